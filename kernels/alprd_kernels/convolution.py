"""A chain of convolutions in 16-bit integers, in one call. It needs `tiles.is_available()`.

Every patch and layer gets its own scale, so nothing is calibrated, no sum can overflow, and the
results are within a few thousandths of float's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alprd_kernels.jit import inlined, kernel
from alprd_kernels.tiles import GROUP, LANES, tile
from alprd_kernels.winograd import RESULTS, mix_inputs, mix_products, terms_of

NO_POOL, MEAN, MAX = range(3)
# Inputs are scaled to this, which leaves the weights about as many bits. Winograd's terms reach
# eight times as much, and so just fit in 16 bits.
_LEVELS = 4095
# Six pixels by two vectors fill AVX2's sixteen registers.
_PIXELS = 6
# Winograd's form has twice the weights, and gains nothing on a layer of fewer pixels.
_WINOGRAD_PIXELS = 140
_wide, _narrow, _wide_one, _narrow_one = (tile(p, v) for p in (_PIXELS, 1) for v in (2, 1))


@dataclass(frozen=True)
class Layer:
    weights: np.ndarray  # (outputs, inputs, rows, columns), or flat after the first axis if dense
    bias: np.ndarray
    strides: Sequence[int] = (1, 1)
    pads: Sequence[int] = (0, 0)
    dilations: Sequence[int] = (1, 1)
    pool: int = NO_POOL  # of the input, over all its pixels
    relu: bool = False
    residual: bool = False  # the result is added to the input, as it was before any pooling


class Chain:
    """Raises ValueError for layers that it cannot run."""

    def __init__(
        self, layers: Sequence[Layer], shape: tuple[int, int, int], floor: float, lead: int = 0
    ) -> None:
        """A patch of that shape is first centred, and divided by its deviation plus `floor`.

        With `lead`, each pixel is divided by `floor` plus the mean of that many of its channels.
        """
        self._floor, self._lead, self._outputs = floor, lead, len(layers[-1].bias)
        rows, columns, channels = shape
        table, parts, self._room, signed = [], [], math.prod(shape), True
        for layer in layers:
            size = np.array((1, 1) if layer.pool else (rows, columns))
            padded = size + 2 * np.array(layer.pads)
            weights = layer.weights
            if weights.ndim == 2:
                weights = weights.reshape(len(weights), channels, *((1, 1) if lead else size))
            starts, offsets, out = _geometry(layer, weights.shape[2:], padded, channels)
            outputs = len(layer.bias) + -len(layer.bias) % GROUP
            fits = outputs == channels and (layer.pool or (out == size).all())
            if weights.shape[1] != channels or (layer.residual and not fits):
                raise ValueError("a layer does not fit its input")
            terms = [(weights, layer.bias, 1)]
            if not signed and _suits_winograd(layer, out):
                terms, padded[1] = terms_of(weights, layer.bias), out[1] // RESULTS
                starts, offsets, _ = _geometry(layer, (weights.shape[2], 1), padded, channels)
            sizes = rows, columns, channels, *layer.pads, len(starts) - _PIXELS, len(offsets)
            table.append((*sizes, outputs, layer.pool, layer.relu, layer.residual, len(terms)))
            packed, reals = zip(*(_pack(*term) for term in terms), strict=True)
            parts.append([np.concatenate(part) for part in (packed, (offsets, starts), reals)])
            most = max(padded.prod() * channels, len(starts) * outputs)
            self._room = max(self._room, len(terms) * most)
            rows, columns = (rows, columns) if layer.residual else out.tolist()
            channels, signed = outputs, not layer.relu or (signed and layer.residual)
        self._result = rows * columns, channels
        weights, places, scales = map(np.concatenate, zip(*parts, strict=True))
        self._arrays = np.array(table, np.int64), weights, places, scales

    def __call__(self, patches: np.ndarray) -> np.ndarray:
        """(n, pixels, outputs) float32, from uint8 (n, rows * columns * channels)."""
        results = np.empty((len(patches), math.prod(self._result)), np.float32)
        _run(patches, self._floor, self._lead, *self._arrays, self._room, results)
        return results.reshape(-1, *self._result)[..., : self._outputs]


def _suits_winograd(layer: Layer, out: np.ndarray) -> bool:
    across = layer.weights.shape[3:], layer.strides[1], layer.pads[1], layer.dilations[1]
    is_long = out[1] % RESULTS == 0 and out.prod() >= _WINOGRAD_PIXELS
    return bool(across == ((3,), 1, 1, 1) and is_long)


def _geometry(
    layer: Layer, window: Sequence[int], padded: np.ndarray, channels: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each window starts in the padded input, each pair in one, and the output's size."""

    def places(counts: Sequence[int], steps: Sequence[int]) -> np.ndarray:
        down, across = (np.arange(n) * step for n, step in zip(counts, steps, strict=True))
        return ((down[:, None] * padded[1] + across).ravel() * channels).astype(np.int32)

    out = (padded - (np.array(window) - 1) * layer.dilations - 1) // layer.strides + 1
    taps = (places(window, layer.dilations)[:, None] + np.arange(channels, dtype=np.int32)).ravel()
    if out.min() < 1 or not np.array_equal(taps[::2] + 1, taps[1::2]):
        raise ValueError("a layer's inputs do not lie in pairs")
    # A last tile may reach past the end, and then repeats the last pixel.
    return np.pad(places(out, layer.strides), (0, _PIXELS), "edge"), taps[::2], out


