"""`alprd read`, on a photo and on the real clips."""

import os
import statistics
import subprocess
import sys
import time

from alprd.cli.inputs import FileReader, media_in
from alprd.vision.engines import Choice
from benchmarks.rig.daemon import ALPRD
from benchmarks.rig.decoder import decode
from benchmarks.speed.footage import photos_720p


def _median_s(clock, work, rounds):
    def once():
        started = clock()
        work()
        return clock() - started

    work()
    return statistics.median(once() for _ in range(rounds))


def _children_s():
    return os.times().children_user + os.times().children_system


def clip_paths(run):
    return media_in(run.data / "clips", print)


def start_up(run):
    """`alprd read` of one photo, from start to exit, with a warm cache and with a cold one"""
    command = [*ALPRD, "read", "--backend", run.backend, photos_720p(run.data)[0]]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # an installed package has its bytecode
    seconds = _median_s(time.perf_counter, lambda: subprocess.check_output(command, env=env), 9)
    started, cold = time.perf_counter(), {"NUMBA_CACHE_DIR": str(run.scratch / "kernels")}
    said = subprocess.run(
        command, env=env | cold, check=True, capture_output=True, text=True
    ).stderr
    first_s = time.perf_counter() - started
    yield f"{seconds:.2f} s; the first time {first_s:.1f} s: x{first_s / seconds:.0f}"
    yield f"the first time it said: {said.strip()}"


def all_clips(run):
    """CPU time of one `alprd read` of all the scoring clips beside decoding, both with start-up"""
    paths = [path for part in sorted(run.data.glob("*clips*")) for path in media_in(part, print)]
    decoding = "import sys; from benchmarks.rig.decoder import decode; [*map(decode, sys.argv[1:])]"
    own_s, bare_s = (
        _median_s(_children_s, lambda c=command: subprocess.check_output([*c, *paths]), 3)
        for command in (
            [*ALPRD, "read", "--backend", run.backend],
            [sys.executable, "-c", decoding],
        )
    )
    yield f"{len(paths)} clips: {own_s:.2f} s, decoding {bare_s:.2f} s: x{own_s / bare_s:.2f}"


def clips(run):
    """CPU time of `alprd read` on the real clips, after its start-up, beside decoding alone"""
    reader, totals = FileReader([], Choice(), False, run.backend), [0, 0]
    for path in clip_paths(run):
        works = (lambda p=path: [*reader.video(p, lambda _: None)]), lambda p=path: decode(str(p))
        own_s, bare_s = times = [_median_s(time.process_time, work, 3) for work in works]
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        yield f"{path.name:<20}{own_s:6.2f} s, decoding {bare_s:.2f} s: x{own_s / bare_s:.2f}"
    yield f"{'all':<20}{totals[0]:6.2f} s, decoding {totals[1]:.2f} s: x{totals[0] / totals[1]:.2f}"
