"""Compiling with Numba. The kernels are serial and release the GIL: lanes are the parallelism."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # no writable cache folder: compile at every start instead
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For the body of a loop that must vectorise. It is cached with its caller."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def flatten(luma: np.ndarray) -> tuple[np.ndarray, int, int, int]:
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
