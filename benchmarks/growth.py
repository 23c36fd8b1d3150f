"""Time and memory at ten times the size, and past the limits: `python -m benchmarks.growth`."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

from alprd.training.lane_video import Visit, draw_lane, write_lane_video
from benchmarks.rig.daemon import ALPRD

# From a small process, since a child's peak memory starts at its parent's.
_MEASURE = """import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, used = os.wait4(child.pid, 0)
print([os.waitstatus_to_exitcode(status), used.ru_utime + used.ru_stime, used.ru_maxrss / 1000])"""


def measure(*arguments):
    """The command's status, CPU seconds and peak megabytes."""
    return json.loads(subprocess.check_output([sys.executable, "-c", _MEASURE, *ALPRD, *arguments]))


def photo(folder, times):
    scale = (times * 5e6 / 960 / 540) ** 0.5
    picture = cv2.resize(draw_lane([Visit("KA RT 4827", 0)], 1.2), None, fx=scale, fy=scale)
    cv2.imwrite(folder / "a.jpg", picture)
    return "read", folder / "a.jpg"


def photos(folder, times):
    cv2.imwrite(folder / "a.jpg", draw_lane([Visit("KA RT 4827", 0)], 1.2))
    return "read", *[folder / "a.jpg"] * 100 * times


def video(folder, times):
    write_lane_video(folder / "a.h264", [Visit("KA RT 4827", 0)], 4)
    (folder / "a.h264").write_bytes((folder / "a.h264").read_bytes() * 4 * times)
    return "read", folder / "a.h264"


def plates(folder, times):
    (folder / "a.csv").write_text("plate\n" + "".join(f"AB{n}\n" for n in range(50_000 * times)))
    (folder / "a.yaml").write_text("watchlist: {time_zone: UTC, plates: a.csv}")
    return "check", folder / "a.yaml"


def cameras(folder, times):
    lines = (
        f"  c{n}: {{source: 'rtsp://c{n}.example/', regions: de}}\n" for n in range(100 * times)
    )
    (folder / "a.yaml").write_text("cameras:\n" + "".join(lines))
    return "check", folder / "a.yaml"


def refusals(folder):
    cv2.imwrite(folder / "huge.png", np.zeros((30_000, 30_000), np.uint8))
    (folder / "long.jpg").write_bytes(b"\xff\xd8\xff")
    os.truncate(folder / "long.jpg", 10**10)
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9))
    (folder / "aliases.yaml").write_text(f"a0: &a0 x\n{aliases}")
    (folder / "deep.yaml").write_text("a: " + "[" * 1_000_000)
    (folder / "endless.yaml").write_text("watchlist: {time_zone: UTC, plates: /dev/zero}")
    for name in ("huge.png", "long.jpg", "aliases.yaml", "deep.yaml", "endless.yaml"):
        yield name, measure("check" if name.endswith(".yaml") else "read", folder / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for job in (photo, photos, video, plates, cameras):
            (_, small_s, small_mb), (status, large_s, large_mb) = (
                measure(*job(Path(scratch), times)) for times in (1, 10)
            )
            ratios = f"time x{large_s / small_s:.1f}, memory x{large_mb / small_mb:.1f}"
            print(f"{job.__name__}: {ratios} ({large_s:.1f} s, {large_mb:.0f} MB, status {status})")
        for name, (status, seconds, megabytes) in refusals(Path(scratch)):
            print(f"{name}: status {status} in {seconds:.1f} s and {megabytes:.0f} MB")
