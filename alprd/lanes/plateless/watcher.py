"""Deciding which of the things that move are vehicles that no plate accounts for."""

import math
from collections.abc import Iterator
from dataclasses import replace

from alprd.lanes.plateless.background import Background
from alprd.lanes.plateless.movers import Mover, Movers
from alprd.lanes.plateless.suspect import FAR, Classify, Suspect
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker
from alprd.lanes.tracking.zone import Zone
from alprd.vision.box import Box

# What stays below this share of the size of the smaller vehicles that were read lately is distant
# traffic. A motorcycle has 0.6 of a car's size, and 0.37 of a lorry's.
_NEAR, _SIZES_KEPT = 0.35, 12
# The time between looks, and while small things move, which would outrun their own boxes.
_WATCH_S, CLOSE_WATCH_S = 0.19, 0.07
# Most vehicles show their plate within this time, and then need no look at all.
_PLATE_S = 1.0
# What vanishes in the middle of the picture may come out again within this time.
_HIDDEN_S = 2.0
# One that stands for this long is reported, though its plate might yet show. A barrier then takes
# it for gone, so this outlasts any wait for an attendant.
_PARKED_S = 1800.0
_ACCOUNTED = Outcome.PASSAGE, Outcome.UNREAD, Outcome.WRONG_WAY, Outcome.REPEAT


