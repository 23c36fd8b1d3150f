"""Fitting a track's confidence to simulated videos of held-out vehicles."""

import tempfile
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from alprd.lanes.settings import Camera
from alprd.lanes.tracking.track import Track
from alprd.lanes.video import read_video
from alprd.text import edit_distance, fold
from alprd.training.calibrate import refit
from alprd.training.data.clips import Clip, write_clips
from alprd.training.data.corpus import Corpus
from alprd.vision.engine import Engine

# The fit is drawn towards these, which take a track's best reads at their word.
_PRIOR = np.array([-2, 0.7, 0.3, 1, 0.1, 0, 0, 0, 0])
# Of each clip's moments, this many are used, so that a long doubtful one does not drown the rest.
_MOMENTS = 6
# A track that ends in doubt is wrong more often than one that passes through the same doubt on its
# way to being sure. So the log-odds are shifted.
_SHIFT = -0.3


def halves(held_out: Corpus) -> tuple[Corpus, Corpus]:
    """Plates to fit the confidence to, and others to test it on. No text is in both."""

    def half(side: int) -> Corpus:
        def is_in(name: str) -> bool:
            return zlib.crc32(name.encode()) >> 8 & 1 == side

        crops = [crop for crop in held_out.crops if is_in(crop.text)]
        scenes = [s for s in held_out.scenes if is_in(max(s.texts, default="") or s.name)]
        return Corpus(crops, scenes or held_out.scenes)

    return half(0), half(1)


def is_of(text: str, clip: Clip) -> bool:
    """Whether a text can be a read of the clip's plate. Its photo may show other vehicles."""
    return edit_distance(fold(text), fold(clip.text)) < 0.7 * len(clip.text)


def moments(engine: Engine, clip: Clip) -> list[tuple[list[float], bool]]:
    """The calibration terms each time that a track changed, and whether its text was right."""
    found: dict[tuple[float, ...], bool] = {}

    def note(_: float, tracks: list[Track]) -> None:
        for track in tracks:
            if track.fusion.terms and is_of(track.plate.text, clip):
                found[tuple(track.fusion.terms)] = fold(track.plate.text) == fold(clip.text)

    for track, _ in read_video(
        Camera(source=str(clip.path), vehicle=False), engine, lambda _: None, note
    ):
        note(0, [track])
    every = [(list(terms), right) for terms, right in found.items()]
    picks = np.linspace(0, len(every) - 1, _MOMENTS if every else 0).round().astype(int)
    return [every[pick] for pick in picks]


def fit_tracks(engine: Engine, clips: Iterable[Clip], path: Path) -> None:
    refit((sample for clip in clips for sample in moments(engine, clip)), path, _PRIOR, _SHIFT)


def calibrate_tracks(engine: Engine, held_out: Corpus, count: int, path: Path) -> str:
    """Writes the calibration from that many clips, and says what it rests on."""
    with tempfile.TemporaryDirectory() as folder:
        fit_tracks(engine, write_clips(halves(held_out)[0], count, 0, Path(folder)), path)
    return f"Calibrated the confidence of tracks on {count} simulated clips."
