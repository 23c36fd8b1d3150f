"""`alprd read`, on a photo and on the real clips."""

import os
import statistics
import subprocess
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


def clip_paths(run):
    return media_in(run.data / "clips", print)


def start_up(run):
    """`alprd read` of one photo, from start to exit, with a warm cache"""
    command = [*ALPRD, "read", "--backend", run.backend, photos_720p(run.data)[0]]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # an installed package has its bytecode
    seconds = _median_s(time.perf_counter, lambda: subprocess.check_output(command, env=env), 9)
    yield f"{seconds:.2f} s"


def clips(run):
    """CPU time of `alprd read` on the real clips, after its start-up, beside decoding alone"""
    reader, totals = FileReader([], Choice(), False, run.backend), [0, 0]
    for path in clip_paths(run):
        works = (lambda p=path: [*reader.video(p, lambda _: None)]), lambda p=path: decode(str(p))
        own_s, bare_s = times = [_median_s(time.process_time, work, 3) for work in works]
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        yield f"{path.name:<20}{own_s:6.2f} s, decoding {bare_s:.2f} s: x{own_s / bare_s:.2f}"
    yield f"{'all':<20}{totals[0]:6.2f} s, decoding {totals[1]:.2f} s: x{totals[0] / totals[1]:.2f}"
