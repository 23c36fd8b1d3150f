"""The labelled vehicles, people and empty roads, in photos of the training data."""

import csv
import functools
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alprd.training.data.corpus import families, photo_of
from alprd.vision.evaluation.labels import read_labels
from alprd.vision.images import load_colour

LABELS = Path(__file__).with_name("labels.csv")
# A colour that the light hides, as at night. The network learns to be unsure of it.
HIDDEN = "hidden"
# One in this many is held out. Rare types need more than the tenth that plates do.
_HELD_OUT = 5


@dataclass(frozen=True)
class Example:
    path: Path
    kind: str  # what the box is around: plate, vehicle, person or road. A crop has no box.
    box: tuple[float, ...]
    type: str  # empty where it is not known; several are joined by "|"
    colour: str

    @property
    def image(self) -> np.ndarray:
        return _load(self.path)


_load = functools.cache(load_colour)


def load_examples(folders: list[Path]) -> tuple[list[Example], list[Example]]:
    """The training and the held-out ones, with no photo or plate on both sides."""
    links = [
        (photo_of(name), label.text)
        for part in (folder / kind for folder in folders for kind in ("scenes", "crops"))
        for name, labels in read_labels(part).items()
        for label in labels
        if label.text
    ]
    family, parts = families(links), ([], [])  # type: ignore[var-annotated]
    for example in [*_labelled(folders), *_published(folders)]:
        photo = photo_of(f"{example.path.parent.name}/{example.path.name}")
        parts[zlib.crc32(family.get(photo, photo).encode()) % _HELD_OUT == 0].append(example)
    if not all(parts):
        raise ValueError(f"{folders[0]}: holds none of the photos that {LABELS} names")
    return parts


def _labelled(folders: list[Path]) -> list[Example]:
    with LABELS.open(newline="") as file:
        return [
            Example(path, row["kind"], _box(row), row["type"], row["colour"])
            for row in csv.DictReader(file)
            for folder in folders
            if (path := folder / row["file"]).is_file()
        ]


def _published(folders: list[Path]) -> list[Example]:
    """Vehicles with their publisher's types, which count vans as cars and minibuses as buses."""
    examples = []
    for part in (folder / kind for folder in folders for kind in ("vehicles", "vehicles/scenes")):
        if (part / "labels.csv").is_file():
            with (part / "labels.csv").open(newline="") as file:
                for row in csv.DictReader(file):
                    kind, box = ("vehicle", _box(row)) if "x" in row else ("crop", ())
                    types = row["type"] + "|van" * (row["type"] != "motorcycle")
                    examples.append(Example(part / row["file"], kind, box, types, ""))
    return examples


def _box(row: dict[str, str]) -> tuple[float, ...]:
    return tuple(float(row[side]) for side in "xywh")