class PlatelessWatcher:
    def __init__(self, camera: Camera, tracker: Tracker, classify: Classify) -> None:
        self._camera, self._zone = camera, Zone(camera)
        self._tracker, self._classify = tracker, classify
        self._background: Background | None = None
        self._movers = Movers()
        self._suspects: dict[Mover, Suspect] = {}
        self._read_sizes: dict[float, float] = {}  # by the time at which each was first seen
        # From when it wants a frame. On a triggered lane, a no_read stands for such a vehicle.
        self.due_s = -math.inf if camera.plateless and not camera.trigger else math.inf

    def see(self, frame: Frame) -> bool:
        """Call it after the tracker has seen the frame. Returns whether it looked."""
        if frame.still or frame.time_s < self.due_s:
            return False
        time_s, plane = frame.time_s, frame.rough_plane()
        if not self._background or self._background.frame_shape != plane.shape:
            self._background, self._movers = Background(plane, time_s), Movers()
            self._take_up_restored(frame, self._background)
        background, is_eager = self._background, False
        self._movers.update(background.update(plane, time_s), background, time_s)
        for mover in list(self._movers.present):
            suspect = self._suspects.get(mover) or self._begin(mover, frame, background.scale)
            suspect.track.present_s = mover.present_s
            if mover.present_s < time_s:
                continue
            suspect.note_plates(self._tracker.tracks, background.scale, time_s)
            suspect.size = max(suspect.size, mover.size)
            if mover.moved_s < time_s:
                suspect.track.follow(time_s, suspect.track.path.last.corners)
                if suspect.is_empty_road(frame, background.scale, self._classify):
                    self._movers.drop(mover)
            elif known := [p.first_s for p in map(Track.whole, suspect.plates) if p.is_known]:
                self._note_size(min(known), mover.size)
            else:
                suspect.note_travel(self._suspects.values(), max(background.size))
                suspect.follow(frame, background, self._zone)
                is_eager |= mover.size < FAR * max(background.size)
        self.due_s = time_s + (CLOSE_WATCH_S if is_eager else _WATCH_S)
        return True

    def _begin(self, mover: Mover, frame: Frame, scale: float) -> Suspect:
        suspect = self._suspects[mover] = Suspect(mover, frame, scale)
        if mover.parent in self._suspects:
            suspect.plates |= self._suspects[mover.parent].plates
        mover.parent = None
        suspect.note_parked(self._tracker.tracks, scale)
        return suspect

    def _take_up_restored(self, frame: Frame, background: Background) -> None:
        """Follows those that still stand where they stood when the lane died.

        Any other stays with the tracker, which ends it.
        """
        tracks = self._tracker.tracks
        for track in [track for track in tracks if track.is_plateless and track.told_unsure]:
            if track.frame_size != frame.size:
                continue
            box = Box.of(track.path.last.corners).scaled(1 / background.scale)
            mover = Mover.standing(box, background, frame.time_s)
            suspect = Suspect(mover, frame, background.scale)
            suspect.note_plates((t for t in tracks if t.located), background.scale, frame.time_s)
            if not suspect.plates and suspect.resume(
                track, frame, background.scale, self._classify
            ):
                tracks.remove(track)
                self._movers.present.append(mover)
                self._suspects[mover] = suspect

    def _waiting(self, may_have_gone: bool = False) -> list[Suspect]:
        return [
            suspect
            for mover, suspect in self._suspects.items()
            if suspect.track.told_unsure
            and not suspect.track.published
            and (may_have_gone or mover in self._movers.present)
        ]

    def ahead_of(self, track: Track) -> list[Track]:
        """The vehicles that are known to wait, and are nearer than the one with this plate."""
        level = track.path.last.centre[1] / (self._background.scale if self._background else 1)
        # Seen from above, a plate at the same distance would be in the lower half of the box.
        boxes = {suspect.track: suspect.mover.whole_box for suspect in self._waiting()}
        return [other for other, box in boxes.items() if level < box.y + box.height / 2]

    def bearer_of(self, plate: Track, may_have_gone: bool = False) -> Track | None:
        """The vehicle that is known to wait, and on which this plate has now shown."""
        suspect = self._bearer(plate, may_have_gone)
        return suspect.track if suspect else None

    def _bearer(self, plate: Track, may_have_gone: bool = False) -> Suspect | None:
        for suspect in self._waiting(may_have_gone):
            assert self._background
            if plate in self._tracker.tracks:
                suspect.note_plates([plate], self._background.scale, plate.last_s)
            if suspect.bears(plate) and suspect.track not in self.ahead_of(plate):
                return suspect
        return None

    def disown(self, plate: Track) -> bool:
        """For an illegible plate that has ended. A vehicle that still waits goes on without it."""
        if plate.told_unsure or not (bearer := self._bearer(plate)):
            return False
        bearer.plates -= {own for own in bearer.plates if own.whole() is plate}
        return True

    def _note_size(self, first_s: float, size: float) -> None:
        sizes = self._read_sizes
        sizes[first_s] = max(size, sizes.get(first_s, 0))
        if len(sizes) > _SIZES_KEPT:
            del sizes[next(iter(sizes))]

    def answered(self, start_s: float, end_s: float) -> None:
        """A trigger's no_read stands for the nearest vehicle in view between those times."""
        seen = [
            suspect
            for suspect in self._suspects.values()
            if suspect.mover.first_s <= end_s and suspect.mover.present_s >= start_s
        ]
        if seen:
            max(seen, key=lambda suspect: suspect.mover.size).track.has_no_read = True

    def verdicts(self, time_s: float) -> Iterator[tuple[Track, bool, bool]]:
        """Each track that may need an event: whether it is a vehicle, and whether that is final."""
        for mover, suspect in list(self._suspects.items()):
            if self._suspects.get(mover) is not suspect:  # it has just been taken over
                continue
            has_gone = mover not in self._movers.present or time_s - mover.present_s > _PLATE_S
            if has_gone and (heir := self._hand_over(suspect, time_s)):
                yield heir.track, False, True
                continue
            if is_over := has_gone and not self._is_open(suspect, time_s):
                self._forget(mover)
            is_final = is_over or time_s - mover.moved_s > _PARKED_S
            if suspect.merit and not suspect.track.published:
                is_due = is_final or time_s - suspect.track.first_s > self._wait_s(suspect)
                yield suspect.track, is_due and self._is_vehicle(suspect, is_final), is_final

    def _wait_s(self, suspect: Suspect) -> float:
        """Before it counts. One that may be another, coming out from behind something, waits."""
        may_be_heir = any(other.goes_on_as(suspect) for other in self._suspects.values())
        return _PLATE_S + _HIDDEN_S * may_be_heir

    def _hand_over(self, suspect: Suspect, time_s: float) -> Suspect | None:
        """Where one that has gone has come out as another, it takes that one's place."""
        others = self._suspects.values() if _may_be_hidden(suspect.mover, time_s) else ()
        if heir := next(filter(suspect.goes_on_as, others), None):
            self._forget(suspect.mover)
            suspect.take_over(heir)
            self._suspects[heir.mover] = suspect
        return heir

    def _is_open(self, suspect: Suspect, time_s: float) -> bool:
        """For one that has gone: whether more may yet be learnt of it."""
        if suspect.has_travelled and _may_be_hidden(suspect.mover, time_s):
            return True
        # A doubtful plate on it may yet turn out to be one. One that stays was a caption.
        return time_s - suspect.mover.present_s < self._camera.hold_s + _PLATE_S and any(
            plate.whole() in self._tracker.tracks for plate in suspect.plates
        )

    def _forget(self, mover: Mover) -> None:
        del self._suspects[mover]
        self._movers.drop(mover)

    def _is_vehicle(self, suspect: Suspect, is_final: bool) -> bool:
        track, direction = suspect.track, self._camera.direction
        sizes = sorted(self._read_sizes.values()) or [0]
        plates = [plate.whole() for plate in suspect.plates]
        if track.told_unsure and not is_final:  # it is not withdrawn for a plate that may arrive
            plates = [p for p in plates if p.arrived or p.told_unsure or p.published]
        if (
            not suspect.has_travelled
            or track.has_no_read
            or suspect.size < _NEAR * sizes[len(sizes) // 4]
            or (direction and track.path.travel(direction) <= -1)
            or any(self._tracker.outcome(plate) in _ACCOUNTED for plate in plates)
            or not suspect.looks_like_a_vehicle(self._classify, is_final)
        ):
            return False
        if self._camera.vehicle:
            track.plate = replace(track.plate, vehicle=suspect.vehicle)
        return True


def _may_be_hidden(mover: Mover, time_s: float) -> bool:
    return not mover.edges and time_s - mover.present_s < _HIDDEN_S
