"""Deciding which of the things that move are vehicles that no plate accounts for."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from alprd.lanes.plateless.background import Background, grown
from alprd.lanes.plateless.movers import Mover, Movers
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Outcome, Tracker
from alprd.lanes.tracking.zone import Zone
from alprd.vision.rectify import box_corners
from alprd.vision.vehicles.classifier import Chances
from alprd.vision.vehicles.views import around_box

# As shares of the picture's longer side: the least size of a vehicle, and the travel that is
# enough for one of any size. A smaller one must travel this share of its own size.
_LEAST_SIZE, _FAR, _OWN_TRAVEL = 0.055, 0.12, 0.8
_LEAST_LOOKS = 3
# The time between looks, and while small things move, which would outrun their own boxes.
_WATCH_S, _CLOSE_WATCH_S = 0.19, 0.07
# Most vehicles show their plate within this time, and then need no look at all.
_PLATE_S = 1.0
# A view is classified again once another is better by this factor.
_BETTER = 1.5
_LEAST_CHANCE = 0.6
# One that stands for this long is reported, though its plate might yet show.
_PARKED_S = 120.0
_ACCOUNTED = Outcome.PASSAGE, Outcome.UNREAD, Outcome.WRONG_WAY, Outcome.REPEAT


@dataclass(eq=False)
class _Suspect:
    """A mover, and what is known of whether it is a vehicle."""

    mover: Mover
    track: Track
    plates: set[Track] = field(default_factory=set)  # that have shown on it
    has_travelled: bool = False
    merit: float = 0.0  # of the track's best view
    judged_merit: float = 0.0
    chances: list[float] = field(default_factory=list)  # of being a vehicle, at each look


class PlatelessWatcher:
    """Its tracks are not the tracker's. They have no plate, and their corners are a box's."""

    def __init__(
        self, camera: Camera, tracker: Tracker, classify: Callable[[np.ndarray], Chances]
    ) -> None:
        self._camera, self._zone = camera, Zone(camera)
        self._tracker, self._classify = tracker, classify
        self._background: Background | None = None
        self._movers = Movers()
        self._suspects: dict[Mover, _Suspect] = {}
        self.due_s = -math.inf if camera.plateless else math.inf  # from when it wants a frame

    def see(self, frame: Frame) -> bool:
        """Call it after the tracker has seen the frame. Returns whether it looked."""
        if frame.still or frame.time_s < self.due_s:
            return False
        time_s, plane = frame.time_s, frame.rough_plane()
        if not self._background or self._background.frame_shape != plane.shape:
            self._background, self._movers = Background(plane, time_s), Movers()
        background = self._background
        self._movers.update(background.update(plane, time_s), background, time_s)
        is_eager = False
        for mover in self._movers.present:
            suspect = self._suspects.get(mover) or self._begin(mover, frame, background)
            suspect.track.present_s = mover.present_s
            if mover.moved_s == time_s:
                self._note_plates(suspect, background, time_s)
                if not any(plate.whole().is_known for plate in suspect.plates):
                    self._follow(suspect, frame, background)
                    is_eager |= mover.size < _FAR * max(background.size)
            elif mover.present_s == time_s:
                self._note_plates(suspect, background, time_s)
                suspect.track.follow(time_s, suspect.track.path.last.corners)
        self.due_s = time_s + (_CLOSE_WATCH_S if is_eager else _WATCH_S)
        return True

    def _begin(self, mover: Mover, frame: Frame, background: Background) -> _Suspect:
        corners = box_corners(*mover.box * background.scale)
        track = Track(Sighting(frame.time_s, corners))
        track.located, track.is_plateless, track.frame_size = False, True, frame.size
        suspect = self._suspects[mover] = _Suspect(mover, track)
        if mover.parent in self._suspects:
            suspect.plates |= self._suspects[mover.parent].plates
        mover.parent = None
        # A parked car that drives off first shows as a sliver of itself.
        for plate in (plate for plate in self._tracker.tracks if plate.path.standing):
            reach_px = 2 * plate.path.last.width_px
            if _holds(mover.box * background.scale, plate.path.last.centre, reach_px):
                suspect.plates.add(plate)
        return suspect

    def _note_plates(self, suspect: _Suspect, background: Background, time_s: float) -> None:
        box = grown(suspect.mover.box[None], 0.1)[0] * background.scale
        for plate in self._tracker.tracks:
            last = plate.path.last
            # Not that of a parked car which it passes.
            is_its_own = plate.first_s > suspect.mover.first_s - 0.5 or not plate.path.standing
            if (
                time_s - last.time_s < 0.5
                and is_its_own
                and _holds(box, last.centre, last.width_px / 2)
            ):
                suspect.plates.add(plate)

    def _follow(self, suspect: _Suspect, frame: Frame, background: Background) -> None:
        mover, track, longest = suspect.mover, suspect.track, max(background.size)
        corners = box_corners(*mover.box * background.scale)
        track.frames = mover.looks
        track.follow(frame.time_s, corners)
        suspect.has_travelled |= mover.looks >= _LEAST_LOOKS and mover.travel > min(
            _OWN_TRAVEL * mover.size, _FAR * longest
        )
        if mover.alone_s < frame.time_s or mover.size < _LEAST_SIZE * longest:
            return
        x, y, width, height = mover.box.tolist()
        edges = (x < 1) + (y < 1) + (x + width > background.size[0] - 1)
        merit = mover.size * 0.6 ** (edges + (y + height > background.size[1] - 1))
        if (
            merit > 1.1 * suspect.merit
            and self._zone.holds(corners, background.frame_shape)
            and not background.is_only_light(mover.box)
        ):
            suspect.merit, track.best = merit, Sighting(frame.time_s, corners, frame=frame)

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
            has_gone = mover not in self._movers.present or time_s - mover.present_s > _PLATE_S
            # A doubtful plate on it may yet turn out to be one.
            is_open = any(plate.whole() in self._tracker.tracks for plate in suspect.plates)
            if has_gone and not is_open:
                del self._suspects[mover]
                self._movers.present = [m for m in self._movers.present if m is not mover]
            is_final = (has_gone and not is_open) or time_s - mover.moved_s > _PARKED_S
            if suspect.merit and not suspect.track.published:
                is_due = is_final or time_s - mover.first_s > _PLATE_S
                yield suspect.track, is_due and self._is_vehicle(suspect, is_final), is_final

    def _is_vehicle(self, suspect: _Suspect, is_final: bool) -> bool:
        track, direction = suspect.track, self._camera.direction
        if not suspect.has_travelled or track.has_no_read:
            return False
        if direction and track.path.travel(direction) <= -1:
            return False
        if any(self._tracker.outcome(plate.whole()) in _ACCOUNTED for plate in suspect.plates):
            return False
        is_done = bool(suspect.chances) and suspect.chances[-1] > _LEAST_CHANCE and not is_final
        if suspect.merit > _BETTER * suspect.judged_merit and not is_done and track.best.frame:
            (left, top), _, (right, bottom), _ = track.best.corners.tolist()
            view = around_box(left, top, right - left, bottom - top)
            chances = self._classify(track.best.frame.cut(view))
            suspect.judged_merit = suspect.merit
            suspect.chances.append(chances.of_vehicle)
            if self._camera.vehicle:
                track.plate = replace(track.plate, vehicle=chances.vehicle)
        # A later look is a better one, and counts as much as all before it.
        return sum(suspect.chances[-2:]) > _LEAST_CHANCE * len(suspect.chances[-2:])


def _holds(box: np.ndarray, point: tuple[float, float], margin_px: float) -> bool:
    x, y, width, height = box.tolist()
    return (
        x - margin_px < point[0] < x + width + margin_px
        and y - margin_px < point[1] < y + height + margin_px
    )
