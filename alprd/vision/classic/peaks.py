"""Peaks of a projection, and their feet."""

import numpy as np


def peak_span(projection: np.ndarray, foot: float) -> tuple[int, int]:
    """The start and end of the stretch around the highest point that is above that share of it."""
    peak = int(projection.argmax())
    low = np.flatnonzero(projection < foot * projection[peak])
    return int(low[low < peak].max(initial=-1)) + 1, int(
        low[low > peak].min(initial=len(projection))
    )


def peak_spans(projection: np.ndarray, foot: float, most: int) -> list[tuple[int, int]]:
    """The highest peaks' spans. Each is set to zero before the next is sought."""
    rest = projection.astype(float)
    spans: list[tuple[int, int]] = []
    while len(spans) < most and rest.size and rest.max() > 0:
        spans.append(peak_span(rest, foot))
        rest[slice(*spans[-1])] = 0
    return spans
