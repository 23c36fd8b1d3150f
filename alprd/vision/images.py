"""Turning what users hand in into a luma plane."""

import os
from pathlib import Path

import cv2
import numpy as np

from alprd_kernels.cpu import grey

Grey = np.ndarray  # (height, width) uint8
Image = np.ndarray | str | os.PathLike[str] | bytes | bytearray | memoryview
PHOTO_SUFFIXES = ".jpg", ".jpeg", ".jfif", ".png", ".webp", ".bmp", ".tif", ".tiff", ".pgm", ".ppm"


def load_luma(image: Image) -> Grey:
    """Raises OSError for a file that cannot be read, ValueError for what is no image."""
    if isinstance(image, np.ndarray):
        return _from_array(image)
    if isinstance(image, str | os.PathLike):
        return decode(Path(image).read_bytes())
    if isinstance(image, bytes | bytearray | memoryview):
        return decode(bytes(image))
    raise TypeError(f"expected a uint8 array, a path or bytes, not {type(image).__name__}")


def decode(data: bytes, mode: int = cv2.IMREAD_GRAYSCALE) -> np.ndarray:
    if not data:
        raise ValueError("the file is empty")
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), mode)  # applies EXIF
    except cv2.error as error:
        raise ValueError(f"the image cannot be decoded: {error.err}") from None
    if image is None:
        raise ValueError("not a JPEG, PNG, WebP, BMP or TIFF image, or a damaged one")
    return image


def _from_array(array: np.ndarray) -> Grey:
    if array.dtype != np.uint8:
        raise ValueError(f"expected an array of uint8 (0 to 255), not {array.dtype}")
    channels = {2: 1, 3: array.shape[-1] if array.ndim else 0}.get(array.ndim)
    if channels not in (1, 3, 4) or array.size == 0:
        raise ValueError(
            f"expected the shape (height, width) or (height, width, 3), not {array.shape}"
        )
    if channels == 1:
        return np.ascontiguousarray(array.reshape(array.shape[:2]))
    return grey(array[..., :3])
