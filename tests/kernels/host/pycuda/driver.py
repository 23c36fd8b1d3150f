"""As strict as the real driver, and stricter where that would only give a wrong result.

Work on a stream is done only when the stream is synchronised, so a missing wait shows.
"""

import collections
import threading

import numpy as np

traffic = collections.Counter()
devices = 1
_thread = threading.local()
_initialised = False


class Error(Exception):
    pass


class LogicError(Error):
    pass


class LaunchError(Error):
    pass


class CompileError(Error):
    pass


def stack():
    return _thread.__dict__.setdefault("stack", [])


def need_context():
    if not stack():
        raise LogicError("invalid device context - no currently active context?")


def init(flags=0):
    global _initialised
    _initialised = True


class Context:
    def __init__(self):
        self._is_valid = True
        traffic["contexts"] += 1

    def detach(self):
        if not self._is_valid:
            raise LogicError("context::detach failed: cannot detach from invalid context")
        self._is_valid = False
        traffic["contexts"] -= 1

    def push(self):
        if not self._is_valid:
            raise LogicError("cuCtxPushCurrent failed: invalid device context")
        stack().append(self)

    @staticmethod
    def pop():
        need_context()
        stack().pop()


class Device:
    def __init__(self, number):
        if number >= self.count():
            raise LogicError("cuDeviceGet failed: invalid device ordinal")

    @staticmethod
    def count():
        if not _initialised:
            raise LogicError("cuDeviceGetCount failed: initialization error")
        return devices

    def retain_primary_context(self):
        return Context()


class Stream:
    def __init__(self, flags=0):
        need_context()
        self.queue = collections.deque()

    def synchronize(self):
        while self.queue:
            self.queue.popleft()()


def _garbage(size):
    need_context()
    if size <= 0:
        raise LogicError("cuMemAlloc failed: invalid argument")
    traffic["allocations"] += 1
    return np.random.default_rng(size).integers(0, 256, size, np.uint8)


class DeviceAllocation:
    def __init__(self, size):
        self.memory = _garbage(size)


class _Pinned(np.ndarray):
    pass


def mem_alloc(bytes):
    return DeviceAllocation(bytes)


def pagelocked_empty(shape, dtype, order="C", mem_flags=0):
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    return _garbage(size).view(dtype).reshape(shape).view(_Pinned)


def _pair(host, device):
    need_context()
    if not isinstance(host, _Pinned) or not host.flags.c_contiguous:
        raise LogicError("an asynchronous copy needs contiguous, page-locked memory")
    if host.nbytes > len(device.memory):
        raise LogicError("cuMemcpy failed: invalid argument")
    return host.reshape(-1).view(np.uint8), device.memory[: host.nbytes]


def memcpy_htod_async(dest, src, stream=None):
    host, device = _pair(src, dest)
    traffic["uploads"] += 1
    stream.queue.append(lambda: np.copyto(device, host))


def memcpy_dtoh_async(dest, src, stream=None):
    host, device = _pair(dest, src)
    traffic["bytes downloaded"] += host.nbytes
    stream.queue.append(lambda: np.copyto(host, device))


def memset_d32_async(dest, data, size, stream=None):
    need_context()
    if 4 * size > len(dest.memory):
        raise LogicError("cuMemsetD32Async failed: invalid argument")
    stream.queue.append(lambda: dest.memory[: 4 * size].view(np.uint32).fill(data))
