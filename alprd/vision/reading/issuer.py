"""Who issued a plate: from its legends or its side band, helped by the serial's format."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from alprd.vision.formats.regions import Region, known_regions
from alprd.vision.formats.syntax import syntax_of
from alprd.vision.networks.backend import CPU, Backend
from alprd.vision.networks.network import Network
from alprd.vision.reading.legends import STRIPS, Lexicon
from alprd.vision.rectify import ISSUER_FRAMING, LEGEND_FRAMING, Pyramid, part

CLASSES_KEY = "alprd_classes"
NO_CLUE = "other"
# Width over height: legends are looked for below the first, a side band above the second.
_TALL_BELOW, _LONG_ABOVE = 3.0, 2.5
# On a narrower plate the small print is a few pixels high, and looking would be guessing.
_LEGIBLE_PX = 70
# From this width, the small print can be read letter by letter.
_SPELT_PX = 110
# A design that is this likely is right more often than the small print would make it.
_PLAIN = 0.99
# A legend whose log-odds lead by this much makes any further look needless.
_DECISIVE = 8
# The part of a long plate that holds its side band.
_BAND = 0, 0, 0.42, 1
# The chance that an issuer which the design seems to rule out is the right one all the same.
_MISLED = 0.01
# How much of a format's likelihood ratio counts. The formats on file are incomplete, so not all.
_FORMAT_POWER = 0.25
# The odds of an issuer outside the named regions, and the weight of "none that is on file".
_FOREIGN, _UNKNOWN = 0.1, 0.3
# Below this share an issuer would be a guess.
_LEAST_SHARE = 0.6


class Issuers:
    def __init__(self, named: Sequence[Region], model: Path | None, backend: Backend = CPU) -> None:
        self._network = Network("issuer", model, backend)
        # The first release had one network for both, and a model of its own may still have.
        has_one = (
            model and (model / "issuer.onnx").is_file() and not (model / "band.onnx").is_file()
        )
        self._band_network = self._network if has_one else Network("band", model, backend)
        self._plain = math.inf if has_one else _PLAIN  # so that it names what it did
        self._legend_reader = Network("legend", model, backend)
        self._classes = self._network.metadata[CLASSES_KEY].split()
        self._lexicon = Lexicon()
        self._named = {region.code for region in named}
        regions = known_regions() | {region.code: region for region in named}
        self._syntax, self._count = syntax_of(tuple(regions.values())), len(regions)

    def name(self, pyramid: Pyramid, corners: np.ndarray, text: str) -> str | None:
        return self.decide(self.look(pyramid, corners), text)

    def look(self, pyramid: Pyramid, corners: np.ndarray) -> dict[str, float]:
        """A probability for each issuer, and for NO_CLUE."""
        width_px = math.dist(corners[0], corners[1])
        if width_px < _LEGIBLE_PX:
            return {NO_CLUE: 1.0}
        aspect = width_px / max(1, math.dist(corners[0], corners[3]))
        seen = self._design(pyramid, corners, aspect)
        is_plain = any(seen[code] > self._plain for code in seen if code != NO_CLUE)
        if is_plain or aspect >= _TALL_BELOW or width_px < _SPELT_PX:
            return seen
        clues: Counter[str] = Counter()
        for strip in STRIPS:
            patch, _ = pyramid.cut(part(corners, *strip), LEGEND_FRAMING)
            clues.update(self._lexicon.clues(self._legend_reader([patch])))
            first, second, *_ = sorted([0, 0, *clues.values()], reverse=True)
            if first - second >= _DECISIVE:
                return weigh({NO_CLUE: 1.0}, clues)
        return weigh(seen, clues) if clues else seen

    def _design(self, pyramid: Pyramid, corners: np.ndarray, aspect: float) -> dict[str, float]:
        """By the whole of a tall plate, and by the side band of a long one."""
        views = [(self._network, corners)] if aspect < _TALL_BELOW else []
        views += [(self._band_network, part(corners, *_BAND))] if aspect > _LONG_ABOVE else []
        logits = np.concatenate([own([pyramid.cut(v, ISSUER_FRAMING)[0]]) for own, v in views])
        odds = np.exp(logits - logits.max(1, keepdims=True))
        chances = odds / odds.sum(1, keepdims=True)
        # A view that shows no clue says nothing against one that does.
        weights = 1.01 - chances[:, self._classes.index(NO_CLUE)]
        return dict(zip(self._classes, (weights @ chances / weights.sum()).tolist(), strict=True))

    def decide(self, seen: dict[str, float], text: str) -> str | None:
        fits = self._syntax.fits(text)
        no_clue = seen[NO_CLUE]
        weights = {}
        for code in (seen.keys() | self._named) - {NO_CLUE}:
            weight = seen.get(code, 0)
            if code in self._named:
                weight += no_clue / len(self._named)
            elif self._named:
                weight *= _FOREIGN
            if code in fits:
                weight *= (1 + self._count * fits[code]) ** _FORMAT_POWER
            weights[code] = weight
        if not weights:
            return None
        best = max(weights, key=weights.__getitem__)
        unknown = no_clue * (_UNKNOWN if self._named else 10)
        # A state's name outweighs an odd serial. One or two small letters in a band do not.
        supported = best in fits or ("-" in best and seen.get(best, 0) > 0.5)
        share = weights[best] / (sum(weights.values()) + unknown)
        return best if supported and share >= _LEAST_SHARE else None


def weigh(seen: dict[str, float], clues: Mapping[str, float]) -> dict[str, float]:
    """What the design suggests, with the log-odds of the words that were spelt out."""
    weights = dict(seen)
    for code, odds in clues.items():
        weights[code] = seen.get(code, 0) + (seen.get(code, 0) + _MISLED) * math.expm1(odds)
    total = sum(weights.values())
    return {code: weight / total for code, weight in weights.items()}
