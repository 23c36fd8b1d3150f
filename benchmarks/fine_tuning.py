"""What `alprd train` gains: `python -m benchmarks.fine_tuning TYPEFACE.otf [PLATES [ENGINE]]`.

All real training plates are known to the shipped reader, so it is given rendered ones in a
typeface that it has never seen. It is scored on others than it was given.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from alprd.training.rendering import optics
from alprd.training.rendering.serials import serial
from benchmarks.rig.daemon import ALPRD

_SCORED = 100


def render(folder, count, font, rng):
    folder.mkdir()
    rows = ["file,text"]
    for number in range(count):
        text = serial(rng, ("eu",), 8)
        plate = Image.new("L", (round(font.getlength(text)) + 70, 76), rng.randint(170, 240))
        ImageDraw.Draw(plate).text((35, 58), text, rng.randint(10, 70), font, "ls")
        width = rng.randint(110, 220)
        seen = optics.photograph(rng, cv2.resize(np.array(plate), (260, 76)), (width, width // 4))
        cv2.imwrite(folder / f"{number}.png", seen)
        rows.append(f"{number}.png,{text}")
    (folder / "labels.csv").write_text("\n".join(rows))


def compare(folder, engine="neural"):
    """Trains on the crops in the folder's `given`, and scores those in its `others`."""

    def alprd(*arguments):
        command = [*ALPRD, *arguments, "--crop", "--engine", engine]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout

    alprd("train", folder / "given", "--out", folder / "model")
    for when, choice in (("before", ()), ("after", ("--model", folder / "model"))):
        score = json.loads(alprd("evaluate", folder / "others", "--json", *choice))
        print(f"{when}: {score['read']} of {score['plates']}")


def main(typeface, plates=300, engine="neural"):
    rng, font = random.Random(0), ImageFont.truetype(typeface, 60)
    with tempfile.TemporaryDirectory() as folder:
        render(Path(folder, "given"), int(plates), font, rng)
        render(Path(folder, "others"), _SCORED, font, rng)
        compare(Path(folder), engine)


if __name__ == "__main__":
    main(*sys.argv[1:])
