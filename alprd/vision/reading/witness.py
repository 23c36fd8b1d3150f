"""Checking a read that is in doubt, by other views of the plate and by a second network."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from alprd.text import fold
from alprd.vision.formats.syntax import Syntax
from alprd.vision.images import Grey
from alprd.vision.networks.backend import Backend
from alprd.vision.networks.network import Network, model_file
from alprd.vision.plate import Candidate
from alprd.vision.reading import confidence
from alprd.vision.reading.decode import beam_search
from alprd.vision.reading.read import close_view, first_view, wide_view
from alprd.vision.rectify import WITNESS_FRAMING, Pyramid

# A read this likely needs no check.
CLEAR = 0.998
# The witness's views, each with the agreement of the earlier looks that makes it needless.
_LOOKS = (first_view, math.inf), (close_view, 0.99), (wide_view, 0.98)
_QUICK_LOOKS = 2
# No look rules out a text beyond this chance, since each misses some of the likely ones.
_FLOOR = 3e-3
# Where the looks share less than this, the rest is left to a text that none of them has found.
_LEAST_TOTAL = 0.3
_MOST_MARGIN = 9.0
# The logarithm of the sharpness of a usual plate.
_USUAL_SHARPNESS = -1.4


@dataclass(frozen=True)
class Testimony:
    texts: list[Candidate]  # best first, by all the looks
    terms: list[float]  # for the calibration: agreement, the weakest character's margin, sharpness


class Witness:
    def __init__(self, syntax: Syntax, model: Path | None, backend: Backend) -> None:
        self._syntax = syntax
        self._network = Network("witness", model, backend)
        self.weights = confidence.load_weights(model_file(confidence.WITNESS_FILE, model))

    def check(
        self, pyramid: Pyramid, corners: np.ndarray, read: list[Candidate], careful: bool
    ) -> Testimony:
        """`read` is what the reader has made of the plate within corners (4, 2).

        `careful` allows the witness all of its looks.
        """
        texts, looks, patches = read, [read], []
        for view, enough in _LOOKS if careful else _LOOKS[:_QUICK_LOOKS]:
            if texts[0].confidence < enough:
                patches.append(pyramid.cut(view(corners), WITNESS_FRAMING)[0])
                looks.append(self._syntax.rank(beam_search(self._network(patches[-1:])[0])))
                texts = _agreed(looks)
        best, *others = texts
        shared = sum(text.confidence for text in texts)
        total = max(shared, _LEAST_TOTAL)
        # The runner-up differs in the weakest character.
        rival = max(others[0].confidence if others else 1e-9, total - shared)
        margin = math.log(best.confidence / rival)
        sharpness = _sharpness(patches[0])
        terms = [confidence.log_odds(best.confidence), min(margin, _MOST_MARGIN), sharpness]
        return Testimony([Candidate(text.text, text.confidence / total) for text in texts], terms)


def _agreed(looks: list[list[Candidate]]) -> list[Candidate]:
    """Each text with the geometric mean of its chances, best first. O and 0 count as one."""
    chances = [{fold(text.text): text.confidence for text in look} for look in looks]
    spellings = {fold(text.text): text.text for look in reversed(looks) for text in look}
    texts = []
    for folded, spelling in spellings.items():
        product = math.prod(look.get(folded, 0) + _FLOOR for look in chances)
        texts.append(Candidate(spelling, max(product ** (1 / len(looks)) - _FLOOR, 1e-9)))
    return sorted(texts, key=lambda text: -text.confidence)


def _sharpness(patch: Grey) -> float:
    """The steps from pixel to pixel across the lettering, against its contrast. 0 is usual."""
    lettering = patch[8:-8, 12:-12]
    steps = cv2.mean(cv2.absdiff(lettering[:, 1:], lettering[:, :-1]))[0]
    return math.log((steps + 0.1) / (float(lettering.std()) + 1)) - _USUAL_SHARPNESS
