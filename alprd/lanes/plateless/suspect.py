"""One thing that moves, and what is known of whether it is a vehicle without a plate."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from alprd.lanes.plateless.background import Background
from alprd.lanes.plateless.movers import Mover
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.zone import Zone
from alprd.vehicle import Vehicle
from alprd.vision.box import Box
from alprd.vision.rectify import box_corners
from alprd.vision.vehicles.classifier import Chances
from alprd.vision.vehicles.views import around_box

Classify = Callable[[np.ndarray], Chances]

# As shares of the picture's longer side: the least size of a vehicle, and its least travel.
_LEAST_SIZE, FAR = 0.055, 0.12
_LEAST_LOOKS = 3
# What has not moved for this long is at rest.
_REST_S = 1.0
# A view is classified again once another is better by this factor.
_BETTER = 1.5
# Chances of being a vehicle: the least for an event, and the most for an empty road.
_LEAST_CHANCE, _EMPTY_ROAD = 0.6, 0.3
# What comes out from behind something grows to at least this share of its earlier size.
_ALIKE = 0.45


class Suspect:
    """Its track is not the tracker's. It has no plate, and its corners are a box's."""

    def __init__(self, mover: Mover, frame: Frame, scale: float) -> None:
        self.mover = mover
        self.track = track = Track(Sighting(frame.time_s, box_corners(*mover.box.scaled(scale))))
        track.located, track.is_plateless, track.frame_size = False, True, frame.size
        self.plates: set[Track] = set()  # that have shown on it
        self.has_travelled = False
        self.size = 0.0  # at its largest
        self.merit = 0.0  # of the track's best view
        self.vehicle = Vehicle()
        self._judged_merit = self._chance = 0.0
        self._checked_s = -math.inf  # when it was last looked at while at rest
        self._halt: tuple[Box, tuple[float, float]] | None = None  # where it waits, and its course
        # The boxes and plates of the vehicles whose front it may be.
        self._behind: list[tuple[Box, set[Track]]] = []

    def resume(self, track: Track, frame: Frame, scale: float, classify: Classify) -> bool:
        """Goes on with a track from before a restart. False where its vehicle has gone."""
        view = around_box(*self.mover.box.scaled(scale))
        if classify(frame.cut(view)).of_vehicle <= _LEAST_CHANCE:
            return False
        self.track, self.vehicle = track, track.plate.vehicle or Vehicle()
        self.has_travelled, self._chance = True, 1.0
        self.merit = self._judged_merit = self.size = self.mover.size
        return True

    def note_parked(self, plates: Iterable[Track], scale: float) -> None:
        """A parked car that drives off first shows as a sliver of itself."""
        for plate in (plate for plate in plates if plate.path.standing):
            if _holds(self.mover.box.scaled(scale), plate.path.last, 2):
                self.plates.add(plate)

    def note_plates(self, plates: Iterable[Track], scale: float, time_s: float) -> None:
        box = self.mover.box.grown(0.1).scaled(scale)
        if self.track.told_unsure and not self._halt:
            self._halt = self.mover.whole_box.scaled(scale), self.mover.course
        for plate in plates:
            # Not that of a parked car which it passes.
            is_its_own = plate.first_s > self.mover.first_s - 0.5 or not plate.path.standing
            is_its_own &= not self._has_come_from_behind(plate.path.first)
            if time_s - plate.last_s < 0.5 and is_its_own and _holds(box, plate.path.last, 0.5):
                self.plates.add(plate)

    def _has_come_from_behind(self, first: Sighting) -> bool:
        """The next in the queue drives into the box of one that waits, or has just left."""
        if not self._halt:
            return False
        (box, (across, down)), (x, y) = self._halt, first.centre
        x, y = x - box.x - box.width / 2, y - box.y - box.height / 2
        # On a vehicle that comes nearer, a plate is in the lower half.
        return (down >= 0 > y) or (x * across + y * down < 0 and not _holds(box, first, 0.5))

    def bears(self, plate: Track) -> bool:
        return any(own.whole() is plate for own in self.plates)

    def note_travel(self, others: Iterable["Suspect"], longest: int) -> None:
        """`longest` is the thumbnail's longer side."""
        mover = self.mover
        if mover.looks < _LEAST_LOOKS:
            self._behind += [
                (other.mover.box, other.plates)
                for other in others
                if mover.moved_s - other.mover.moved_s < _REST_S
                and mover.may_be_front_of(other.mover)
            ]
        elif math.hypot(*mover.course) > FAR * longest:
            self.plates.update(*(plates for box, plates in self._behind if mover.leaves(box)))
            self.has_travelled, self._behind = True, []

    def follow(self, frame: Frame, background: Background, zone: Zone) -> None:
        """Keeps the frame if it shows the vehicle better than any before."""
        mover, track = self.mover, self.track
        corners = box_corners(*mover.box.scaled(background.scale))
        track.frames = mover.looks
        track.follow(frame.time_s, corners)
        if mover.alone_s < frame.time_s or mover.size < _LEAST_SIZE * max(background.size):
            return
        merit = mover.size * 0.6**mover.edges
        if (
            merit > 1.1 * self.merit
            and zone.holds(corners, background.frame_shape)
            and not background.is_only_light(mover.box)
        ):
            self.merit, track.best = merit, Sighting(frame.time_s, corners, frame=frame)

    def goes_on_as(self, heir: "Suspect") -> bool:
        """Whether it has only gone behind something, and come out as the heir."""
        is_free = heir.track.first_s == heir.mover.first_s and not heir.track.told_unsure
        return is_free and heir.size > _ALIKE * self.size and self.mover.goes_on_as(heir.mover)

    def take_over(self, heir: "Suspect") -> None:
        self.mover, self.size = heir.mover, max(self.size, heir.size)
        self.plates |= heir.plates
        self.has_travelled |= heir.has_travelled
        self.track.has_no_read |= heir.track.has_no_read
        if heir.merit > self.merit:
            self.merit, self.track.best = heir.merit, heir.track.best

    def is_empty_road(self, frame: Frame, scale: float, classify: Classify) -> bool:
        """The road that a vehicle has left stands as still as one that waits. Looks once a halt."""
        if not self._checked_s < self.mover.moved_s < frame.time_s - _REST_S:
            return False
        self._checked_s = frame.time_s
        view = around_box(*self.mover.whole_box.scaled(scale))
        return classify(frame.cut(view)).of_vehicle < _EMPTY_ROAD

    def looks_like_a_vehicle(self, classify: Classify, is_final: bool) -> bool:
        best, is_done = self.track.best, self._chance > _LEAST_CHANCE and not is_final
        if self.merit > _BETTER * self._judged_merit and not is_done and best.frame:
            (left, top), _, (right, bottom), _ = best.corners.tolist()
            chances = classify(best.frame.cut(around_box(left, top, right - left, bottom - top)))
            share = self.merit / (
                self.merit + self._judged_merit / 2
            )  # the better look weighs more
            self._chance += share * (chances.of_vehicle - self._chance)
            self._judged_merit, self.vehicle = self.merit, chances.vehicle
        return self._chance > _LEAST_CHANCE


def _holds(box: Box, plate: Sighting, margin: float) -> bool:
    """`margin` is in plate widths."""
    return box.padded(margin * plate.width_px).holds(plate.centre)
