"""Finding the files that a command was given, and reading each as what it is."""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from alprd.cli.stderr import say
from alprd.vision.engines import Choice
from alprd.vision.images import (
    PHOTO_SUFFIXES,
    SIGNATURE_BYTES,
    load_colour,
    load_luma,
    photo_format,
)
from alprd.vision.networks.backend import NOT_INSTALLED, choose_backend
from alprd.vision.process import dedicate_process
from alprd.vision.trace import Trace

if TYPE_CHECKING:
    from alprd.lanes.tracking.outcomes import Outcome
    from alprd.lanes.tracking.track import Track

_VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".flv", ".3gp", ".dav"),
    *(".ts", ".mts", ".mpg", ".mpeg", ".mjpg", ".mjpeg", ".h264", ".h265"),
    *(".m2ts", ".264", ".265", ".hevc"),
)
# The first bytes of MP4 and MOV, Matroska, AVI, MPEG-TS, and raw H.264 and H.265.
_VIDEO = re.compile(rb"....ftyp|\x1aE\xdf\xa3|RIFF....AVI|G@|\0\0\0?\x01", re.DOTALL)


def media_in(folder: Path, on_error: Callable[[OSError], None]) -> list[Path]:
    found = []
    for parent, folders, names in os.walk(folder, onerror=on_error):
        folders[:] = [name for name in folders if not name.startswith(".")]
        wanted = (n for n in names if n.lower().endswith(PHOTO_SUFFIXES + _VIDEO_SUFFIXES))
        found += [Path(parent, name) for name in wanted if not name.startswith(".")]
    return sorted(found)


def is_photo(path: Path) -> bool:
    """By its content. What is neither a photo nor a video fails as what its name promises."""
    with path.open("rb") as file:
        start = file.read(SIGNATURE_BYTES)
    if photo_format(start):
        return path.suffix.lower() not in (".mjpg", ".mjpeg")
    return not start or (path.suffix.lower() in PHOTO_SUFFIXES and not _VIDEO.match(start))


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """libtiff writes its own complaints to standard error, without the file's name."""
    with Path(os.devnull).open("wb") as nowhere:
        kept = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


class FileReader:
    """Reading raises OSError or ValueError."""

    def __init__(
        self,
        regions: list[str],
        choice: Choice,
        crop: bool,
        backend: str | None,
        vehicle: bool = False,
    ) -> None:
        dedicate_process(lambda news: say(f"alprd: {news}"))
        chosen = choose_backend(backend or "auto")
        # Whoever has neither PyCUDA nor asked about it need not hear of it with every photo.
        if chosen.why_not_cuda and (backend or chosen.why_not_cuda != NOT_INSTALLED):
            say(f"alprd: {chosen}")
        self.engine, self._crop, self._vehicle = choice.make(regions, chosen), crop, vehicle

    def photo(self, path: Path) -> tuple[Trace, tuple[int, ...]]:
        warnings: list[str] = []
        with _silenced():
            luma = load_luma(path, warnings.append)
        for warning in warnings:
            say(f"alprd: {path}: {warning}")
        trace = (self.engine.crop if self._crop else self.engine.scene)(luma)
        if self._vehicle:
            photo = None if self._crop else lambda: load_colour(path)
            with _silenced():
                trace.plates = self.engine.vehicles.described(trace.plates, photo)
        return trace, luma.shape

    def video(
        self,
        path: Path,
        progress: Callable[[float], None],
        watch: Callable[[float, list["Track"]], None] = lambda *_: None,
    ) -> Iterator[tuple["Track", "Outcome"]]:
        """As `read_video`."""
        # Only here, because photos need none of it, and it takes a sixth of their time.
        from alprd.lanes.settings import Camera
        from alprd.lanes.sources.frame import SourceError
        from alprd.lanes.video import read_video

        if self._crop:
            raise ValueError("--crop is for photos, and this is none")
        camera = Camera(source=str(path.absolute()), vehicle=self._vehicle)
        try:
            yield from read_video(camera, self.engine, progress, watch)
        except SourceError as error:
            raise ValueError(error.down.detail) from None
