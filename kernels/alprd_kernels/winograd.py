"""Winograd's F(4, 3) along a row: four results of a window three wide from six products, not 12.

Six neighbouring inputs are mixed into six terms. Each term is convolved with weights of its own, in
a window one wide, and the six products are mixed into the four results.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from alprd_kernels.jit import inlined
from alprd_kernels.tiles import GROUP, Code, procedure

RESULTS, TERMS = 4, 6
# From the points 0, 1, -1, 2, -2 and infinity. The inputs' mix has whole numbers, so it is exact.
_OF_INPUTS = (
    (4, 0, -5, 0, 1, 0),
    (0, -4, -4, 1, 1, 0),
    (0, 4, -4, -1, 1, 0),
    (0, -2, -1, 2, 1, 0),
    (0, 2, -1, -2, 1, 0),
    (0, 4, 0, -5, 0, 1),
)
_OF_WEIGHTS = (6, 0, 0), (-4, -4, -4), (-4, 4, -4), (1, 2, 4), (1, -2, 4), (0, 0, 24)  # in 24ths
_OF_PRODUCTS = (1, 1, 1, 1, 1, 0), (0, 1, -1, 2, -2, 0), (0, 1, 1, 4, 4, 0), (0, 1, -1, 8, -8, 1)
# Each result takes this product once, so it carries the bias.
_BIASED = 1


def terms_of(weights: np.ndarray, bias: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, int]]:
    """For weights (outputs, inputs, rows, 3): each term's weights, bias and gain.

    A term is at most its gain times the largest input, as long as no input is negative.
    """
    mixed = weights @ (np.array(_OF_WEIGHTS, np.float32).T / 24)
    gains = np.maximum(np.clip(_OF_INPUTS, 0, None).sum(1), -np.clip(_OF_INPUTS, None, 0).sum(1))
    return [(mixed[..., [t]], bias * (t == _BIASED), int(gains[t])) for t in range(TERMS)]


@inlined
def mix_inputs(inputs: np.ndarray, rows: int, runs: int, channels: int, terms: np.ndarray) -> None:
    """From int16 (rows, RESULTS * runs + 2, channels) to (TERMS, rows, runs, channels)."""
    for y in range(rows):
        for run in range(runs):
            start, at = (y * (RESULTS * runs + 2) + RESULTS * run), y * runs + run
            for c in range(0, channels, GROUP):
                arrays = (inputs, start * channels + c), (terms, at * channels + c)
                _to_terms(arrays, (channels, rows * runs * channels))


@inlined
def mix_products(
    products: np.ndarray, runs: int, channels: int, least: Any, adds: bool, results: np.ndarray
) -> None:
    """From float32 (TERMS, runs, channels) to (RESULTS * runs, channels), as a tile stores them."""
    for run in range(runs):
        for c in range(0, channels, GROUP):
            arrays = (products, run * channels + c), (results, RESULTS * run * channels + c)
            _to_results(arrays, (runs * channels, channels, least, adds))


def _mixed(matrix: Sequence[Sequence[int]], values: list[Any], times: Callable, plus: Any) -> list:
    kind = values[0].type
    return [
        functools.reduce(
            plus, (times(v, kind([k] * GROUP)) for v, k in zip(values, row, strict=True) if k)
        )
        for row in matrix
    ]


def _lines(code: Code, start: Any, pitch: Any, count: int, element: Any) -> list[Any]:
    steps = (code.builder.mul(pitch, pitch.type(line)) for line in range(count))
    return [code.place(start, step, ir.VectorType(element, GROUP)) for step in steps]


@procedure
def _to_terms(code: Code, places: list[Any], numbers: list[Any]) -> None:
    sources, targets = (
        _lines(code, start, pitch, TERMS, ir.IntType(16))
        for start, pitch in zip(places, numbers, strict=True)
    )
    builder = code.builder
    inputs = [builder.load(source, align=2) for source in sources]
    terms = _mixed(_OF_INPUTS, inputs, builder.mul, builder.add)
    for term, target in zip(terms, targets, strict=True):
        builder.store(term, target, align=2)


@procedure
def _to_results(code: Code, places: list[Any], numbers: list[Any]) -> None:
    (source, target), (source_pitch, target_pitch, least, adds) = places, numbers
    builder, real = code.builder, ir.FloatType()
    products = [builder.load(p, align=4) for p in _lines(code, source, source_pitch, TERMS, real)]
    results = _mixed(_OF_PRODUCTS, products, builder.fmul, builder.fadd)
    for result, at in zip(results, _lines(code, target, target_pitch, RESULTS, real), strict=True):
        builder.store(code.finish(result, least, adds, builder.load(at, align=4)), at, align=4)
