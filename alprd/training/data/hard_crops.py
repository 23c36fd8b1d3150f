"""Crops that came without a text, because other readers failed on them.

Most have stacked letters, a date below the serial, or a steep tilt. Their texts are in
`hard_crops.csv`, and are model-labelled. Stacked letters and dates are no part of a text.
"""

import csv
from dataclasses import replace
from pathlib import Path

from alprd.training.data.corpus import Corpus, Crop, falls_to_validation, load_crop, photo_of

# They count as one source, whatever folder they are in.
HARD_SOURCE = "hard"


def with_hard_crops(parts: tuple[Corpus, Corpus], *folders: Path) -> tuple[Corpus, Corpus]:
    """The training and the validation part, each with its share of the folders' hard crops.

    A crop goes where its photo or its text is already. It is left out if those are apart.
    """
    known = [_photos_and_texts(part) for part in parts]
    more: tuple[list[Crop], list[Crop]] = [], []
    for crop in _listed(folders):
        keys = {photo_of(crop.name), crop.text}
        sides = [side for side in (0, 1) if keys & known[side]] or [falls_to_validation(crop.text)]
        if len(sides) == 1:
            known[sides[0]] |= keys
            more[sides[0]].append(replace(crop, name=f"{HARD_SOURCE}/{crop.name}"))
    training, validation = (
        Corpus(part.crops + crops, part.scenes) for part, crops in zip(parts, more, strict=True)
    )
    return training, validation


def _photos_and_texts(part: Corpus) -> set[str]:
    names = [crop.name for crop in part.crops] + [scene.name for scene in part.scenes]
    texts = [crop.text for crop in part.crops] + [t for scene in part.scenes for t in scene.texts]
    return {*map(photo_of, names), *texts}


def _listed(folders: tuple[Path, ...]) -> list[Crop]:
    with Path(__file__).with_suffix(".csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        load_crop(folder / "crops-unlabelled", row["file"], row["text"])
        for folder in folders
        for row in rows
        if (folder / "crops-unlabelled" / row["file"]).is_file()
    ]
