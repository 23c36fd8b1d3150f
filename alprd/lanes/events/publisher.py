"""Publishing a lane's vehicles. Each is drafted while in view, so that a crash loses none."""

from dataclasses import dataclass, field
from typing import Protocol

from alprd.feed.events import Event, no_read
from alprd.feed.outbox import DRAFT_FIELD
from alprd.feed.submission import Submission
from alprd.lanes.events import evidence, passages
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.track import Track
from alprd.lanes.triggers.answers import Answer

# The outcomes that make an event.
EVENTS = {Outcome.PASSAGE: passages.passage, Outcome.UNREAD: passages.unread}


class Sink(Protocol):
    def submit(self, submission: Submission) -> None: ...

    def draft(self, submission: Submission) -> None:
        """Stores the event of a vehicle that is still in view, until one with its id comes."""

    def discard(self, id: str) -> None: ...


@dataclass
class _Draft:
    gist: object = None  # what it said; it is written again when that changes
    pictures: dict[str, bytes] = field(default_factory=dict)
    pictured_as: Outcome | None = None


class Publisher:
    def __init__(self, camera: str, sink: Sink, is_triggered: bool) -> None:
        self._camera, self._sink, self._is_triggered = camera, sink, is_triggered
        self._drafts: dict[Track, _Draft] = {}
        self._unsure: set[Track] = set()

    def restore(self, draft: Submission) -> Track:
        track = passages.restore(draft.event, passages.wall_offset_s())
        self._drafts[track] = _Draft(None, draft.pictures)
        self._unsure.update([track] * track.told_unsure)
        return track

    def announce(self, track: Track, behind: list[Track]) -> None:
        """Its arrival or reread. It stands `behind` those, which are nearer."""
        # First, so that no crash leaves an arrival without its passage. A gate is waiting, so the
        # pictures follow.
        self.draft(track, Outcome.PASSAGE, with_pictures=False)
        event = passages.announcement(track, self._camera, passages.wall_offset_s())
        event["behind"] = [other.id for other in behind]
        self._sink.submit(Submission(event))
        self.draft(track, Outcome.PASSAGE)

    def tell_unsure(self, track: Track, outcome: Outcome, behind: list[Track]) -> None:
        track.told_unsure = True
        self.draft(track, outcome)
        self._unsure.add(track)
        event = passages.unsure(track, self._camera, passages.wall_offset_s(), "waiting")
        event["behind"] = [other.id for other in behind]
        pictures = {
            f"{event['id']}-{kind}": jpeg for kind, jpeg in evidence.pictures(track).items()
        }
        self._sink.submit(_with_evidence(event, pictures))

    def hand_over(self, plateless: Track, plate: Track) -> None:
        """The plate goes on under the id of its vehicle, which may have paid at a gate already."""
        if plateless in self._unsure:
            self.discard(plate)
            self._unsure.remove(plateless)
            self._drafts.pop(plateless, None)  # the plate's own draft takes its place
            plate.id, plate.told_unsure, plateless.published = plateless.id, True, True

    def tell_no_read(self, answer: Answer) -> None:
        event = no_read(answer.window.trigger, answer.reason, answer.earlier)
        frame = answer.window.nearest
        pictures = {f"{event['id']}-overview": evidence.overview(frame)} if frame else {}
        self._sink.submit(_with_evidence(event, pictures))

    def withdraw(self, track: Track) -> None:
        """For a track that has ended without an event of its own."""
        if track in self._unsure:
            self._unsure.remove(track)
            event = passages.unsure(track, self._camera, passages.wall_offset_s(), "withdrawn")
            self._sink.submit(Submission(event))
        self.discard(track)

    def draft(self, track: Track, outcome: Outcome, with_pictures: bool = True) -> None:
        draft = self._drafts.setdefault(track, _Draft())
        if (
            with_pictures
            and draft.pictured_as is not Outcome.PASSAGE
            and draft.pictured_as != outcome
        ):
            draft.pictures, draft.pictured_as = self._pictures(track), outcome
        gist: tuple = outcome, draft.pictured_as, track.path.direction, track.told_unsure
        gist += (track.plate.vehicle,)
        if outcome is Outcome.PASSAGE:
            gist += track.plate.text, len(track.announced), track.trigger
        if draft.gist != gist:
            submission, draft.gist = self._submission(track, outcome, draft.pictures), gist
            submission.event[DRAFT_FIELD] = passages.draft_state(track)
            self._sink.draft(submission)

    def publish(self, track: Track, outcome: Outcome) -> None:
        self._sink.submit(self._submission(track, outcome, self._pictures(track)))
        self._drafts.pop(track, None)
        self._unsure.discard(track)
        track.published = True

    def discard(self, track: Track) -> None:
        if self._drafts.pop(track, None):
            self._sink.discard(track.id)

    def discard_fragments(self) -> None:
        for track in [
            track for track in (*self._drafts, *self._unsure) if track.whole() is not track
        ]:
            self.withdraw(track)

    def _pictures(self, track: Track) -> dict[str, bytes]:
        """A restored track has no frame, and then the pictures of its draft stand."""
        taken = {f"{track.id}-{kind}": jpeg for kind, jpeg in evidence.pictures(track).items()}
        return taken or self._drafts.get(track, _Draft()).pictures

    def _submission(self, track: Track, outcome: Outcome, pictures: dict[str, bytes]) -> Submission:
        event = EVENTS[outcome](track, self._camera, passages.wall_offset_s())
        event["has_gone"] = not self._is_triggered
        return _with_evidence(event, pictures)


def _with_evidence(event: Event, pictures: dict[str, bytes]) -> Submission:
    event["evidence"] |= {id.rpartition("-")[2]: id for id in pictures}
    return Submission(event, pictures)