def _pack(weights: np.ndarray, bias: np.ndarray, gain: int) -> tuple[np.ndarray, np.ndarray]:
    """The weights in the order that tiles take them, and their scales with the bias, all padded.

    The inputs reach `gain` times `_LEVELS`.
    """
    spare = -len(bias) % LANES
    rows = np.pad(weights.transpose(0, 2, 3, 1).reshape(len(bias), -1), ((0, spare), (0, 0)))
    most_sum = 2**31 // (gain * _LEVELS + 1) - rows.shape[1]
    scales = np.maximum(abs(rows).max(1) / 32_000, abs(rows).sum(1) / most_sum) + 1e-30
    pairs = np.rint(rows / scales[:, None]).astype(np.int16, order="C").view(np.int32)
    blocks = [pairs[at : at + 2 * LANES].T.ravel() for at in range(0, len(rows), 2 * LANES)]
    reals = np.concatenate([scales, np.pad(bias, (0, spare))], dtype=np.float32)
    return np.concatenate(blocks).view(np.int16), reals


@kernel
def _run(
    patches: np.ndarray,
    floor: float,
    lead: int,
    table: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    reals: np.ndarray,
    room: int,
    results: np.ndarray,
) -> None:
    values, pooled = np.empty(room + LANES, np.float32), np.empty(room + LANES, np.float32)
    inputs, mixed = np.empty(room, np.int16), np.empty(room, np.int16)
    unbounded = np.float32(-np.inf)
    for n in range(len(patches)):
        if lead:
            _divide(patches[n], floor, lead, table[0, 2], values)
        else:
            _standardise(patches[n], floor, values)
        at_weight = at_place = at_real = 0
        for layer in table:
            rows, columns, channels, above, beside, pixels, pairs, outputs = layer[:8]
            pool, relu, residual, terms = layer[8], layer[9], layer[10] > 0, layer[11]
            area, padded = rows * columns, outputs + -outputs % LANES
            if pool:
                _pool(values, area, channels, pool, pooled)
                rows = columns = 1
            source, target = pooled if pool else values, pooled if pool and residual else values
            unit = _quantise(source, rows, columns * channels, above, beside * channels, inputs)
            least, adds = np.float32(0) if relu else unbounded, residual and not pool
            numbers = pairs, outputs, unit, least, adds
            factors, runs = inputs, columns // RESULTS
            if terms > 1:
                mix_inputs(inputs, rows + 2 * above, runs, channels, mixed)
                factors, target, numbers = mixed, pooled, (pairs, outputs, unit, unbounded, False)
            for term in range(terms):
                _multiply(
                    factors[term * (rows + 2 * above) * runs * channels :],
                    places[at_place:],
                    weights[at_weight:],
                    reals[at_real:],
                    target[term * pixels * outputs :],
                    pixels,
                    numbers,
                )
                at_weight, at_real = at_weight + 2 * pairs * padded, at_real + 2 * padded
            if terms > 1:
                mix_products(pooled, pixels, outputs, least, adds, values)
            for p in range(area if pool and residual else 0):
                for c in range(outputs):
                    values[np.uint64(p * outputs + c)] += pooled[c]
            at_place += pairs + pixels + _PIXELS
        for i in range(results.shape[1]):
            results[n, i] = values[i]


