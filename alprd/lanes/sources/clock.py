"""When each frame of a live stream was taken, by our clock, however it was held up on its way."""

import dataclasses
import math
from collections.abc import Iterable, Iterator

from alprd.lanes.sources.frame import Frame

# By this share, a camera's clock may run slower or faster than ours.
_MOST_DRIFT = 0.0025
# Frames that stay this late for this long, and do not catch up, show that the camera's clock has
# slipped. After a stall they catch up at once.
_MOST_LAG_S, _PATIENCE_S = 1.0, 1.0
# Without stamps, a pause of this many frames and this long may be a stall.
_STALL_FRAMES, _STALL_S = 4, 0.4


class StampClock:
    """For a stream whose stamps are real times.

    A `segmented` one, such as HLS, hands over seconds of video at once. Its frames get times that
    lie ahead, and the caller waits for them.
    """

    def __init__(self, segmented: bool) -> None:
        self._segmented = segmented
        self._start_s, self._position_s = math.inf, 0.0  # the time of position 0
        self._late: tuple[float, float] | None = None  # since when, and by how much

    def time_s(self, position_s: float, arrived_s: float) -> float:
        """`position_s` is the frame's stamp, and `arrived_s` when its packet came."""
        step_s, self._position_s = position_s - self._position_s, position_s
        drift_s, latest_s = _MOST_DRIFT * step_s, arrived_s - position_s
        if self._segmented and latest_s < self._start_s < math.inf:
            # A jump in the stamps is not waited for.
            self._start_s = max(latest_s, self._start_s - max(drift_s, step_s - _MOST_LAG_S))
        else:  # the frame that arrived soonest ties the stream's clock to ours
            self._start_s = min(self._start_s + drift_s, latest_s)
        lag_s = latest_s - self._start_s
        if lag_s < _MOST_LAG_S:
            self._late = None
        elif not self._late or lag_s < self._late[1] - _MOST_LAG_S / 2:
            self._late = arrived_s, lag_s
        elif arrived_s - self._late[0] > _PATIENCE_S:
            self._start_s, self._late = latest_s, None
        return self._start_s + position_s


def spread_bursts(frames: Iterable[Frame]) -> Iterator[Frame]:
    """For a stream without stamps, whose frames bear the time of their arrival.

    Frames that come at once after a pause were taken during it, and get the stream's usual spacing.
    Only the next frame can tell, so the first after a pause waits for it.
    """
    spacing_s, count, arrived_s, time_s = 0.0, 0, 0.0, -math.inf
    held: Frame | None = None
    is_burst = False
    for frame in frames:
        gap_s, arrived_s, count = frame.time_s - arrived_s, frame.time_s, count + 1
        is_burst = bool(held or is_burst) and gap_s < spacing_s / 2
        if held:
            next_s = time_s + (1 + held.spared) * spacing_s
            time_s = min(next_s, held.time_s) if is_burst else held.time_s
            yield dataclasses.replace(held, time_s=time_s)
        is_long = gap_s - frame.spared * spacing_s > max(_STALL_S, _STALL_FRAMES * spacing_s)
        is_pause = not held and count > 5 and is_long
        if count > 1 and not (is_burst or is_pause):
            spacing_s += (gap_s / (1 + frame.spared) - spacing_s) / min(count - 1, 10)
        held = frame if is_pause else None
        if not held:
            time_s = min(time_s + spacing_s, arrived_s) if is_burst else arrived_s
            yield dataclasses.replace(frame, time_s=time_s)
