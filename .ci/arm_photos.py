"""Runs `alprd read` with two Pythons, and compares aarch64 with the labels and with x86.

Arguments: the scoring folder, the Python for x86, and the Python for aarch64.
"""

import json
import subprocess
import sys
from pathlib import Path

from alprd.vision.evaluation.labels import read_labels

# The first photos of each labelled folder, so that none is picked for reading well.
FOLDERS, PHOTOS_EACH = ("eu", "us", "br", "in", "vn-moto"), 4
# x86 runs the networks in 16-bit integers and aarch64 in floats, so they differ a little.
MOST_CONFIDENCE_APART, MOST_CORNER_APART_PX = 0.05, 2
# Of the labelled plates. It catches a fault that both processors share.
LEAST_SHARE_READ = 0.75


def read(python: str, photos: list[Path]) -> list[list[dict]]:
    command = [python, "-m", "alprd", "read", "--json", *map(str, photos)]
    lines = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return [json.loads(line)["plates"] for line in lines]


def agree(x86: list[dict], arm: list[dict]) -> bool:
    if sorted(plate["text"] for plate in x86) != sorted(plate["text"] for plate in arm):
        return False
    in_order = (sorted(plates, key=lambda plate: plate["text"]) for plates in (x86, arm))
    return all(is_alike(*pair) for pair in zip(*in_order, strict=True))


def is_alike(one: dict, other: dict) -> bool:
    corners = zip(one["corners"], other["corners"], strict=True)
    apart_px = max(max(abs(x - u), abs(y - v)) for (x, y), (u, v) in corners)
    return (
        one["region"] == other["region"]
        and abs(one["confidence"] - other["confidence"]) <= MOST_CONFIDENCE_APART
        and apart_px <= MOST_CORNER_APART_PX
    )


def count_read(labelled: list[str], plates: list[dict]) -> int:
    texts = {plate["text"].replace("O", "0") for plate in plates}
    return sum(text.replace("O", "0") in texts for text in labelled)


def shown(plates: list[dict]) -> str:
    return ", ".join(f"{p['text']} {p['confidence']:.3f} {p['region']}" for p in plates) or "-"


def main(scoring: Path, x86_python: str, arm_python: str) -> None:
    labels = {
        folder / name: [label.text for label in plates]
        for folder in (scoring / name for name in FOLDERS)
        for name, plates in list(read_labels(folder).items())[:PHOTOS_EACH]
    }
    results = (read(python, list(labels)) for python in (x86_python, arm_python))
    differing = read_on_x86 = read_on_arm = 0
    for labelled, x86, arm in zip(labels.values(), *results, strict=True):
        verdict = "same" if agree(x86, arm) else "DIFFERENT"
        print(f"{' '.join(labelled):<11} {verdict}  x86: {shown(x86)}  aarch64: {shown(arm)}")
        differing += verdict != "same"
        read_on_x86 += count_read(labelled, x86)
        read_on_arm += count_read(labelled, arm)
    plates = sum(map(len, labels.values()))
    print(f"Of {plates} labelled plates, x86 reads {read_on_x86} and aarch64 {read_on_arm}.")
    if differing:
        sys.exit(f"{differing} of {len(labels)} photos read differently on aarch64")
    if read_on_arm < LEAST_SHARE_READ * plates:
        sys.exit(f"aarch64 reads less than {LEAST_SHARE_READ:.0%} of the labelled plates")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
