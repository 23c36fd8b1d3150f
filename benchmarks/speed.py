"""CPU time for a 720p frame: `python -m benchmarks.speed FOLDER_OF_PHOTOS [REGION]`."""

import statistics
import sys
import time
from pathlib import Path

import cv2

from alprd.vision.images import load_luma
from alprd.vision.pipeline import Pipeline
from alprd_kernels import cpu, reference


def cpu_ms(work, frames):
    """Each frame's time: the median of three rounds."""

    def once(frame):
        started = time.process_time()
        work(frame)
        return (time.process_time() - started) * 1000

    work(frames[0])
    rounds = [[once(frame) for frame in frames] for _ in range(3)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def main(folder, *regions):
    cv2.setNumThreads(1)
    frames = [load_luma(path) for path in sorted(Path(folder).glob("*.jpg"))]
    frames = [frame for frame in frames if frame.shape == (720, 1280)]
    pipeline = Pipeline(regions)
    jobs = {
        "photo, with issuers": pipeline.scene,
        "video frame": lambda frame: pipeline.scene(frame, issuers=False),
        "Sobel cells, Numba": cpu.sobel_cells,
        "Sobel cells, NumPy": reference.sobel_cells,
    }
    times = {name: sorted(cpu_ms(work, frames)) for name, work in jobs.items()}
    unit = statistics.mean(times["Sobel cells, NumPy"])
    print(f"{len(frames)} frames{'mean':>21}{'median':>9}{'95%':>9}   against NumPy's Sobel")
    for name, series in times.items():
        mean, high = statistics.mean(series), series[int(0.95 * len(series))]
        median = statistics.median(series)
        print(f"{name:<24}{mean:6.1f}{median:9.1f}{high:9.1f} ms   x{mean / unit:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
