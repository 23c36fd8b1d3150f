"""Following whatever moves from frame to frame, by its box alone."""

import math

import cv2

from alprd.lanes.plateless.background import Background
from alprd.vision.box import Box
from alprd.vision.images import Grey

# One that is neither seen nor standing where it was has gone after this long.
_LOST_S = 0.7
# One that has merged with another is taken to keep its course for this long.
_MERGED_S = 1.5
# Until it has been seen this often, one that merges was only a piece of the other.
_OWN_LOOKS = 4
_OVERLAP = 0.3
# A vehicle that passes behind a post shows on both sides for this long, this many sizes apart.
_PASSING_BEHIND_S, _REACH = 2.5, 2.0
# Such a post is at most this share of the vehicle's size wide.
_POST = 0.4
# The mean difference, in grey levels, up to which it still looks as it did.
_UNCHANGED = 7


class Mover:
    """Its boxes are in the thumbnail's pixels."""

    def __init__(self, box: Box, time_s: float, picture: tuple[int, int]) -> None:
        """`picture` is the thumbnail's width and height."""
        self.box = self.first_box = box
        self.whole_box = box  # the last that was more than a piece, such as a driver's arm
        self._picture = picture
        self.starts_inside = not self.edges
        self.parent: Mover | None = None  # what it has split from
        self.first_s = self.moved_s = self.present_s = self.alone_s = time_s
        self.looks = 1
        self.look: Grey | None = None  # as it last moved
        self.whole_look: Grey | None = None  # of its `whole_box`
        self._velocity = 0.0, 0.0

    @classmethod
    def standing(cls, box: Box, background: Background, time_s: float) -> "Mover":
        """One that is known to be there, though this background has not seen it come."""
        mover = cls(box, time_s, background.size)
        mover.looks = _OWN_LOOKS
        mover.note_look(background)
        return mover

    @property
    def size(self) -> float:
        return self.box.size

    @property
    def course(self) -> tuple[float, float]:
        return self.first_box.way_to(self.box)

    @property
    def edges(self) -> int:
        """How many of the picture's edges it touches."""
        (x, y, width, height), (right, foot) = self.box, self._picture
        return (x < 1) + (y < 1) + (x + width > right - 1) + (y + height > foot - 1)

    def may_be_front_of(self, other: "Mover") -> bool:
        """Whether this new one has appeared just beyond the other, as from behind a post."""
        is_smaller = self.starts_inside and self.size < other.size
        return is_smaller and other.box.grown(_POST).shared(self.box) > 0

    def leaves(self, box: Box) -> bool:
        """Whether it has gone away from that box, beside which it appeared."""
        return _are_one_way(self.course, box.way_to(self.first_box))

    def goes_on_as(self, other: "Mover") -> bool:
        """Whether this one, which has gone, is the other.

        Nothing vanishes or appears in the middle of a picture, except from behind something.
        """
        if other.first_s <= max(self.first_s, self.moved_s - _PASSING_BEHIND_S):
            return False
        if self.edges or not other.starts_inside:
            return False
        gap = math.hypot(*self.box.way_to(other.first_box))
        return gap < _REACH * max(self.size, other.size) and _are_one_way(self.course, other.course)

    def expected(self, time_s: float) -> Box:
        (x, y, width, height), (across, down) = self.box, self._velocity
        ahead_s = min(time_s - self.moved_s, _LOST_S)
        return Box(x + across * ahead_s, y + down * ahead_s, width, height)

    def move(self, box: Box, time_s: float) -> None:
        step_s, last = max(time_s - self.moved_s, 0.02), self.box
        across = _step(box.x - last.x, box.right - last.right) / step_s
        down = _step(box.y - last.y, box.foot - last.foot) / step_s
        if self.looks > 1:
            across, down = (self._velocity[0] + across) / 2, (self._velocity[1] + down) / 2
        self.box, self.looks, self._velocity = box, self.looks + 1, (across, down)
        if 2 * box.area > self.whole_box.area:
            self.whole_box = box
        self.moved_s = self.present_s = self.alone_s = time_s

    def coast(self, time_s: float, within: Box) -> None:
        x, y, width, height = self.expected(time_s)
        width, height = min(width, within.width), min(height, within.height)
        x = min(max(x, within.x), within.right - width)
        y = min(max(y, within.y), within.foot - height)
        self.box, self.moved_s, self.present_s = Box(x, y, width, height), time_s, time_s

    def note_look(self, background: Background) -> None:
        self.look = background.thumbnail[background.within(self.box)]
        if self.box is self.whole_box:
            self.whole_look = self.look

    def is_where_it_was(self, background: Background) -> bool:
        """The last piece that moved may go on changing, as a clock in the picture does."""
        looks = (self.look, self.box), (self.whole_look, self.whole_box)
        return any(
            _is_unchanged(look, background.thumbnail[background.within(box)]) for look, box in looks
        )

    def rest(self, time_s: float) -> None:
        self.present_s, self.alone_s, self._velocity = time_s, time_s, (0.0, 0.0)


