"""A lane: one camera's frames and triggers in, events out. It takes the time as an argument."""

import math

from alprd.feed.events import Event
from alprd.feed.submission import Submission
from alprd.lanes.events import passages
from alprd.lanes.events.condition import Condition
from alprd.lanes.events.publisher import Sink
from alprd.lanes.events.reporter import Reporter
from alprd.lanes.outages import Outages
from alprd.lanes.plateless.watcher import PlatelessWatcher
from alprd.lanes.settings import Camera, Trigger
from alprd.lanes.sources.frame import Down, Frame
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker
from alprd.lanes.triggers.answers import Answers
from alprd.lanes.triggers.recent_frames import RecentFrames
from alprd.report import Report

# Well within the shortest `hold_s`, so that one bad frame does not end a track.
_GLANCE_S = 0.45


class Lane:
    """Decides which frames are read. The tracker follows the vehicles, and the reporter tells."""

    def __init__(
        self, name: str, camera: Camera, analyser: FrameAnalyser, sink: Sink, report: Report
    ) -> None:
        self._name, self._camera, self._analyser, self._report = name, camera, analyser, report
        tracker = self._tracker = Tracker(camera, analyser)
        self._plateless = PlatelessWatcher(camera, tracker, analyser.classify)
        self._reporter = Reporter(name, camera, tracker, self._plateless, analyser, sink, report)
        self._answers = Answers(camera.trigger or Trigger(), tracker)
        self._recent, self._outages = RecentFrames(camera), Outages()
        self._condition = Condition(name, sink.submit, report)
        self._read_s = -math.inf

    @property
    def tracks(self) -> list[Track]:
        return self._tracker.tracks

    def restore(self, drafts: list[Submission], now_s: float) -> None:
        """Takes up the vehicles that were in view when this lane last died."""
        for track in map(self._reporter.restore, drafts):
            if track.trigger:
                self._answers.remember(track.trigger)
        self._outages.begin(now_s)

    def trigger(self, trigger: Event, now_s: float) -> None:
        self._answers.open(trigger, passages.wall_offset_s(), now_s)
        for recent in self._recent:
            if self._answers.wants(recent.time_s):
                if recent.tracks is None and self._camera.trigger:
                    recent.tracks = self._read(recent.frame)
                self._answers.note(recent.time_s, recent.frame, recent.tracks or {})

    def frame(self, frame: Frame, in_time: bool = True) -> None:
        """A frame that is not `in_time`, since newer ones wait, is read only for a trigger."""
        if not (frame.still or self._camera.trigger):
            self._outages.note_frame(frame.time_s)
        self.quiet(frame.time_s)
        wanted, is_kept = self._answers.wants(frame.time_s), self._recent.wants(frame.time_s)
        tracks = None
        due = frame.time_s >= self._watch_s() or (frame.still and not self._camera.trigger)
        if (wanted and (in_time or is_kept)) or (in_time and due):
            tracks = self._read(frame)
            self._answers.note(frame.time_s, frame, tracks)
        elif wanted or due:
            self._report.count("frames_dropped", self._name)
        if is_kept:
            if tracks is None and not self._camera.trigger:
                tracks = self._analyser.in_view(self._tracker.tracks)
            self._recent.add(frame, tracks)
        self._reporter.tell_held_up(frame.time_s)
        if in_time and self._plateless.see(frame):
            self._report_plateless(frame.time_s)
        if frame.done:
            frame.done()

    def quiet(self, time_s: float) -> None:
        """The camera works, and has shown all that it saw before `time_s`."""
        self._condition.up()
        if outage_s := self._outages.end(time_s):
            self._tracker.resume(time_s, outage_s)
        self._advance(time_s, -math.inf)

    def down(self, down: Down, now_s: float) -> None:
        if down.reason == "ended":
            self.finish()
        else:
            self._outages.begin(now_s)
        self._condition.down(down)

    def idle(self, now_s: float) -> None:
        """Time passes without a word from the camera."""
        self._advance(math.inf if self._outages.is_too_long(now_s) else -math.inf, now_s)

    def finish(self) -> None:
        """Answers every trigger and ends every passage."""
        self._advance(math.inf, math.inf)

    def due_s(self) -> float:
        """The time from which frames should be handed over without delay."""
        return min([self._watch_s(), *(window.start_s for window in self._answers.windows)])

    def _watch_s(self) -> float:
        """A triggered lane glances at a vehicle that it has reported, lest it be billed again."""
        if not self._camera.trigger:
            return self._analyser.due_s(self._tracker.tracks)
        lingering = any(track.published for track in self._tracker.tracks)
        return self._read_s + _GLANCE_S if lingering else math.inf

    def wanted_s(self) -> float | None:
        """The time from which frames must be decoded, or None while none are needed."""
        starts = [window.start_s for window in self._answers.windows]
        tracks, shown_s = self._tracker.tracks, self._outages.shown_s
        if self._camera.trigger:
            return min(starts, default=shown_s if tracks else None)
        if not self._analyser.is_at_rest(tracks):
            return min([*starts, shown_s])
        # A vehicle that stands must be seen again before its track would end.
        return min(starts, default=shown_s + self._camera.hold_s / 2 if tracks else None)

    def _read(self, frame: Frame) -> dict[Track, float]:
        self._read_s = frame.time_s
        tracker, windows = self._tracker, self._answers.windows
        # No effort is spared until a trigger has the two reads that an arrival needs.
        afresh = any(not any(map(self._is_read_twice, w.seen)) for w in windows)
        look = self._analyser.look(frame, tracker.tracks, afresh)
        if look.seconds:
            self._report.count("frames_read", self._name)
        for stage, seconds in look.seconds.items():
            self._report.timings["stage_seconds", self._name, stage].append(seconds)
        tracker.see(frame.time_s, look)
        shows_none = frame.still and not tracker.shows_a_vehicle(frame.time_s)
        if shows_none and not self._camera.trigger and self._analyser.is_new_scene(frame):
            tracker.add_plateless(frame)
        seen = self._analyser.in_view(tracker.tracks)
        self._reporter.update(frame.time_s, seen, len(windows))
        return seen

    def _is_read_twice(self, track: Track) -> bool:
        return track.whole().fusion.reads >= 2 and self._tracker.is_passage(track.whole())

    def _advance(self, scene_s: float, now_s: float) -> None:
        """Settles triggers, and ends the tracks that had gone by `scene_s`."""
        if self._tracker.tracks or self._answers.windows:
            for answer in self._answers.due(self._outages.shown_s, now_s, self._condition.is_up):
                self._reporter.answer(answer)
                if answer.reason == "no_plate":
                    self._plateless.answered(answer.window.start_s, answer.window.end_s)
            # A track outlives the windows that it showed in, one of which may yet claim it.
            awaited = {track.whole() for window in self._answers.windows for track in window.seen}
            self._reporter.end(self._tracker.end(scene_s, spare=awaited))
        if scene_s == math.inf:
            self._report_plateless(scene_s)

    def _report_plateless(self, time_s: float) -> None:
        # A trigger's no_read may yet stand for the vehicle.
        for verdict in () if self._answers.windows else self._plateless.verdicts(time_s):
            self._reporter.plateless(*verdict, time_s)
