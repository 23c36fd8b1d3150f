"""What `alprd train` gains: `python -m benchmarks.fine_tuning TYPEFACE.otf`.

All real training plates are known to the shipped reader, so it is given rendered ones in a
typeface that it has never seen.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from alprd.training import optics
from alprd.training.serials import serial
from benchmarks.rig.daemon import ALPRD

_PLATES = 300


def main(typeface):
    rng, font, rows = random.Random(0), ImageFont.truetype(typeface, 60), ["file,text"]
    with tempfile.TemporaryDirectory() as folder:
        for number in range(_PLATES):
            text = serial(rng, ("eu",), 8)
            plate = Image.new("L", (round(font.getlength(text)) + 70, 76), rng.randint(170, 240))
            ImageDraw.Draw(plate).text((35, 58), text, rng.randint(10, 70), font, "ls")
            width = rng.randint(110, 220)
            seen = optics.photograph(
                rng, cv2.resize(np.array(plate), (260, 76)), (width, width // 4)
            )
            cv2.imwrite(f"{folder}/{number}.png", seen)
            rows.append(f"{number}.png,{text}")
        Path(folder, "labels.csv").write_text("\n".join(rows))
        subprocess.run([*ALPRD, "train", folder, "--crop", "--out", f"{folder}/model"], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
