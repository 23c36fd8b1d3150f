"""Settings for a whole process that does nothing but read plates. The library leaves them alone."""

import ctypes

import cv2

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
# Above the buffers of a 4K frame.
_KEPT_BYTES = 32 << 20


def dedicate_process() -> None:
    cv2.setNumThreads(1)  # lanes are the parallelism
    # Left alone, glibc hands a frame's buffers back to the kernel, and faults them in again for
    # the next. Other C libraries have no such setting.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
