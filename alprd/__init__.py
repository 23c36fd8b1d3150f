"""alprd reads licence plates and publishes them. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alprd.feed.client import FeedGapError, subscribe
    from alprd.feed.events import Event
    from alprd.vehicle import Vehicle
    from alprd.vision.plate import Candidate, Plate
    from alprd.vision.recognizer import Recognizer

__version__ = "0.2.0"
__all__ = ["Candidate", "Event", "FeedGapError", "Plate", "Recognizer", "Vehicle", "subscribe"]

# Imported on first use, so that a consumer never loads OpenCV, Numba or ONNX Runtime.
_HOMES = {
    "Candidate": "alprd.vision.plate",
    "Event": "alprd.feed.events",
    "FeedGapError": "alprd.feed.client",
    "Plate": "alprd.vision.plate",
    "Recognizer": "alprd.vision.recognizer",
    "Vehicle": "alprd.vehicle",
    "subscribe": "alprd.feed.client",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alprd' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
