"""Deciding which event each of a lane's vehicles is owed, and when."""

from alprd.feed.submission import Submission
from alprd.lanes.events.publisher import EVENTS, Publisher, Sink
from alprd.lanes.plateless.watcher import PlatelessWatcher
from alprd.lanes.settings import Camera
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker, is_held_up
from alprd.lanes.triggers.answers import Answer
from alprd.report import Report

# Most plates are read within this time, so an unread is not drafted sooner.
_UNREAD_DRAFT_S = 0.5


class Reporter:
    def __init__(
        self,
        name: str,
        camera: Camera,
        tracker: Tracker,
        plateless: PlatelessWatcher,
        analyser: FrameAnalyser,
        sink: Sink,
        report: Report,
    ) -> None:
        self._name, self._is_triggered = name, camera.trigger is not None
        self._tracker, self._analyser, self._report = tracker, analyser, report
        self._plateless = plateless
        self._publisher = Publisher(name, sink, self._is_triggered)

    def restore(self, draft: Submission) -> Track:
        return self._tracker.add(self._publisher.restore(draft))

    def update(self, time_s: float, seen: dict[Track, float], open_triggers: int) -> None:
        """Announces and drafts after a frame, in which the tracks were `seen` that well."""
        tracker = self._tracker
        self._announce(self._nearest(seen, open_triggers) if self._is_triggered else tracker.tracks)
        for track in tracker.tracks:
            outcome = self._owed(track, tracker.outcome(track))
            is_young = not track.still and time_s - track.first_s < _UNREAD_DRAFT_S
            if outcome not in EVENTS:
                self._publisher.discard(track)
            elif outcome is Outcome.PASSAGE or not is_young:
                self._publisher.draft(track, outcome)

    def _nearest(self, seen: dict[Track, float], open_triggers: int) -> list[Track]:
        """A triggered lane announces one vehicle a trigger: the nearest."""
        waiting = [track for track in self._tracker.tracks if track.arrived and not track.published]
        new = [t for t in seen if not t.arrived and not t.published and self._tracker.is_passage(t)]
        has_room = len(waiting) < open_triggers
        return waiting + sorted(new, key=seen.__getitem__)[-1:] * has_room

    def _announce(self, tracks: list[Track]) -> None:
        for track in self._tracker.arrivals(tracks):
            self._analyser.describe(track)
            is_new = len(track.announced) == 1 and not track.told_unsure
            if is_new and (bearer := self._plateless.bearer_of(track)):
                self._publisher.hand_over(bearer, track)
            self._publisher.announce(track, self._ahead_of(track))

    def _ahead_of(self, track: Track) -> list[Track]:
        others = self._tracker.ahead_of(track) + self._plateless.ahead_of(track)
        return [other for other in others if other is not track]

    def tell_held_up(self, time_s: float) -> None:
        for track in () if self._is_triggered else self._tracker.held_up(time_s):
            if self._plateless.bearer_of(track):  # which has been told of
                continue
            self._analyser.describe(track)
            self._publisher.tell_unsure(track, self._tracker.outcome(track), self._ahead_of(track))

    def plateless(self, track: Track, is_vehicle: bool, is_final: bool, time_s: float) -> None:
        """For a verdict of the plateless watcher."""
        if not is_vehicle:
            self._publisher.withdraw(track)
        elif is_final:
            self._publisher.publish(track, Outcome.UNREAD)
        elif is_held_up(track, time_s):
            self._publisher.tell_unsure(track, Outcome.UNREAD, self._ahead_of(track))
        else:
            self._publisher.draft(track, Outcome.UNREAD)

    def answer(self, answer: Answer) -> None:
        if answer.track is None:
            self._publisher.tell_no_read(answer)
            if answer.illegible:  # one vehicle is put in review once
                answer.illegible.has_no_read = True
                self._publisher.discard(answer.illegible)
        elif self._is_triggered:
            self._announce([answer.track])
            # It sees no more of the vehicle than the window.
            self.end([(answer.track, Outcome.PASSAGE)])
        else:
            self._publisher.draft(answer.track, Outcome.PASSAGE)

    def end(self, ended: list[tuple[Track, Outcome]]) -> None:
        for track, own in (pair for pair in ended if not pair[0].published):
            outcome = self._owed(track, own)
            if outcome is not Outcome.PASSAGE:
                self._report.count("tracks_discarded", self._name)
            if outcome is Outcome.DISTANT:
                self._report.count("distant_vehicles", self._name)
            if outcome is Outcome.UNREAD and self._plateless.disown(track):
                self._publisher.discard(track)
            elif outcome in EVENTS:
                is_untold = not track.arrived and not track.told_unsure
                if is_untold and (bearer := self._plateless.bearer_of(track, may_have_gone=True)):
                    self._publisher.hand_over(bearer, track)
                self._analyser.describe(track)
                self._publisher.publish(track, outcome)
            else:
                self._publisher.withdraw(track)
        self._publisher.discard_fragments()

    def _owed(self, track: Track, own: Outcome) -> Outcome | None:
        """The track's `own` outcome, given the triggers. None where no event is owed for it."""
        if track.published or (track.has_no_read and own is Outcome.UNREAD):
            return None
        if track.trigger or track.arrived:
            return Outcome.PASSAGE
        return None if self._is_triggered else own
