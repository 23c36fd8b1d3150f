"""The times in which a camera showed nothing. They do not say that its vehicles have gone."""

import math

# Open passages wait this long for a camera that is down: the vehicle may still be there.
_PATIENCE_S = 30.0
# Where frames came more often than this, a gap of twice as long is an outage.
_STEADY_S = 0.5


class Outages:
    def __init__(self) -> None:
        self.shown_s = -math.inf  # the camera has shown all that it saw before this time
        self._gap_s = math.inf  # between the last two frames
        self._since_s: float | None = None

    def begin(self, now_s: float) -> None:
        if self._since_s is None:
            self._since_s = now_s

    def note_frame(self, time_s: float) -> None:
        """For a camera whose frames should come steadily. Call it before `end`."""
        gap_s = time_s - self.shown_s
        if self._gap_s < _STEADY_S < gap_s / 2 < _PATIENCE_S:
            self._since_s = self.shown_s
        self._gap_s = gap_s

    def end(self, time_s: float) -> float:
        """The camera works. Returns the length of the outage that this ends, or 0."""
        length_s = 0 if self._since_s is None else time_s - self.shown_s
        self.shown_s, self._since_s = time_s, None
        return length_s

    def is_too_long(self, now_s: float) -> bool:
        return self._since_s is not None and now_s - self._since_s > _PATIENCE_S
