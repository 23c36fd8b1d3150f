"""Answering each trigger once: with the vehicle that it was for, or with why there is none."""

import math
from collections import deque
from dataclasses import dataclass, field

from alprd.feed.events import Event, unix_time
from alprd.lanes.settings import Trigger
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker

# How long after a window's end its frames may still be on their way from the camera.
_GRACE_S = 1.5
_REMEMBERED = 4096
# A vehicle that has only just come into view is not yet known to be one.
_ILLEGIBLE = Outcome.UNREAD, Outcome.DISTANT, Outcome.CLUTTER


@dataclass
class Window:
    """The stretch of time that a trigger asks about."""

    trigger: Event
    time_s: float
    start_s: float
    end_s: float
    deadline_s: float  # for its frames
    nearest: Frame | None = None
    seen: dict[Track, float] = field(default_factory=dict)  # how well each showed in it


def open_window(trigger: Event, rules: Trigger, offset_s: float, now_s: float) -> Window:
    # Never far ahead, or a clock that was stepped back would put the answer off.
    time_s = min(unix_time(trigger["time"]) - offset_s, now_s + 5)
    start_s, end_s = time_s - rules.before_s, time_s + rules.after_s
    # Held packets are decoded only now, however late the trigger is.
    return Window(trigger, time_s, start_s, end_s, max(end_s, now_s) + _GRACE_S)


@dataclass(frozen=True)
class Answer:
    window: Window
    track: Track | None = None
    reason: str = ""
    earlier: str | None = None  # the passage that already stands for the vehicle
    illegible: Track | None = None  # the vehicle that was there, and could not be read


class Answers:
    def __init__(self, rules: Trigger, tracker: Tracker) -> None:
        self._rules, self._tracker = rules, tracker
        self.windows: list[Window] = []
        self._known: deque[str] = deque(maxlen=_REMEMBERED)

    def remember(self, id: str) -> None:
        self._known.append(id)

    def open(self, trigger: Event, offset_s: float, now_s: float) -> None:
        """The hub repeats a trigger until its answer is journalled; repeats are ignored."""
        if trigger["id"] in self._known:
            return
        self.remember(trigger["id"])
        window = open_window(trigger, self._rules, offset_s, now_s)
        self.windows = sorted([*self.windows, window], key=lambda window: window.time_s)

    def wants(self, time_s: float) -> bool:
        return any(window.start_s <= time_s <= window.end_s for window in self.windows)

    def note(self, time_s: float, frame: Frame, tracks: dict[Track, float]) -> None:
        """Credits the tracks of that time, by their quality, to the windows that it lies in."""
        for window in self.windows:
            if not window.start_s <= time_s <= window.end_s:
                continue
            nearest_s = window.nearest.time_s if window.nearest else math.inf
            if abs(frame.time_s - window.time_s) < abs(nearest_s - window.time_s):
                window.nearest = frame
            off_s = abs(time_s - window.time_s)
            for track, quality in tracks.items():
                # What shows at the trigger's own moment is likeliest the vehicle that fired it.
                window.seen[track] = max(window.seen.get(track, 0), quality / (1 + 4 * off_s))

    def due(self, frames_s: float, now_s: float, camera_up: bool) -> list[Answer]:
        """Settles the windows that frames have passed, or that have waited long enough."""
        answers = []
        while self.windows and (
            self.windows[0].end_s < frames_s or self.windows[0].deadline_s < now_s
        ):
            answers.append(self._settle(self.windows.pop(0), camera_up))
        return answers

    def _settle(self, window: Window, camera_up: bool) -> Answer:
        scores: dict[Track, float] = {}
        illegible = []
        self._tracker.read_stacks([seen.whole() for seen in window.seen], last_chance=True)
        for seen, score in window.seen.items():
            outcome = self._tracker.outcome(track := seen.whole())
            if outcome is Outcome.PASSAGE:
                scores[track] = max(score, scores.get(track, 0))
            elif outcome in _ILLEGIBLE and not track.has_no_read:
                illegible.append(((outcome is Outcome.UNREAD, score), track))
        free = [track for track in scores if not track.trigger and not track.published]
        # A vehicle that shows better at the next trigger's moment is left to that one.
        own = [
            track
            for track in free
            if not any(
                self._favourite(later) is track and later.seen[track] > 1.5 * scores[track]
                for later in self.windows
            )
        ]
        if own:
            track = max(own, key=scores.__getitem__)
            track.trigger = window.trigger["id"]
            return Answer(window, track)
        if window.nearest is None:
            return Answer(window, reason="no_frames" if camera_up else "camera_down")
        if scores and not free and not any(is_unread for (is_unread, _), _ in illegible):
            earlier = max(scores, key=scores.__getitem__)
            return Answer(window, reason="same_vehicle", earlier=earlier.id)
        _, nearest = max(illegible, key=lambda pair: pair[0], default=(0, None))
        return Answer(window, reason="no_plate", illegible=nearest)

    @staticmethod
    def _favourite(window: Window) -> Track | None:
        return max(window.seen, key=window.seen.__getitem__, default=None)
