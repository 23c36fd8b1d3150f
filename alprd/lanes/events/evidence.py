"""The pictures that go with an event."""

import cv2
import numpy as np

from alprd.feed.evidence import crop_sides
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.sighting import PATCH_FRAMING
from alprd.lanes.tracking.track import Track

_OVERVIEW_PX = 1280
_OVERVIEW_QUALITY, _PLATE_QUALITY = 70, 90


def overview(frame: Frame, widest_px: int = _OVERVIEW_PX) -> bytes:
    return _overview(frame.colour(), widest_px)


def pictures(track: Track) -> dict[str, bytes]:
    """JPEGs of the whole scene as the camera saw it, and of the plate at its clearest."""
    if not (frame := track.best.frame):
        return {}
    image = frame.colour()
    if not track.located:
        return {"overview": _overview(image)}
    left, top, right, bottom = crop_sides(track.plate.corners, *frame.size)
    crop = image[top:bottom, left:right]
    if stack := track.clearer_stack:
        # Laid where the plate is in the frame, so that the event's corners hold for it too.
        corners = track.best.corners - np.array((left, top), np.float32)
        to_crop = cv2.getPerspectiveTransform(PATCH_FRAMING.corners - 0.5, corners - 0.5)
        size = right - left, bottom - top
        crop = cv2.warpPerspective(stack.patch, to_crop, size, borderMode=cv2.BORDER_REPLICATE)
    return {"plate": _jpeg(crop, _PLATE_QUALITY), "overview": _overview(image)}


def _overview(image: np.ndarray, widest_px: int = _OVERVIEW_PX) -> bytes:
    if (scale := widest_px / max(image.shape)) < 1:
        image = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return _jpeg(image, _OVERVIEW_QUALITY)


def _jpeg(image: np.ndarray, quality: int) -> bytes:
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
