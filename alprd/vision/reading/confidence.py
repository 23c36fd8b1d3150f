"""Calibration: from the networks' own scores to the chance that a text is right."""

import json
import math
from pathlib import Path

import numpy as np

from alprd.vision.plate import Candidate

# For one read, for one that the witness has checked, and for all of a vehicle's reads in a video.
CALIBRATION_FILE, WITNESS_FILE, TRACKS_FILE = "calibration.json", "witness.json", "tracks.json"
CALIBRATION_FORMAT = 1
# A plate that is narrower than this is misread more often.
AMPLE_PX = 80
# A plate that the frame's edge cuts may have more characters than show.
CUT_CONFIDENCE = 0.4
_LEAST_DOUBT = 1e-3
# The log-odds of a confidence of 0.9, and those between which caution applies.
_SURE_LOGIT, _CAUTION_SPAN = math.log(9), (0.8, 5.5)
# Of the first release's reader.
FIRST_WEIGHTS = [-0.1785, 1.015, 0.0656, 1.097, 0.7638, 0.8048]


def evidence(
    best: Candidate, verifier_logit: float | None, corners: np.ndarray, covered: float
) -> list[float]:
    """The terms of the logistic model. A crop has no verifier's logit.

    `covered` is the logit that characters are hidden.
    """
    logit, width_px = log_odds(best.confidence), math.dist(*corners[:2].tolist())
    return [
        1.0,
        logit,
        0 if verifier_logit is None else min(verifier_logit - 4, 0),
        min(math.log(max(width_px, 1) / AMPLE_PX), 0),
        # A short text is mostly a fragment or a sign, unless it is read without any doubt.
        min(len(best.text) - 5, 0) * (1 - max(logit, 0) / math.log(1 / _LEAST_DOUBT)),
        verifier_logit is None,  # its reading pools several views, and so seems less decided
        # Even far below an even chance, a sign of cover goes with a lost character.
        min(max(covered + 8.5, 0), 8),
        min(len(best.text) - 6, 0),
    ]


def log_odds(share: float) -> float:
    share = min(max(share, _LEAST_DOUBT), 1 - _LEAST_DOUBT)
    return math.log(share / (1 - share))


def load_weights(path: Path) -> list[float]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != CALIBRATION_FORMAT:
            raise ValueError(f"format {stored['format']}; this alprd reads {CALIBRATION_FORMAT}")
        return [float(weight) for weight in stored["weights"]]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path}: not a usable calibration: {error}") from None


def calibrated(terms: list[float], weights: list[float]) -> float:
    """Older calibrations have fewer weights, and the later terms then count for nothing."""
    return chance(sum(term * weight for term, weight in zip(terms, weights, strict=False)))


def cautious(share: float, caution: float) -> float:
    """A chance whose log-odds are lowered by `caution` where that leaves it just sure.

    Gates and tolls act on a sure text, and one error in ten would be far too many for them. The
    order is kept, and low and very high chances stay as they are.
    """
    (low, high), logit = _CAUTION_SPAN, math.log(max(share, 1e-12) / max(1 - share, 1e-12))
    deepest = _SURE_LOGIT + caution
    depth = min((logit - low) / (deepest - low), (high - logit) / (high - deepest))
    return chance(logit - caution * depth) if depth > 0 else share


def chance(logit: float) -> float:
    return 1 / (1 + math.exp(min(-logit, 50)))


def rescale(candidates: list[Candidate], confidence: float) -> tuple[Candidate, ...]:
    """The best few, with the first at `confidence` and the rest sharing what that leaves."""
    best, *others = candidates[:5]
    scale = min(confidence / best.confidence, (1 - confidence) / max(1 - best.confidence, 1e-9))
    rest = [Candidate(other.text, round(other.confidence * scale, 4)) for other in others]
    first = Candidate(best.text, round(confidence, 4))
    return first, *(other for other in rest if other.confidence >= 0.001)


def is_cut(corners: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether a plate reaches the side of a frame of that shape, or well over its top or foot."""
    (left, top), (right, bottom) = corners.min(0), corners.max(0)
    side, over = 0.03 * (right - left), 0.12 * (bottom - top)
    return bool(left < side or right > shape[1] - side or top < -over or bottom > shape[0] + over)
