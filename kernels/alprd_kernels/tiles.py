"""The inner loop of a convolution in 16-bit integers, as LLVM vectors for AVX2 or AVX-512.

One `vpmaddwd` does twice the work of a float multiply-add, and no loop in Numba compiles to it.
Where the processor has VNNI, LLVM joins it with its addition into one `vpdpwssd`.
"""

import os
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic


def _has(feature: str) -> bool:
    for_another_cpu = {"NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"} & set(os.environ)
    return not for_another_cpu and bool(binding.get_host_cpu_features().get(feature))


def is_available() -> bool:
    return _has("avx2")


# A layer's results are a multiple of `GROUP`, so with AVX-512 its last vector may be half used.
GROUP = 8
LANES, _MULTIPLY = (16, "avx512.pmaddw.d.512") if _has("avx512vnni") else (8, "avx2.pmadd.wd")

_I16, _I32, _I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_PAIRS, _SUMS = ir.VectorType(_I16, 2 * LANES), ir.VectorType(_I32, LANES)
_REALS = ir.VectorType(ir.FloatType(), LANES)


def tile(pixels: int, vectors: int) -> Any:
    """Makes a function that works out `pixels` by `vectors * LANES` results in registers.

    Nothing is checked. Its first argument holds pairs of an array and a place in it:
    the int16 inputs; each pixel's start in them; the offset from there for each pair of weights;
    the int16 weights (pairs, vectors, LANES, 2); the float32 scales and bias; and the results.
    Its second holds the number of pairs, the results' distance from pixel to pixel, the inputs'
    unit, the least result, whether to add to the results that are there, and how many are wanted.
    """

    def emit(code: Code, places: list[Any], numbers: list[Any]) -> None:
        inputs, starts, offsets, weights, scales, bias, results = places
        pairs, pitch, unit, least, adds, wanted = numbers
        builder = code.builder
        rows = [builder.gep(inputs, [code.load(starts, p, _I32)]) for p in range(pixels)]
        totals = _sum_products(code, rows, offsets, weights, pairs, vectors)
        for v in range(vectors):
            scale = builder.fmul(code.load(scales, v * LANES, _REALS), code.spread(unit))
            shift = code.load(bias, v * LANES, _REALS)
            lanes = _SUMS(list(range(v * LANES, (v + 1) * LANES)))
            is_wanted = builder.icmp_signed("<", lanes, code.spread(builder.trunc(wanted, _I32)))
            for p in range(pixels):
                total = builder.sitofp(builder.load(totals[p][v]), _REALS)
                value = builder.fadd(builder.fmul(total, scale), shift)
                line = builder.gep(results, [builder.mul(pitch, _I64(p))])
                there = code.load(line, v * LANES, _REALS)
                value = code.finish(value, least, adds, there)
                if LANES > GROUP and v == vectors - 1:
                    value = builder.select(is_wanted, value, there)
                builder.store(value, code.place(line, v * LANES, _REALS), align=4)

    return procedure(emit)


def procedure(write: Callable[["Code", list[Any], list[Any]], None]) -> Any:
    """Makes a function of two tuples: pairs of an array and a place in it, and numbers.

    `write` gets the pairs as pointers, and emits the function's body.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        pairs, numbers = (cgutils.unpack_tuple(builder, operand) for operand in operands)
        located = [cgutils.unpack_tuple(builder, pair) for pair in pairs]
        places = [
            builder.gep(context.make_array(kind[0])(context, builder, array).data, [at])
            for kind, (array, at) in zip(signature.args[0], located, strict=True)
        ]
        write(Code(builder), places, numbers)

    return intrinsic(lambda _, arrays, numbers: (numba.void(arrays, numbers), emit))


class Code:
    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def place(self, pointer: Any, at: Any, kind: Any) -> Any:
        moved = self.builder.gep(pointer, [_I64(at) if isinstance(at, int) else at])
        return self.builder.bitcast(moved, kind.as_pointer())

    def load(self, pointer: Any, at: Any, kind: Any) -> Any:
        return self.builder.load(self.place(pointer, at, kind), align=2)

    def spread(self, value: Any, lanes: int = LANES) -> Any:
        blank = ir.VectorType(value.type, lanes)(ir.Undefined)
        first = self.builder.insert_element(blank, value, _I32(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(_I32, lanes)(None))

    def finish(self, value: Any, least: Any, adds: Any, there: Any) -> Any:
        """A layer's results: no less than `least`, and with `adds` on top of what is `there`."""
        builder, least = self.builder, self.spread(least, value.type.count)
        value = builder.select(builder.fcmp_ordered(">", value, least), value, least)
        return builder.select(adds, builder.fadd(value, there), value)


def _sum_products(
    code: Code, rows: list[Any], offsets: Any, weights: Any, pairs: Any, vectors: int
) -> list[list[Any]]:
    builder = code.builder
    multiply = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_SUMS, [_PAIRS, _PAIRS]), f"llvm.x86.{_MULTIPLY}"
    )
    totals = [
        [cgutils.alloca_once_value(builder, _SUMS(None)) for _ in range(vectors)] for _ in rows
    ]
    with cgutils.for_range(builder, pairs) as loop:
        offset = code.load(offsets, loop.index, _I32)
        block = builder.gep(weights, [builder.mul(loop.index, _I64(2 * LANES * vectors))])
        factors = [code.load(block, 2 * LANES * v, _PAIRS) for v in range(vectors)]
        for row, row_totals in zip(rows, totals, strict=True):
            two = builder.bitcast(code.spread(code.load(row, offset, _I32)), _PAIRS)
            for factor, total in zip(factors, row_totals, strict=True):
                products = builder.call(multiply, [two, factor])
                builder.store(builder.add(builder.load(total), products), total)
    return totals
