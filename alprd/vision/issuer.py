"""Who issued a plate: from its legends or its side band, helped by the serial's format."""

import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from alprd.vision.formats import Region, known_regions
from alprd.vision.network import Network
from alprd.vision.rectify import ISSUER_FRAMING, UNIT_SQUARE, Pyramid, box_corners
from alprd.vision.syntax import Syntax

CLASSES_KEY = "alprd_classes"
NO_CLUE = "other"
# Width over height: legends are looked for below the first, a side band above the second.
_TALL_BELOW, _LONG_ABOVE = 3.0, 2.5
# On a narrower plate the small print is a few pixels high, and looking would be guessing.
_LEGIBLE_PX = 70
# How much of a format's likelihood ratio counts. The formats on file are incomplete, so not all.
_FORMAT_POWER = 0.25
# The odds of an issuer outside the named regions, and the weight of "none that is on file".
_FOREIGN, _UNKNOWN = 0.1, 0.3
# Below this share an issuer would be a guess.
_LEAST_SHARE = 0.6


def band_view(corners: np.ndarray) -> np.ndarray:
    """The corners of the left part of a long plate."""
    to_frame = cv2.getPerspectiveTransform(UNIT_SQUARE, corners)
    return cv2.perspectiveTransform(box_corners(0, 0, 0.42, 1)[None], to_frame)[0]


class Issuers:
    def __init__(self, named: Sequence[Region], model: Path | None) -> None:
        self._network = Network("issuer", model)
        self._classes = self._network.metadata[CLASSES_KEY].split()
        self._named = {region.code for region in named}
        regions = known_regions() | {region.code: region for region in named}
        self._syntax, self._count = Syntax(list(regions.values())), len(regions)

    def name(self, pyramid: Pyramid, corners: np.ndarray, text: str) -> str | None:
        return self.decide(self.look(pyramid, corners), text)

    def look(self, pyramid: Pyramid, corners: np.ndarray) -> dict[str, float]:
        """The network's probability for each issuer, and for NO_CLUE."""
        width_px = math.dist(corners[0], corners[1])
        if width_px < _LEGIBLE_PX:
            return {NO_CLUE: 1.0}
        aspect = width_px / max(1, math.dist(corners[0], corners[3]))
        views = [corners] if aspect < _TALL_BELOW else []
        views += [band_view(corners)] if aspect > _LONG_ABOVE else []
        logits = self._network([pyramid.cut(view, ISSUER_FRAMING)[0] for view in views])
        odds = np.exp(logits - logits.max(1, keepdims=True))
        chances = odds / odds.sum(1, keepdims=True)
        # A view that shows no clue says nothing against one that does.
        weights = 1.01 - chances[:, self._classes.index(NO_CLUE)]
        return dict(zip(self._classes, np.average(chances, 0, weights).tolist(), strict=True))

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
            weights[code] = weight * (1 + self._count * fits.get(code, 0)) ** _FORMAT_POWER
        if not weights:
            return None
        best = max(weights, key=weights.__getitem__)
        unknown = no_clue * (_UNKNOWN if self._named else 10)
        # A state's name outweighs an odd serial. One or two small letters in a band do not.
        supported = best in fits or ("-" in best and seen.get(best, 0) > 0.5)
        share = weights[best] / (sum(weights.values()) + unknown)
        return best if supported and share >= _LEAST_SHARE else None
