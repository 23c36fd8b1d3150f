"""Deciding which sightings belong to which vehicle, when it has arrived, and when it has gone."""

import itertools
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from alprd.feed.events import SURE
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking import matching
from alprd.lanes.tracking.outcomes import NEAR_PX, PASSAGE_LOGIT, Outcome, Outcomes
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.stacking import Stack
from alprd.lanes.tracking.track import Track
from alprd.text import fold
from alprd.vision.plate import Plate
from alprd.vision.rectify import box_corners
from alprd_kernels.search import Kernels

# A plate that was moving when last read has gone after this long, and any other after the
# camera's `hold_s`. Shorter bills sooner; longer bridges more glare and blur.
_MOVING_HOLD_S = 2.5
# A lane with a direction announces a vehicle that shows none after this long.
_UNDECIDED_S = 1.5
# A vehicle that stands unread for this long is told of. Sooner would call an attendant for nothing.
_UNSURE_S = 1.2
# From this confidence on, a track gets no more effort.
SETTLED = 0.95
# A plate that is narrower than this share of another, seen this lately, is further off.
_NEARER, _IN_VIEW_S = 0.9, 1.0
_MOST_REREADS = 3
_VEHICLES = Outcome.PASSAGE, Outcome.UNREAD, Outcome.WRONG_WAY


@dataclass(frozen=True)
class Look:
    """What a frame shows."""

    sightings: Sequence[Sighting] = ()
    followed: dict[Track, np.ndarray] = field(default_factory=dict)  # unread, with their corners
    hidden: Sequence[Track] = ()  # still there, but partly behind something
    seconds: dict[str, float] = field(default_factory=dict)  # by stage; none where nothing moved


class StackReader(Protocol):
    weights: list[float]  # of the calibration of tracks
    kernels: Kernels

    def read_stack(self, stack: Stack, like: Sighting) -> Plate | None: ...