def _step(near: float, far: float) -> float:
    """The edge that has moved less tells the speed. The other may have gained or lost a piece."""
    return min(near, far, key=abs) if near * far > 0 else 0


def _are_one_way(first: tuple[float, float], second: tuple[float, float]) -> bool:
    return first[0] * second[0] + first[1] * second[1] > 0


class Movers:
    def __init__(self) -> None:
        self.present: list[Mover] = []

    def update(self, boxes: list[Box], background: Background, time_s: float) -> None:
        """`boxes` are what the background has just found."""
        earlier, pieces = list(self.present), self._assign(boxes, time_s, background.size)
        for mover in earlier:
            if mover.moved_s < time_s and mover.looks > 2 and mover.is_where_it_was(background):
                mover.rest(time_s)
        self.present = [
            mover
            for mover in self.present
            if mover not in pieces
            and time_s - mover.present_s < _LOST_S
            and time_s - mover.alone_s < _MERGED_S
        ]
        for mover in (mover for mover in self.present if mover.moved_s == time_s):
            mover.note_look(background)

    def drop(self, mover: Mover) -> None:
        self.present = [other for other in self.present if other is not mover]

    def _assign(self, boxes: list[Box], time_s: float, picture: tuple[int, int]) -> list[Mover]:
        """Gives each box to its movers, or to a new one. Returns the movers that were pieces."""
        fits: dict[Box, dict[Mover, float]] = {box: {} for box in boxes}
        best: dict[Mover, Box] = {}
        for mover in self.present:
            expected = mover.expected(time_s)
            reach = expected.grown(0.15)
            own = {box: expected.iou(box) for box in boxes if reach.containment(box) > _OVERLAP}
            for box, fit in own.items():
                fits[box][mover] = fit
            if own:
                best[mover] = max(own, key=own.__getitem__)
        pieces = []
        for box, fit_of in fits.items():
            near = sorted(fit_of, key=fit_of.__getitem__, reverse=True)
            if not (owners := [mover for mover in near if best[mover] is box]):
                new = Mover(box, time_s, picture)
                new.parent = near[0] if near else None
                self.present.append(new)
                continue
            known = [mover for mover in owners if mover.looks >= _OWN_LOOKS] or owners[:1]
            pieces += [mover for mover in owners if mover not in known]
            is_merged = len(known) > 1 and fit_of[known[0]] < 0.6
            for mover in known:
                if mover is known[0] and not (is_merged and time_s - mover.alone_s < 1):
                    mover.move(box, time_s)
                else:
                    mover.coast(time_s, box)
        return pieces


def _is_unchanged(look: Grey | None, place: Grey) -> bool:
    if look is None or look.shape != place.shape or not look.size:
        return False
    return cv2.norm(look, place, cv2.NORM_L1) < _UNCHANGED * look.size
