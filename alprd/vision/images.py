"""Turning what users hand in into a luma plane."""

import contextlib
import io
import logging
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import PIL.ExifTags
import PIL.Image
import PIL.ImageOps

from alprd.files import read_limited
from alprd_kernels.cpu import grey

Grey = np.ndarray  # (height, width) uint8
Image = np.ndarray | str | os.PathLike[str] | bytes | bytearray | memoryview
PHOTO_SUFFIXES = (
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".bmp", ".tif", ".tiff"),
    *(".avif", ".heic", ".heif", ".hif", ".pgm", ".ppm"),
)
MOST_MEGAPIXELS, MOST_MB = 120, 500
SIGNATURE_BYTES = 64
# Each format by its first bytes. No other decoder of Pillow's ever sees a file.
_SIGNATURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "WEBP": rb"RIFF....WEBP",
    "BMP": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "AVIF": rb"....ftyp(avif|mif1(....)*avif)",
    "HEIF": rb"....ftyp(hei[cxms]|mif1)",
    "PPM": rb"P[2356]\s",
}
_NO_IMAGE = "not a JPEG, PNG, WebP, TIFF, BMP, AVIF or HEIC image"
# The share of its rows that a JPEG may lack. With more, the plate is likely to be among them.
_MOST_MISSING = 0.25
_MISSING_LEVEL = 128  # what libjpeg fills them with

log = logging.getLogger(__name__)


def photo_format(start: bytes) -> str | None:
    """By a file's first SIGNATURE_BYTES, whatever its name."""
    return next((n for n, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None)


def load_luma(image: Image, warn: Callable[[str], object] = log.warning) -> Grey:
    """Raises OSError for a file that cannot be read, ValueError for what is no image.

    `warn` is as for `decode`.
    """
    if isinstance(image, np.ndarray):
        return _from_array(image)
    if isinstance(image, str | os.PathLike):
        return decode(read_limited(Path(image), MOST_MB), warn=warn)
    if isinstance(image, bytes | bytearray | memoryview):
        return decode(bytes(image), warn=warn)
    raise TypeError(f"expected a uint8 array, a path or bytes, not {type(image).__name__}")


def load_colour(image: Image) -> np.ndarray:
    """BGR, or the array as it is. For what `load_luma` has taken, and has warned of."""
    if isinstance(image, np.ndarray):
        return image
    is_path = isinstance(image, str | os.PathLike)
    data = read_limited(Path(image), MOST_MB) if is_path else bytes(image)  # type: ignore[arg-type]
    return decode(data, colour=True, warn=lambda _: None)


def lacks_end(data: bytes) -> bool:
    """Whether it is a JPEG whose own picture has no end marker.

    Half a JPEG may hold a thumbnail's marker, and a phone's whole one may have a video after it.
    """
    if not data.startswith(b"\xff\xd8"):
        return False
    at = 2
    while data[at : at + 1] == b"\xff" and data[at + 1 : at + 2] not in (b"\xda", b"\xff"):
        at += 2 + int.from_bytes(data[at + 2 : at + 4])  # a header, up to the first scan
    return data.find(b"\xff\xd9", at) < 0


def decode(
    data: bytes,
    colour: bool = False,
    most_megapixels: int = MOST_MEGAPIXELS,
    warn: Callable[[str], object] = log.warning,
    most_missing: float = _MOST_MISSING,
) -> np.ndarray:
    """Upright, and grey or BGR. Raises ValueError.

    A JPEG that lacks its last bytes is read, and `warn` is told, unless that has cost it more
    than the share `most_missing` of its rows.
    """
    if not lacks_end(data):
        return _decode(data, colour, most_megapixels)
    data += b"\xff\xd9"
    pixels = _decode(data, colour, most_megapixels)
    if (missing := _missing_share(data)) > most_missing:
        raise ValueError("a damaged or cut-off JPEG image")
    lost = f", and {missing:.0%} of the picture with them" if missing >= 0.01 else ""
    warn(f"the JPEG lacks its last bytes{lost}; the rest was read")
    return pixels


def _missing_share(jpeg: bytes) -> float:
    with warnings.catch_warnings(action="ignore"):
        picture = PIL.Image.open(io.BytesIO(jpeg), formats=["JPEG"])
        picture.draft("L", (1, 1))  # one level for each block is enough
        is_missing = (np.asarray(picture.convert("L")) == _MISSING_LEVEL).all(axis=1)
    return float(np.cumprod(is_missing[::-1]).mean())


def _decode(data: bytes, colour: bool, most_megapixels: int) -> np.ndarray:
    if not (kind := photo_format(data[:SIGNATURE_BYTES])):
        raise ValueError(_NO_IMAGE if data else "the file is empty")
    if kind == "HEIF":
        import pi_heif

        pi_heif.register_heif_opener()
    try:
        # Pillow warns of odd metadata and of large pictures, and neither concerns a reader.
        with warnings.catch_warnings(action="ignore"):
            picture = PIL.Image.open(io.BytesIO(data), formats=[kind])
            if picture.width * picture.height > most_megapixels * 1e6:
                raise PIL.Image.DecompressionBombError
            # HEIF turns by boxes of its own, but converters leave it to EXIF.
            turn = picture.info.get("original_orientation")
            if turn and not re.search(b"irot|imir", data[:100_000]):
                picture.getexif()[PIL.ExifTags.Base.Orientation] = turn
            return _pixels(picture, colour)
    except PIL.Image.DecompressionBombError:
        raise ValueError(f"more than {most_megapixels} megapixels, which is the limit") from None
    except Exception:  # its decoders raise nearly anything
        raise ValueError(f"a damaged or cut-off {kind} image") from None


def _pixels(picture: PIL.Image.Image, colour: bool) -> np.ndarray:
    if not colour:
        picture.draft("L", None)  # a JPEG's luma, without its colour
    picture.load()
    with contextlib.suppress(Exception):  # damaged EXIF costs only the turn
        PIL.ImageOps.exif_transpose(picture, in_place=True)
    if picture.mode.startswith(("I", "F")):
        # Cameras fill 10, 12 or all 16 bits, and Pillow would clip them at 255.
        levels = np.nan_to_num(np.asarray(picture, np.float32)).clip(0)
        picture = PIL.Image.fromarray((levels * (255 / (levels.max() or 1))).astype(np.uint8))
    if colour:
        return np.asarray(picture.convert("RGB"))[..., ::-1].copy()
    return np.array(picture if picture.mode == "L" else picture.convert("L"))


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


def brightened(luma: Grey) -> Grey:
    """A dark, noisy picture with its contrast raised and its noise smoothed, for finding plates."""
    coarse = cv2.blur(luma[::8, ::8], (3, 3))
    low, high = int(coarse.min()), int(coarse.max())
    gain = min(max(1, 190 / (high - low + 1)), 10)
    return cv2.GaussianBlur(cv2.addWeighted(luma, gain, luma, 0, 30 - gain * low), (5, 5), 1)
