"""Reading the text inside four corners."""

from collections import defaultdict

import numpy as np

from alprd.text import fold
from alprd.vision.formats.syntax import Syntax
from alprd.vision.networks.network import Network
from alprd.vision.plate import Candidate
from alprd.vision.reading.decode import beam_search
from alprd.vision.rectify import READER_FRAMING, Pyramid, part, stretch

# Below this, a plate is read again. Higher costs time on plates that were right anyway.
_SURE = 0.8
# A text of these lengths may be only the lower of two rows. A taller view must read this well.
_LOWER_ROW, _LEAST_TWO_ROWS = range(3, 6), 0.6


def first_view(corners: np.ndarray) -> np.ndarray:
    """Of the verifier's outline (4, 2). It leaves out the rim above and below."""
    return stretch(corners, 1.0, 0.9)


def wide_view(corners: np.ndarray) -> np.ndarray:
    """It shows what the outline may have cut off."""
    return stretch(corners, 1.04, 1.0)


def close_view(corners: np.ndarray) -> np.ndarray:
    """It enlarges the characters."""
    return stretch(corners, 0.98, 0.8)


def read_views(
    pyramid: Pyramid, reader: Network, views: list[np.ndarray]
) -> list[dict[str, float]]:
    patches = [pyramid.cut(view, READER_FRAMING)[0] for view in views]
    return [beam_search(steps) for steps in reader(patches)]


def pool(readings: list[dict[str, float]]) -> dict[str, float]:
    """The mean of several readings of one plate, in which the more decided ones weigh more."""
    weights = [max(reading.values(), default=0) + 1e-6 for reading in readings]
    pooled: dict[str, float] = defaultdict(float)
    for reading, weight in zip(readings, weights, strict=True):
        for text, probability in reading.items():
            pooled[text] += probability * weight / sum(weights)
    return pooled


def read_plate(
    pyramid: Pyramid, reader: Network, syntax: Syntax, corners: np.ndarray, careful: bool
) -> list[Candidate]:
    """Candidates with uncalibrated confidences. `careful` allows a second look when unsure."""
    readings = read_views(pyramid, reader, [first_view(corners)])
    candidates = syntax.rank(readings[0])
    if not careful or not candidates or candidates[0].confidence >= _SURE:
        return candidates
    readings += read_views(pyramid, reader, [close_view(corners)])
    return syntax.rank(pool(readings))


def with_upper_row(
    pyramid: Pyramid, reader: Network, syntax: Syntax, corners: np.ndarray, read: Candidate
) -> tuple[np.ndarray, list[Candidate]] | None:
    """The corners (4, 2) and texts of a plate of which `read` was only the lower row, if it was.

    A hard shadow across a plate can hide its upper row from the verifier.
    """
    if len(read.text) not in _LOWER_ROW or read.confidence < _SURE:
        return None
    taller = part(corners, 0, -0.8, 1, 1.8)
    texts = syntax.rank(read_views(pyramid, reader, [taller])[0])
    if not texts or texts[0].confidence < _LEAST_TWO_ROWS:
        return None
    text = texts[0].text
    if len(text) < len(read.text) + 2 or not fold(text).endswith(fold(read.text)):
        return None
    # What stands above a plate may also be the vehicle's make.
    longer, shorter = (sum(syntax.fits(each).values()) for each in (text, read.text))
    return (taller, texts) if longer > shorter else None
