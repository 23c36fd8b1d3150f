"""Made-up reads, for tests that need no pictures."""

import numpy as np

from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.tracker import Look
from alprd.vision.plate import Candidate, Plate


def plate(text, x=100, y=100, confidence=0.98, others=(), width=100):
    corners = (x, y), (x + width, y), (x + width, y + width // 5), (x, y + width // 5)
    candidates = Candidate(text, confidence), *(Candidate(*other) for other in others)
    return Plate(text, confidence, corners, None, candidates)


def look(time_s, plates, **signs):
    """A plate without a text stands for an outline that could not be read."""
    return Look(
        [Sighting(time_s, np.float32(p.corners), p if p.text else None, **signs) for p in plates]
    )
