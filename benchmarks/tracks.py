"""Simulated vehicles from end to end: `python -m benchmarks.tracks COUNT TRAIN_FOLDER...`.

The plates are held out from training, and are not those that the confidence was fitted to.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import cv2

from alprd.feed.events import SURE
from alprd.lanes.settings import Camera
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.video import read_video
from alprd.text import fold
from alprd.training.calibrate_tracks import halves, is_of
from alprd.training.data.clips import TROUBLES, write_clips
from alprd.training.data.corpus import load_corpus
from alprd.vision.neural import NeuralEngine

COLUMNS = (
    *("clips", "read", "misread", "unread", "distant", "lost", "twice"),
    *("sure", "sure wrong", "arrived", "arrived wrong", "still wrong"),
)


def judge(engine, clip, **settings):
    """The columns that the clip counts in."""
    ended = list(
        read_video(Camera(source=str(clip.path), vehicle=False, **settings), engine, lambda _: None)
    )
    passages = [t for t, outcome in ended if outcome is Outcome.PASSAGE and is_of(t.text, clip)]
    outcomes = [outcome for track, outcome in ended if not track.text or is_of(track.text, clip)]
    if not passages:
        outcomes = [outcome for _, outcome in ended]
        kinds = {"unread": Outcome.UNREAD, "distant": Outcome.DISTANT}
        return ["clips", next((name for name in kinds if kinds[name] in outcomes), "lost")]
    best = max(passages, key=lambda track: track.plate.confidence)
    right, sure = fold(best.text) == fold(clip.text), best.plate.confidence >= SURE
    wrong = [fold(text) != fold(clip.text) for text in best.announced]
    facts = {
        "clips": True,
        "read": right,
        "misread": not right,
        "twice": len(passages) + outcomes.count(Outcome.UNREAD) > 1,
        "sure": sure,
        "sure wrong": sure and not right,
        "arrived": bool(wrong),
        "arrived wrong": any(wrong[:1]),
        "still wrong": any(wrong[-1:]),
    }
    return [name for name, holds in facts.items() if holds]


def table(engine, clips, **settings):
    counts = defaultdict(Counter)
    for clip in clips:
        columns = judge(engine, clip, **settings)
        counts[clip.trouble].update(columns)
        counts["all"].update(columns)
    print(f"{'trouble':<8}", *(f"{name:>7}" for name in COLUMNS), sep="  ")
    for row in (*TROUBLES, "all"):
        print(f"{row:<8}", *(f"{counts[row][n]:>{max(7, len(n))}}" for n in COLUMNS), sep="  ")


def main(count, *folders):
    cv2.setNumThreads(1)
    _, held_out = load_corpus(*map(Path, folders))
    with tempfile.TemporaryDirectory() as folder:
        table(NeuralEngine(), write_clips(halves(held_out)[1], int(count), 1, Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])
