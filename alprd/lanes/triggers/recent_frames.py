"""The last seconds of a camera's frames, for a trigger that asks about the past."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from alprd.lanes.settings import Camera, Trigger
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.track import Track

# How late a trigger may reach the lane and still find the frames around its own time.
TRIGGER_DELAY_S = 2.0
# The frames kept for that are thinned to this spacing, which bounds their memory.
TRIGGERED_SPACING_S = 0.09
# A free-running lane has read them already, and keeps what it found at this spacing. It needs a
# picture only for the no_read of a late trigger, and keeps those at the second.
FREE_SPACING_S, _FREE_PICTURE_S = 0.18, 0.9


@dataclass
class RecentFrame:
    time_s: float
    frame: Frame  # in a free-running lane, it may be an earlier one
    tracks: dict[Track, float] | None  # with the quality of each; None until the frame is read


class RecentFrames:
    def __init__(self, camera: Camera) -> None:
        self._spacing_s = TRIGGERED_SPACING_S if camera.trigger else FREE_SPACING_S
        self._picture_s = 0 if camera.trigger else _FREE_PICTURE_S
        self._span_s = (camera.trigger or Trigger()).before_s + TRIGGER_DELAY_S
        self._frames: deque[RecentFrame] = deque()

    def __iter__(self) -> Iterator[RecentFrame]:
        return iter(self._frames)

    def wants(self, time_s: float) -> bool:
        return not self._frames or time_s - self._frames[-1].time_s >= self._spacing_s

    def add(self, frame: Frame, tracks: dict[Track, float] | None) -> None:
        last = self._frames[-1].frame if self._frames else frame
        kept = last if 0 <= frame.time_s - last.time_s < self._picture_s else frame
        self._frames.append(RecentFrame(frame.time_s, kept, tracks))
        while self._frames[0].time_s < frame.time_s - self._span_s:
            self._frames.popleft()
