"""Following whatever moves from frame to frame, by its box alone."""

import math

import cv2
import numpy as np

from alprd.lanes.plateless.background import Background, grown
from alprd.vision.boxes import containment, iou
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

    def __init__(self, box: np.ndarray, time_s: float, picture: tuple[int, int]) -> None:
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
        self._velocity = np.zeros(2)

    @classmethod
    def standing(cls, box: np.ndarray, background: Background, time_s: float) -> "Mover":
        """One that is known to be there, though this background has not seen it come."""
        mover = cls(box, time_s, background.size)
        mover.looks = _OWN_LOOKS
        mover.note_look(background)
        return mover

    @property
    def size(self) -> float:
        return math.sqrt(self.box[2] * self.box[3])

    @property
    def course(self) -> np.ndarray:
        return _centre(self.box) - _centre(self.first_box)

    @property
    def edges(self) -> int:
        """How many of the picture's edges it touches."""
        (x, y, width, height), (right, foot) = self.box.tolist(), self._picture
        return (x < 1) + (y < 1) + (x + width > right - 1) + (y + height > foot - 1)

    def may_be_front_of(self, other: "Mover") -> bool:
        """Whether this new one has appeared just beyond the other, as from behind a post."""
        is_near = containment(grown(other.box[None], _POST), self.box[None])[0, 0] > 0
        return bool(self.starts_inside and self.size < other.size and is_near)

    def leaves(self, box: np.ndarray) -> bool:
        """Whether it has gone away from that box, beside which it appeared."""
        return bool(self.course @ (_centre(self.first_box) - _centre(box)) > 0)

    def goes_on_as(self, other: "Mover") -> bool:
        """Whether this one, which has gone, is the other.

        Nothing vanishes or appears in the middle of a picture, except from behind something.
        """
        if other.first_s <= max(self.first_s, self.moved_s - _PASSING_BEHIND_S):
            return False
        if self.edges or not other.starts_inside:
            return False
        gap = np.linalg.norm(_centre(other.first_box) - _centre(self.box))
        return bool(gap < _REACH * max(self.size, other.size) and self.course @ other.course > 0)

    def expected(self, time_s: float) -> np.ndarray:
        box = self.box.copy()
        box[:2] += self._velocity * min(time_s - self.moved_s, _LOST_S)
        return box

    def move(self, box: np.ndarray, time_s: float) -> None:
        # The edge that has moved less tells its speed. The other may have gained or lost a piece.
        near = box[:2] - self.box[:2]
        far = near + box[2:] - self.box[2:]
        step = np.where(near * far > 0, np.where(abs(near) < abs(far), near, far), 0)
        velocity = step / max(time_s - self.moved_s, 0.02)
        self._velocity = (self._velocity + velocity) / 2 if self.looks > 1 else velocity
        self.box, self.looks = box, self.looks + 1
        if 2 * box[2:].prod() > self.whole_box[2:].prod():
            self.whole_box = box
        self.moved_s = self.present_s = self.alone_s = time_s

    def coast(self, time_s: float, within: np.ndarray) -> None:
        box = self.expected(time_s)
        box[2:] = np.minimum(box[2:], within[2:])
        box[:2] = box[:2].clip(within[:2], within[:2] + within[2:] - box[2:])
        self.box, self.moved_s, self.present_s = box, time_s, time_s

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
        self.present_s, self.alone_s, self._velocity = time_s, time_s, np.zeros(2)


def _centre(box: np.ndarray) -> np.ndarray:
    return box[:2] + box[2:] / 2


class Movers:
    def __init__(self) -> None:
        self.present: list[Mover] = []

    def update(self, boxes: np.ndarray, background: Background, time_s: float) -> None:
        """`boxes` (n, 4) are what the background has just found."""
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

    def _assign(self, boxes: np.ndarray, time_s: float, picture: tuple[int, int]) -> list[Mover]:
        """Gives each box to its movers, or to a new one. Returns the movers that were pieces."""
        movers = list(self.present)
        if not len(boxes):
            return []
        expected = np.array([mover.expected(time_s) for mover in movers]).reshape(-1, 4)
        touches = containment(grown(expected, 0.15), boxes) > _OVERLAP
        fits = (iou(expected, boxes) + 1e-3) * touches
        pieces = []
        for j, box in enumerate(boxes):
            near = [i for i in np.argsort(-fits[:, j]).tolist() if touches[i, j]]
            owners = [movers[i] for i in near if fits[i].argmax() == j]
            if not owners:
                new = Mover(box, time_s, picture)
                new.parent = movers[near[0]] if near else None
                self.present.append(new)
                continue
            known = [mover for mover in owners if mover.looks >= _OWN_LOOKS] or owners[:1]
            pieces += [mover for mover in owners if mover not in known]
            is_merged = len(known) > 1 and fits[movers.index(known[0]), j] < 0.6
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
