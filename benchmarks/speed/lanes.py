"""The real daemon, with real RTSP cameras on the same cores."""

import contextlib
import random
import re
import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import av
import numpy as np

from alprd.feed.client import FeedReader
from alprd.feed.events import unix_time
from alprd.text import fold, normalise
from alprd.vision.evaluation.labels import read_labels
from benchmarks.rig.camera import RtspCamera
from benchmarks.rig.daemon import Daemon, cpu_s
from benchmarks.speed import footage
from benchmarks.speed.files import clip_paths

_WATCH_S = 16
_TRIGGERS = 40
_ROUNDS = 2
# The quiet cameras get their vehicles at this many different moments.
_PHASES = 10


def pss_mb(pid):
    return int(re.search(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) / 1000


def cpu_shares(pids, seconds):
    """Each process's share of a core."""
    before = [cpu_s(pid) for pid in pids]
    time.sleep(seconds)
    return [(cpu_s(pid) - start_s) / seconds for pid, start_s in zip(pids, before, strict=True)]


@contextlib.contextmanager
def serving(run, frames, **options):
    camera = RtspCamera(run.scratch, frames, rate=footage.RATE, **options).start()
    try:
        yield camera.url
    finally:
        camera.stop()


@contextlib.contextmanager
def running(run, cameras):
    daemon = Daemon(run.scratch / str(time.monotonic_ns()), cameras, backend=run.backend)
    try:
        daemon.start().wait_for_events("camera", len(cameras), state="up")
        yield daemon
    finally:
        daemon.kill()


def beside_decoding(run, camera, seconds):
    """The shares of a core that a lane, a bare decoder, and the hub and supervisor take at once."""
    command = [sys.executable, "-m", "benchmarks.rig.decoder", camera["source"]]
    with subprocess.Popen(command) as decoder, running(run, {"lane": camera}) as daemon:
        try:
            time.sleep(3)
            workers = daemon.workers()
            pids = workers["lane.lane"], decoder.pid, workers["hub"], daemon.process.pid
            lane, bare, *rest = cpu_shares(pids, seconds)
            return lane, bare, sum(rest)
        finally:
            decoder.kill()


def one_lane(run):
    """a lane's process beside a process that only decodes the same source, as shares of a core"""

    def line(name, lane, bare, rest):
        shared = f"(hub and supervisor {rest:.1%})"
        return f"{name:<26}{lane:6.1%}, decoding {bare:5.1%}: x{lane / bare:.2f}   {shared}"

    totals, total_s = [0, 0, 0], 0
    for path in clip_paths(run):
        with av.open(str(path)) as clip:
            length_s = float(clip.streams.video[0].frames / clip.streams.video[0].average_rate)
        shares = beside_decoding(run, {"source": str(path), "loop": True}, length_s)
        totals = [total + share * length_s for total, share in zip(totals, shares, strict=True)]
        total_s += length_s
        yield line(path.name, *shares)
    yield line("all clips", *(total / total_s for total in totals))
    with serving(run, footage.empty_lane(run)) as url:
        yield line("empty, RTSP", *beside_decoding(run, {"source": url}, _WATCH_S))
        held = {"source": url, "trigger": {"hold_packets": True}}
        yield line("idle with held packets", *beside_decoding(run, held, _WATCH_S))


def quiet_lane(run):
    """the same for a lane without triggers that is empty nine tenths of the time"""
    with serving(run, footage.quiet_lane(run)) as url:
        for holds in (False, True):
            camera = {"source": url, "hold_packets": holds}
            lane, bare, _ = beside_decoding(run, camera, 2 * footage.QUIET_S)
            yield f"hold_packets {holds!s:<6}{lane:6.1%}, decoding {bare:5.1%}: x{lane / bare:.2f}"


def trigger_latency(run):
    """from sending a trigger to its `arrival` at a subscriber, with the plate in view"""
    frames, epoch_s, rng = footage.waiting_cars(run, 6), time.monotonic(), random.Random(0)
    names, half_s = ("decoding", "holding"), footage.TURN_S / 2
    with contextlib.ExitStack() as stack:
        cameras = {
            name: {
                "source": stack.enter_context(serving(run, frames, epoch_s=epoch_s + i * half_s)),
                "trigger": {"after_s": 0.3, "hold_packets": name == "holding"},
                "regions": ["us"],
                "hold_s": 1,
            }
            for i, name in enumerate(names)
        }
        daemon = stack.enter_context(running(run, cameras))
        feed = FeedReader(daemon.publish, None, replay=daemon.replay)
        stack.callback(feed.close)
        feed.poll(0)
        first, latencies = int((time.monotonic() - epoch_s) / half_s) + 3, {n: [] for n in names}
        for turn in range(first, first + 2 * _TRIGGERS):
            # Anywhere between two keyframes.
            time.sleep(max(0, epoch_s + turn * half_s + rng.uniform(0.7, 1.7) - time.monotonic()))
            name, sent_s = names[turn % 2], time.monotonic()
            daemon.fire(name)
            while time.monotonic() - sent_s < 1 and not any(
                (event["type"], event["camera"]) == ("arrival", name) for event in feed.poll(0.1)
            ):
                pass
            latencies[name].append((time.monotonic() - sent_s) * 1000)
    for name, series in latencies.items():
        high, missed = statistics.quantiles(series, n=20)[-1], sum(ms >= 1000 for ms in series)
        yield (
            f"{name:<10}median {statistics.median(series):.0f} ms, 95th percentile {high:.0f} ms; "
            f"{missed} of {len(series)} without an arrival in 1 s"
        )


def frame_counts(daemon):
    """For each camera: the frames that came, and those that were passed over."""
    names, metric = ("frames_total", "frames_dropped_total"), daemon.metrics()
    return np.array([[metric(n, camera=c) for n in names] for c in daemon.settings["cameras"]])


def _watched(run, cameras, plates, watch_s):
    """A line of figures, and the memory in MB. Each plate passes each camera `_ROUNDS` times."""
    with running(run, {f"c{i}": camera for i, camera in enumerate(cameras)}) as daemon:
        time.sleep(4)
        pids = daemon.process.pid, *daemon.workers().values()
        before, start_s = frame_counts(daemon), time.time()
        cores = sum(cpu_shares(pids, watch_s))
        came, passed_over = (frame_counts(daemon) - before).T
        memory_mb = sum(map(pss_mb, pids))
        time.sleep(2)
        daemon.stop()
        passages = Counter(
            (event["camera"], fold(event["text"]))
            for event in daemon.events("passage")
            if -1 <= unix_time(event["first_seen"]) - start_s < watch_s + 1
        )
    read = sum(min(_ROUNDS, n) for (_, text), n in passages.items() if text in plates)
    shares, count = passed_over / came, len(cameras)
    return (
        f"{count:>2}: {cores:.2f} cores; {read} of {count * _ROUNDS * len(plates)} read; "
        f"frames passed over {shares.min():.1%} to {shares.max():.1%} a camera; "
        f"PSS {memory_mb:.0f} MB"
    ), memory_mb


def many_cameras(run):
    """busy 720p cameras at 25 frames a second"""
    frames = footage.toll_lane(run)
    plates = [fold(label.text) for label in read_labels(run.data / "clips")[footage.TOLL_CLIP]]
    watch_s, last = _ROUNDS * len(frames) / footage.RATE, None
    # One pipeline serves all, since real cameras would not take the lanes' cores at all.
    with serving(run, frames, shared=True) as url:
        for count in run.cameras:
            line, memory_mb = _watched(run, [{"source": url}] * count, plates, watch_s)
            added = last and f", {(memory_mb - last[1]) / (count - last[0]):.0f} for each one added"
            yield line + (added or "")
            last = count, memory_mb


def quiet_cameras(run):
    """720p cameras that are empty nine tenths of the time, with hold_packets"""
    frames, step = footage.quiet_lane(run), footage.QUIET_S * footage.RATE // _PHASES
    with contextlib.ExitStack() as stack:
        urls = [
            stack.enter_context(serving(run, frames[at:] + frames[:at], shared=True))
            for at in range(0, len(frames), step)
        ]
        cameras = [{"source": url, "hold_packets": True} for url in urls] * (40 // _PHASES)
        yield _watched(
            run, cameras, [fold(normalise(footage.QUIET_PLATE))], _ROUNDS * footage.QUIET_S
        )[0]
