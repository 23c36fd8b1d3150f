"""Single frames, on one thread."""

import json
import statistics
import subprocess
import time
from collections import Counter
from pathlib import Path

import cv2
import numpy as np

import alprd
from alprd.vision.backend import choose_backend
from alprd.vision.locate import SEARCH
from alprd.vision.pipeline import Pipeline
from alprd_kernels import cpu
from alprd_kernels.reference import EDGE_LIMIT
from benchmarks.speed.footage import photos_720p


def mean_ms(work, frames):
    """The mean over the frames of each one's median in three rounds. Waiting for a GPU counts."""

    def once(frame):
        started = time.perf_counter()
        work(frame)
        return (time.perf_counter() - started) * 1000

    work(frames[0])
    rounds = [[once(frame) for frame in frames] for _ in range(3)]
    return statistics.mean(map(statistics.median, zip(*rounds, strict=True)))


def greys(run):
    return [cv2.imread(path, cv2.IMREAD_GRAYSCALE) for path in photos_720p(run.data)]


def one_frame(run):
    """a 720p colour photo with a plate, beside other readers and two limits"""
    paths = photos_720p(run.data)
    frames = [cv2.imread(path) for path in paths]
    own_ms = mean_ms(alprd.Recognizer(["us"], backend=run.backend).read, frames)
    yield f"{f'alprd, {len(frames)} photos':<34}{own_ms:8.2f} ms"
    pipeline, stages = Pipeline(["us"], backend=choose_backend(run.backend)), Counter()
    for luma in 2 * greys(run):
        stages.update(pipeline.scene(luma).seconds)
    for stage, seconds in stages.items():
        yield f"  {stage:<32}{seconds / len(frames) / 2 * 1000:8.2f} ms"
    files = [np.fromfile(path, np.uint8) for path in paths]
    others = {
        "copying the frame": mean_ms(np.copy, frames),
        "decoding its JPEG": mean_ms(lambda data: cv2.imdecode(data, cv2.IMREAD_COLOR), files),
    }
    if run.peers:
        output = subprocess.check_output([run.peers, Path(__file__).with_name("peers.py"), *paths])
        others |= json.loads(output.splitlines()[-1])
    for name, ms in others.items():
        yield f"{name:<34}" + (ms if isinstance(ms, str) else f"{ms:8.2f} ms   x{ms / own_ms:.2f}")


def numba_edges(luma):
    for level, _ in enumerate(SEARCH.levels(*luma.shape)):
        luma = cpu.halve(luma) if level else luma
        edges = cpu.sobel_cells(luma)[0]
        yield from (cpu.rank_filter(edges, *window) for window in SEARCH.windows)


def opencv_edges(luma):
    """The same steps, in OpenCV's fastest types. It gives cell means where ours gives sums."""
    for level, (rows, columns, _) in enumerate(SEARCH.levels(*luma.shape)):
        luma = cv2.resize(luma, (columns, rows), interpolation=cv2.INTER_AREA) if level else luma
        sobels = (cv2.Sobel(luma, cv2.CV_16S, *order) for order in ((1, 0), (0, 1)))
        planes = [*(cv2.min(cv2.convertScaleAbs(sobel), EDGE_LIMIT) for sobel in sobels), luma]
        size = columns // 4, rows // 4
        edges, *_ = (
            cv2.resize(plane[: 4 * size[1], : 4 * size[0]], size, interpolation=cv2.INTER_AREA)
            for plane in planes
        )
        yield from (
            cv2.boxFilter(edges, cv2.CV_32S, size, normalize=False) for size in SEARCH.windows
        )


def edge_stage(run):
    """pyramid, Sobel, pooling and rank filters of a 720p frame"""
    frames = greys(run)
    own_ms, other_ms = (
        mean_ms(lambda f, w=w: [*w(f)], frames) for w in (numba_edges, opencv_edges)
    )
    yield f"Numba {own_ms:.2f} ms, OpenCV {other_ms:.2f} ms: x{other_ms / own_ms:.1f}"


def sizes(run):
    """the same grey photos, scaled from 480p to 4K"""
    recognizer, photos = alprd.Recognizer(["us"], backend=run.backend), greys(run)[::2]
    for rows in (480, 720, 1080, 2160):
        frames = [cv2.resize(photo, (rows * 16 // 9, rows)) for photo in photos]
        own_ms, copy_ms = mean_ms(recognizer.read, frames), mean_ms(np.copy, frames)
        yield f"{rows:>4}p  {own_ms:6.2f} ms   x{own_ms / copy_ms:.0f} a plain copy"
