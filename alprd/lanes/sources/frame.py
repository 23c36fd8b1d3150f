"""Frames, and what else a source can report."""

from collections.abc import Callable
from dataclasses import dataclass

import av
import cv2
import numpy as np

from alprd.lanes.sources.interlace import one_field, without_combing
from alprd.vision.images import Grey
from alprd.vision.vehicles import views
from alprd_kernels.cpu import full_range

# Formats whose first plane is 8-bit luma, which is used as it lies.
_PLANAR = {"gray", "nv12", "nv21", "nv16"} | {
    f"yuv{kind}{sampling}p" for kind in ("", "j") for sampling in (410, 411, 420, 422, 440, 444)
}
_FULL_RANGE = 2  # FFmpeg's AVCOL_RANGE_JPEG
_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def _to_bgr(black: int, luma_span: int, chroma_span: int) -> np.ndarray:
    """BT.601, as a matrix (3, 4). BT.709 differs too little to change a colour's name."""
    mix = np.array([[1, 1.772, 0], [1, -0.344, -0.714], [1, 0, 1.402]])
    mix = mix * 255 / (luma_span, chroma_span, chroma_span)
    return np.column_stack([mix, -mix @ (black, 128, 128)])


_FULL_TO_BGR, _LIMITED_TO_BGR = _to_bgr(0, 255, 255), _to_bgr(16, 219, 224)


def _has_luma_plane(picture: av.VideoFrame) -> bool:
    return picture.format.name in _PLANAR and picture.planes[0].line_size > 0  # else bottom up


def _has_three_planes(picture: av.VideoFrame) -> bool:
    return _has_luma_plane(picture) and len(picture.planes) == 3


def _pixels(plane: av.video.plane.VideoPlane) -> Grey:
    rows = np.frombuffer(plane, np.uint8, plane.line_size * plane.height)  # type: ignore[call-overload]
    return rows.reshape(plane.height, plane.line_size)[:, : plane.width]


def _is_full_range(picture: av.VideoFrame) -> bool:
    return picture.color_range == _FULL_RANGE or picture.format.name.startswith(("yuvj", "g"))


def _luma(picture: av.VideoFrame) -> tuple[Grey, bool]:
    if not _has_luma_plane(picture):
        return cv2.cvtColor(picture.to_ndarray(format="bgr24"), cv2.COLOR_BGR2GRAY), True
    return _pixels(picture.planes[0]), _is_full_range(picture)


@dataclass(frozen=True)
class Frame:
    """A picture and when it was taken. It is converted on demand, since many are never read."""

    time_s: float  # on the monotonic clock
    picture: av.VideoFrame | np.ndarray  # an array is BGR
    rotate: int = 0  # degrees clockwise
    position_s: float = 0.0  # within a video file
    still: bool = False  # no other frame may show this vehicle
    done: Callable[[], None] | None = None  # called once what it shows is safely stored
    skipped: int = 0  # frames before it that were not decoded, to keep up
    spared: int = 0  # and those that nobody wanted

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, once upright."""
        picture = self.picture
        rows, columns = (
            picture.shape[:2]
            if isinstance(picture, np.ndarray)
            else (picture.height, picture.width)
        )
        return (rows, columns) if self.rotate % 180 else (columns, rows)

    def luma(self) -> Grey:
        plane, is_full_range = self.plane()
        return plane if is_full_range else full_range(plane)

    def plane(self) -> tuple[Grey, bool]:
        """The luma as it lies, and whether its levels span 0 to 255."""
        picture = self.picture
        if isinstance(picture, np.ndarray):
            return self._upright(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)), True
        luma, full = _luma(picture)
        luma = one_field(luma) if picture.interlaced_frame else without_combing(luma)
        return self._upright(luma), full

    def rough_plane(self) -> Grey:
        """For a thumbnail, in which neither combing nor the range of levels matters."""
        picture = self.picture
        return (
            self.plane()[0] if isinstance(picture, np.ndarray) else self._upright(_luma(picture)[0])
        )

    def colour(self) -> np.ndarray:
        return self._upright(self._bgr())

    def cut(self, view: views.View) -> np.ndarray:
        """As `views.cut`. Where it can, it converts the colours of only the square."""
        picture = self.picture
        if self.rotate or isinstance(picture, np.ndarray) or not _has_three_planes(picture):
            return views.cut(self.colour(), view)
        (rows, columns), target = view.place(self.size)
        parts = []
        for plane in picture.planes:
            down, across = (
                round(picture.height / plane.height),
                round(picture.width / plane.width),
            )
            part = _pixels(plane)[
                rows.start // down : -(-rows.stop // down),
                columns.start // across : -(-columns.stop // across),
            ]
            parts.append(views.fitted(part, target))
        to_bgr = _FULL_TO_BGR if _is_full_range(picture) else _LIMITED_TO_BGR
        return views.squared(cv2.transform(cv2.merge(parts), to_bgr), target)

    def _bgr(self) -> np.ndarray:
        picture = self.picture
        return picture if isinstance(picture, np.ndarray) else picture.to_ndarray(format="bgr24")

    def _upright(self, image: np.ndarray) -> np.ndarray:
        return cv2.rotate(image, _TURNS[self.rotate]) if self.rotate in _TURNS else image


@dataclass(frozen=True)
class Down:
    """The source gives no more frames, for now."""

    reason: str  # one word, for programs
    detail: str  # a sentence, for people; never holds a password


class Quiet:
    """A watched folder is in order and holds nothing new."""


class SourceError(Exception):
    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.down = Down(reason, detail)
