"""What one check of the GPU found, and how it is timed."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

Value = TypeVar("Value")

# How long each call is repeated. Longer gives steadier figures.
_TIMING_S = 0.2


@dataclass(frozen=True)
class Result:
    part: str
    verdict: Literal["ok", "wrong", "not run"]
    note: str = ""
    gpu_s: float | None = None
    cpu_s: float | None = None


def timed(call: Callable[[], Value]) -> tuple[Value, float]:
    """Its last value, and its median time in seconds. The first call compiles, and is left out."""
    call()
    times_s: list[float] = []
    while sum(times_s) < _TIMING_S:
        started_s = time.perf_counter()
        value = call()
        times_s.append(time.perf_counter() - started_s)
    return value, statistics.median(times_s)
