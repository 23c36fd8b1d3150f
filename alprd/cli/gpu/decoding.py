"""Checking and timing the hardware decoders on a video file."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from alprd.cli.gpu.result import Result
from alprd.lanes.settings import Camera, HardwareDecoder
from alprd.lanes.sources.decoder import difference
from alprd.lanes.sources.stream import Stream

_MOST_PICTURES = 300


def check_decoding(video: Path) -> Iterator[Result]:
    """Raises SourceError for a file that software cannot decode either."""
    software = Camera(source=str(video.resolve()))
    for kind in get_args(HardwareDecoder):
        part, hardware = f"decoder {kind}", software.model_copy(update={"hardware_decoder": kind})
        if fault := _fault(part, hardware, software):
            yield fault
            continue
        (gpu_s, gpu_busy_s), (cpu_s, cpu_busy_s) = _times_s(hardware), _times_s(software)
        note = f"processor time {1000 * gpu_busy_s:.2f} ms, against {1000 * cpu_busy_s:.2f} ms"
        yield Result(part, "ok", note, gpu_s, cpu_s)


def _fault(part: str, hardware: Camera, software: Camera) -> Result | None:
    with Stream(hardware) as stream, Stream(software) as plain:
        pairs, compared = itertools.zip_longest(stream.pictures(), plain.pictures()), 0
        was_in_hardware = False
        for found, wanted in itertools.islice(pairs, _MOST_PICTURES):
            if why := stream.decoder.why_not_hardware:
                return Result(part, "wrong" if was_in_hardware else "not run", why)
            if not (found and wanted and found[0] == wanted[0]):
                return Result(part, "wrong", "it loses or repeats pictures")
            if why := difference(found[1], wanted[1]):
                return Result(part, "wrong", why)
            compared += was_in_hardware
            was_in_hardware |= stream.decoder.in_hardware
    return None if compared else Result(part, "not run", "the video is too short to try it")


def _times_s(camera: Camera) -> tuple[float, float]:
    """For each picture: the time that passes, and the time that the processor works."""
    with Stream(camera) as stream:
        pictures = stream.pictures()
        for _ in pictures:  # opening the device and its trial happen only once
            if stream.decoder.in_hardware or not camera.hardware_decoder:
                break
        started_s, busy_s = time.perf_counter(), time.process_time()
        count = max(1, sum(1 for _ in itertools.islice(pictures, _MOST_PICTURES)))
        return (time.perf_counter() - started_s) / count, (time.process_time() - busy_s) / count
