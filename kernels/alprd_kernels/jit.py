"""Compiling with Numba. The kernels are serial and release the GIL: lanes are the parallelism."""

import contextlib
import functools
import os
import stat
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Flat = tuple[np.ndarray, int, int, int]


@functools.cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


def kernel(function: Function) -> Function:
    # Numba's cache notices changes to a kernel's own file, but not to those that it uses.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    compiled = functools.partial(numba.njit, function, nogil=True, error_model="numpy")
    with contextlib.suppress(RuntimeError):
        return cast(Function, compiled(cache=True))
    # Neither the package's folder nor the user's home can be written.
    with contextlib.suppress(RuntimeError, OSError):
        vars(numba.config)["CACHE_DIR"] = str(_private_folder())
        return cast(Function, compiled(cache=True))
    return cast(Function, compiled())


def _private_folder() -> Path:
    """The cache holds code, so a folder that anyone else could have filled is refused."""
    folder = Path(tempfile.gettempdir(), f"alprd-kernels-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    if (found.st_uid, found.st_mode) != (os.getuid(), stat.S_IFDIR | 0o700):
        raise PermissionError(folder)
    return folder


def before_compiling(tell: Callable[[], None]) -> None:
    """Calls `tell` once, when the first kernel turns out not to be in the cache."""
    once = functools.cache(tell)

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            once()

        def on_end(self, _: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())


def inlined(function: Function) -> Function:
    """For the body of a loop that must vectorise. It is cached with its caller."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def summing(function: Function) -> Function:
    """For a sum of floats, which vectorises only if its order is free. Cached with its caller."""
    options: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def flatten(luma: np.ndarray) -> Flat:
    """Pixels, rows, columns and stride: one compiled form for all, whose loops can vectorise."""
    rows, columns = luma.shape
    if luma.flags.c_contiguous or luma.strides[1] != 1 or luma.strides[0] < columns:
        flat, stride = luma.ravel(), columns
        flat.flags.writeable = False
    else:
        stride = luma.strides[0]
        length = (rows - 1) * stride + columns
        flat = np.lib.stride_tricks.as_strided(luma, (length,), (1,), writeable=False)
    return flat, rows, columns, stride


def _in_16_bits(instruction: str) -> Callable[[Any, Any], Any]:
    def define(_: Any, first: Any, second: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
            return getattr(builder, instruction)(*operands)

        return numba.int16(numba.int16, numba.int16), emit

    return cast(Callable[[Any, Any], Any], intrinsic(define))


# Numba widens all arithmetic to 64 bits, which leaves four lanes where these keep sixteen.
add16, subtract16, multiply16 = map(_in_16_bits, ("add", "sub", "mul"))
