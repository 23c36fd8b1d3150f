"""Settings for a whole process that does nothing but read plates. The library leaves them alone."""

import ctypes
from collections.abc import Callable

import cv2

from alprd_kernels.jit import before_compiling

COMPILING = "compiling the kernels for this processor, which can take a minute, but only once"

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# Above the buffers of a 4K frame.
_KEPT_BYTES = 32 << 20


def dedicate_process(say: Callable[[str], None] | None = None) -> None:
    """`say` is told if the kernels must be compiled, which takes a while."""
    if say:
        before_compiling(lambda: say(COMPILING))
    cv2.setNumThreads(1)  # lanes are the parallelism
    # Left alone, glibc hands a frame's buffers back to the kernel, and faults them in again for
    # the next. Other C libraries have no such setting.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
