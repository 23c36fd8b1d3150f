"""What a lane shows the console. Nothing is drawn or encoded until someone asks."""

import math
import time

from alprd.feed.control_socket import Reply
from alprd.feed.events import Event
from alprd.lanes.advice import advise
from alprd.lanes.events.evidence import overview
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.matching import is_fixed
from alprd.lanes.tracking.track import Track
from alprd.report import Report

_WIDEST_PX = 960
# Held packets are decoded for this long after a request.
_WATCHED_S = 3.0
_IN_VIEW_S = 0.7


class Preview:
    def __init__(self, report: Report) -> None:
        self._report, self._asked_s = report, -math.inf
        self.frame: Frame | None = None
        self.has_ended = False  # a video file has been played
        self._encoded: tuple[Frame | None, bytes] = None, b""

    def wanted_s(self) -> float | None:
        return self._asked_s if time.monotonic() < self._asked_s + _WATCHED_S else None

    def answer(self, request: Event, tracks: list[Track]) -> Reply:
        problem = self._report.problems.get("camera")
        frame, jpeg, plates = None if problem else self.frame, b"", []
        if frame and request["picture"]:
            self._asked_s = time.monotonic()
            if self._encoded[0] is not frame:
                self._encoded = frame, overview(frame, _WIDEST_PX)
            jpeg = self._encoded[1]
        for track in tracks if frame else ():
            assert frame
            if track.text and not is_fixed(track) and frame.time_s - track.last_s < _IN_VIEW_S:
                corners = (track.path.outline_at(frame.time_s) / frame.size).round(4).tolist()
                plates.append(
                    {
                        "text": track.plate.text,
                        "confidence": track.plate.confidence,
                        "corners": corners,
                    }
                )
        if request.get("advice"):
            self._asked_s = time.monotonic()
            return {"problem": problem} | _advice(frame, tracks), b""
        state = "down" if problem or self.has_ended else "up" if frame else "starting"
        problem = problem or ("camera down: the video has ended" if self.has_ended else None)
        return {"state": state, "problem": problem, "plates": plates}, jpeg


def _advice(frame: Frame | None, tracks: list[Track]) -> dict[str, object]:
    """By the best view of a vehicle that is there, or has just gone."""
    views = [t.best for t in tracks if t.located and t.best.frame and not is_fixed(t)]
    best = max(views, key=lambda view: view.quality, default=None)
    if best and best.frame:
        return {"has_plate": True, "findings": advise(best.frame.luma(), best.corners)}
    return {"has_plate": False, "findings": advise(frame.luma(), None) if frame else []}
