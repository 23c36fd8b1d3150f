"""What `alprd train` gains on real plates: `python -m benchmarks.one_camera TRAIN_FOLDER SOURCE`.

It is given one source's training crops, and is scored on that source's held-out crops.
"""

import sys
import tempfile
from pathlib import Path

import cv2

from alprd.training.data.corpus import load_corpus
from alprd.training.data.hard_crops import with_hard_crops
from benchmarks.fine_tuning import compare


def write(folder, crops):
    folder.mkdir()
    rows = ["file,text"]
    for number, crop in enumerate(crops):
        cv2.imwrite(folder / f"{number}.png", crop.image)
        rows.append(f"{number}.png,{crop.text}")
    (folder / "labels.csv").write_text("\n".join(rows))
    print(f"{folder.name}: {len(crops)} crops of {len({crop.text for crop in crops})} plates")


def main(data, source):
    parts = with_hard_crops(load_corpus(Path(data)), Path(data))
    with tempfile.TemporaryDirectory() as folder:
        for name, part in zip(("given", "others"), parts, strict=True):
            write(Path(folder, name), [c for c in part.crops if source in Path(c.name).parts])
        compare(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