class Tracker:
    """Takes the time as an argument, so tests need no clock. Only with a `reader` does it stack."""

    def __init__(self, camera: Camera, reader: StackReader | None = None) -> None:
        self._camera, self._reader = camera, reader
        self.tracks: list[Track] = []
        self._outcomes = Outcomes(camera, lambda: self.tracks)
        self.outcome = self._outcomes.of

    def add(self, track: Track) -> Track:
        if self._reader:
            track.fusion.weights = self._reader.weights
        self.tracks.append(track)
        return track

    def see(self, time_s: float, look: Look) -> None:
        self._outcomes.started_s = min(self._outcomes.started_s, time_s)
        for track, outline in look.followed.items():
            track.follow(time_s, outline)
        # An upload may be hours late, and then shows an earlier visit.
        begun = [track for track in self.tracks if track.first_s < time_s + self._camera.hold_s]
        free = [track for track in begun if track not in look.followed]
        pairs = [
            (affinity, track, sighting)
            for track, sighting in itertools.product(free, look.sightings)
            if (affinity := matching.affinity(track, sighting))
        ]
        matched: dict[Sighting, Track] = {}
        for _, track, sighting in sorted(pairs, key=lambda pair: -pair[0]):
            if sighting not in matched and track not in matched.values():
                matched[sighting] = track
        for sighting in look.sightings:
            if sighting in matched:
                matched[sighting].add(sighting)
            else:
                matched[sighting] = self.add(Track(sighting))
        for track in look.hidden:
            track.present_s = max(track.present_s, time_s)
        self.read_stacks(matched.values(), last_chance=False)
        self._note_neighbours(matched.values(), time_s)
        self._join(ending=())

    def shows_a_vehicle(self, time_s: float) -> bool:
        """Whether the frame of that time has a part in any event."""
        seen = (track for track in self.tracks if track.latest.time_s == time_s)
        return any(self.outcome(track) in _VEHICLES for track in seen)

    def add_plateless(self, still: Frame) -> None:
        """For an uploaded picture: its camera saw a vehicle, though no plate can be found."""
        whole = Sighting(still.time_s, box_corners(0, 0, *still.size), frame=still)
        self.add(Track(whole)).located = False

    def read_stacks(self, tracks: Iterable[Track], last_chance: bool) -> None:
        """Gives the unsure among them a read of their stacked patches, where those have grown."""
        for track in tracks:
            wanted = track.plate.confidence < SETTLED and is_worth_effort(track)
            if not (self._reader and wanted and track.patches.is_due(last_chance)):
                continue
            if (stack := track.patches.stack(self._reader.kernels)) and (
                plate := self._reader.read_stack(stack, track.best)
            ):
                track.add_stack(stack, plate)

    def _note_neighbours(self, seen: Iterable[Track], time_s: float) -> None:
        # In the dark, a standing plate is not found in every frame.
        known = [
            t.path.last
            for t in self.tracks
            if t.is_known
            and 0 <= time_s - t.last_s <= _IN_VIEW_S * (t.path.standing and not t.still)
        ]
        for track in (track for track in seen if not track.is_known):
            gaps = (math.dist(track.latest.centre, k.centre) / k.width_px for k in known)
            track.frames_beside += min(gaps, default=9) < 1.5

    def _join(self, ending: Container[Track]) -> None:
        """Joins tracks of one text, and gives a doubtful one to its like before either ends."""
        for pair in list(itertools.combinations(self.tracks, 2)):
            kept, other = sorted(pair, key=_claim_to_its_id, reverse=True)
            if other.arrived or other.trigger or any(t.whole() is not t for t in pair):
                continue
            gap_s = max(t.first_s for t in pair) - min(t.present_s for t in pair)
            if kept.still and gap_s > self._camera.hold_s:
                continue
            if not other.located and self.outcome(kept) not in _VEHICLES:
                continue
            is_over = kept in ending or other in ending
            if matching.are_the_same(*pair) or (is_over and matching.are_fragments(*pair)):
                kept.absorb(other)
                self.tracks.remove(other)

    def arrivals(self, among: list[Track] | None = None) -> list[Track]:
        """The tracks that have just become sure: for the first time, or of another text."""
        sure = [
            track for track in (self.tracks if among is None else among) if self._is_news(track)
        ]
        for track in sure:
            track.announced.append(track.plate.text)
        return sure

    def ahead_of(self, track: Track) -> list[Track]:
        """The vehicles that have been announced, are still in view, and are clearly nearer."""
        return [
            other
            for other in self.tracks
            if (other.arrived or other.told_unsure)
            and track.last_s - other.present_s < _IN_VIEW_S
            and _is_further(track, other)
        ]

    def held_up(self, time_s: float) -> list[Track]:
        """The vehicles that have stood for long enough without a sure text, and are untold."""
        return [
            track
            for track in self.tracks
            if is_held_up(track, time_s)
            and self.outcome(track) in (Outcome.PASSAGE, Outcome.UNREAD)
        ]

    def _is_news(self, track: Track) -> bool:
        if track.published or track.plate.confidence < max(SURE, self._camera.min_confidence):
            return False
        if track.arrived:
            is_new = fold(track.plate.text) != fold(track.announced[-1])
            return is_new and len(track.announced) <= _MOST_REREADS
        if self.outcome(track) is not Outcome.PASSAGE:
            return False
        if track.still:
            return True
        if direction := self._camera.direction:
            waited = track.last_s - track.first_s >= _UNDECIDED_S
            return track.path.travel(direction) >= (-0.25 if waited else 1)
        return track.fusion.reads >= 2

    def is_passage(self, track: Track) -> bool:
        return self.outcome(track) is Outcome.PASSAGE

    def end(
        self, time_s: float = math.inf, spare: Container[Track] = ()
    ) -> list[tuple[Track, Outcome]]:
        """Removes and returns the tracks that have gone by then, but for those to `spare`."""

        def gone() -> list[Track]:
            late = (t for t in self.tracks if time_s - t.present_s > self._hold_s(t))
            return [track for track in late if track not in spare]

        if not (ending := gone()):
            return []
        self.read_stacks(ending, last_chance=True)
        self._join(ending)
        self.read_stacks(ending := gone(), last_chance=True)
        self.tracks = [track for track in self.tracks if track not in ending]
        return [(track, self._outcomes.close(track)) for track in ending]

    def _hold_s(self, track: Track) -> float:
        """An unsure track waits too, since it may be the start of one that is yet to be read."""
        waits = track.still or not track.is_known or track.path.standing
        return self._camera.hold_s if waits else min(self._camera.hold_s, _MOVING_HOLD_S)

    def resume(self, time_s: float, blind_s: float) -> None:
        """After a blind spell, which says nothing of whether the vehicles have gone."""
        for track in self.tracks:
            track.present_s = min(time_s, track.present_s + blind_s)


def _is_further(track: Track, other: Track) -> bool:
    if track.is_plateless:  # its box has no plate's width, but a nearer plate is below it
        return bool(track.path.last.corners[:, 1].max() < other.path.last.centre[1])
    return track.path.last.width_px < _NEARER * other.path.last.width_px


def _claim_to_its_id(track: Track) -> tuple[bool, ...]:
    return track.arrived, bool(track.trigger), track.located, track.told_unsure


def is_held_up(track: Track, time_s: float) -> bool:
    """Whether it has stood for long enough without a sure text, and nobody has been told."""
    return (
        not (track.is_known or track.told_unsure or track.published or track.still)
        and track.present_s - track.first_s >= _UNSURE_S
        and time_s - track.present_s < _UNSURE_S
        and track.path.standing
    )


def is_worth_effort(track: Track) -> bool:
    """Whether more frames could make a passage of it."""
    is_on_the_move = bool(track.text) and not track.path.standing
    return (
        track.on_vehicle > PASSAGE_LOGIT or is_on_the_move
    ) and track.path.widest_px >= 0.85 * NEAR_PX
