"""What differs from the empty scene and is moving, found in a thumbnail."""

import cv2
import numpy as np

from alprd.vision.box import Box
from alprd.vision.images import Grey

_THUMBNAIL_PX = 160
# A pixel differs by this share of the mean level, within these bounds. Lower splits fewer grey
# cars, and wakes on more noise.
_CHANGE_SHARE, _LEAST_CHANGE, _MOST_CHANGE = 0.13, 5, 15
# What has stood for this long is part of the scene. So is the road where a parked car has left.
_STANDS_S = 1.5
# The time in which the scene takes up most of a slow change.
_ADAPTS_S = 0.7
_LEAST_PIXELS, _LEAST_MOVING = 14, 3
_SPECK, _GAP = np.ones((2, 2), np.uint8), np.ones((3, 3), np.uint8)
# Pieces are one thing where they are closer than this share of the larger one's size.
_JOINED = 0.06
# Where fine detail correlates this well with the scene's, only the light has changed.
_SAME_DETAIL = 0.55


class Background:
    """Boxes are in the thumbnail's pixels, which are `scale` of a frame's."""

    def __init__(self, plane: Grey, time_s: float) -> None:
        self.frame_shape = plane.shape
        self.scale = max(1.0, max(plane.shape) / _THUMBNAIL_PX)
        self.size = round(plane.shape[1] / self.scale) or 1, round(len(plane) / self.scale) or 1
        self.thumbnail = self._shrink(plane)
        self._scene, self._changed_to = self.thumbnail.astype(np.float32), self.thumbnail.copy()
        self._quiet_s = np.zeros(self.thumbnail.shape, np.float32)
        self._is_scene: Grey = np.full(self.thumbnail.shape, 255, np.uint8)
        self._time_s = time_s

    def _shrink(self, plane: Grey) -> Grey:
        doubled = cv2.resize(plane, (2 * self.size[0], 2 * self.size[1]))
        return cv2.resize(doubled, self.size, interpolation=cv2.INTER_AREA)

    def update(self, plane: Grey, time_s: float) -> list[Box]:
        """The boxes of what moves."""
        now = self.thumbnail = self._shrink(plane)
        step_s, self._time_s = time_s - self._time_s, time_s
        least = min(max(_CHANGE_SHARE * cv2.mean(now)[0], _LEAST_CHANGE), _MOST_CHANGE)
        moving = cv2.threshold(cv2.absdiff(now, self._changed_to), least, 1, cv2.THRESH_BINARY)[1]
        cv2.copyTo(now, moving, self._changed_to)
        self._quiet_s += step_s
        self._quiet_s[moving.view(bool)] = 0
        differs = self._differs(least)
        if 10 * cv2.countNonZero(differs) > differs.size:
            self._follow_exposure()
            differs = self._differs(least)
        self._is_scene = cv2.bitwise_not(differs)
        cv2.accumulateWeighted(now, self._scene, min(1, step_s / _ADAPTS_S), self._is_scene)
        if cv2.countNonZero(differs) < _LEAST_PIXELS:
            return []
        standing = self._quiet_s > _STANDS_S
        np.copyto(self._scene, now, where=standing)
        differs[standing] = 0
        return _pieces(differs, moving)

    def _differs(self, least: float) -> Grey:
        distance = cv2.absdiff(self.thumbnail, cv2.convertScaleAbs(self._scene))
        return cv2.threshold(distance, least, 255, cv2.THRESH_BINARY)[1]

    def _follow_exposure(self) -> None:
        """A camera darkens its whole picture for a white lorry, and so does a cloud."""
        known = self._is_scene[::4, ::4] > 0
        gains = (self.thumbnail[::4, ::4][known] + 1.0) / (self._scene[::4, ::4][known] + 1)
        if 4 * len(gains) > known.size:
            self._scene *= np.sort(gains)[len(gains) // 2]

    def within(self, box: Box) -> tuple[slice, slice]:
        x, y, width, height = map(round, box)
        return slice(max(y, 0), max(y + height, 0)), slice(max(x, 0), max(x + width, 0))

    def is_only_light(self, box: Box) -> bool:
        """Whether the scene shows through, as it does in a shadow or a headlight's beam."""
        place = self.within(box)
        now, scene = (
            cv2.Laplacian(np.log(image[place] + np.float32(16)), -1).ravel()
            for image in (self.thumbnail, self._scene)
        )
        return bool(now @ scene > _SAME_DETAIL * np.sqrt((now @ now) * (scene @ scene)))


def _pieces(differs: Grey, moving: Grey) -> list[Box]:
    # A 2x2 kernel has no middle, so the second step must shift back what the first has shifted.
    solid = cv2.dilate(cv2.erode(differs, _SPECK), _SPECK, anchor=(0, 0))
    solid = cv2.morphologyEx(solid, cv2.MORPH_CLOSE, _GAP)
    outlines, _ = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    boxes = [
        Box(x, y, width, height)
        for x, y, width, height in map(cv2.boundingRect, outlines)
        if width * height >= _LEAST_PIXELS
        and cv2.countNonZero(moving[y : y + height, x : x + width]) >= _LEAST_MOVING
    ]
    return _joined(sorted(boxes, key=lambda box: -box.area))


def _joined(boxes: list[Box]) -> list[Box]:
    """Largest first, each with the smaller pieces that lie mostly within it."""
    kept = []
    while boxes:
        reach = boxes[0].grown(_JOINED)
        pieces = [box for box in boxes if reach.containment(box) > 0.4]
        kept.append(Box.around(pieces))
        boxes = [box for box in boxes if box not in pieces]
    return kept