@inlined
def _multiply(
    inputs: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    reals: np.ndarray,
    results: np.ndarray,
    pixels: int,
    numbers: tuple[int, int, Any, Any, bool],
) -> None:
    """One convolution, tile by tile. `numbers` are a tile's, but for the last."""
    pairs, outputs, unit, least, adds = numbers
    for c in range(0, outputs, 2 * LANES):
        own = pairs, outputs, unit, least, adds, outputs - c
        p, wide = 0, outputs - c > LANES
        while p < pixels:
            many = pixels - p > 2
            arrays = (
                (inputs, 0),
                (places, pairs + p),
                (places, 0),
                (weights, 2 * pairs * c),
                (reals, c),
                (reals, outputs + -outputs % LANES + c),
                (results, p * outputs + c),
            )
            if many and wide:
                _wide(arrays, own)
            elif many:
                _narrow(arrays, own)
            elif wide:
                _wide_one(arrays, own)
            else:
                _narrow_one(arrays, own)
            p += _PIXELS if many else 1


@inlined
def _standardise(patch: np.ndarray, floor: float, values: np.ndarray) -> None:
    total = squares = np.int64(0)
    for i in range(len(patch)):
        total, squares = total + np.int64(patch[i]), squares + np.int64(patch[i]) * patch[i]
    mean = total / len(patch)
    gain = np.float32(1 / (np.sqrt(max(squares / len(patch) - mean * mean, 0.0)) + floor))
    for i in range(len(patch)):
        values[i] = (np.float32(patch[i]) - np.float32(mean)) * gain


@inlined
def _divide(patch: np.ndarray, floor: float, lead: int, channels: int, values: np.ndarray) -> None:
    for start in range(0, len(patch), channels):
        pixel, line, total = patch[start:], values[start:], np.int32(0)
        for c in range(lead):
            total = np.int32(total + pixel[c])
        gain = np.float32(1 / (total / lead + floor))
        for c in range(channels):
            line[c] = np.float32(pixel[c]) * gain


@inlined
def _pool(values: np.ndarray, area: int, channels: int, how: int, pooled: np.ndarray) -> None:
    share = np.float32(1 / area)
    for c in range(channels):
        pooled[c] = 0 if how == MEAN else -np.inf
    for p in range(area):
        line = values[p * channels :]
        for c in range(channels):
            pooled[c] = pooled[c] + line[c] * share if how == MEAN else max(pooled[c], line[c])


@inlined
def _quantise(
    values: np.ndarray, rows: int, length: int, above: int, beside: int, inputs: np.ndarray
) -> np.float32:
    """Fills `inputs`, with a border of zeros, and returns the value of one step."""
    # Without their signs, floats order as their bits do, and integer maxima vectorise.
    bits, top = values.view(np.int32), np.int32(0)
    for i in range(rows * length):
        top = max(top, np.int32(bits[i] & 0x7FFF_FFFF))
    unit = np.float32(np.int32(top).view(np.float32) / _LEVELS + 1e-20)
    gain, pitch = np.float32(1) / unit, length + 2 * beside
    for i in range((rows + 2 * above) * pitch):
        inputs[i] = 0
    for y in range(rows):
        source, line = values[y * length :], inputs[(y + above) * pitch + beside :]
        for i in range(length):
            line[i] = np.int32(np.rint(source[i] * gain))
    return unit
