"""A chain of convolutions in 16-bit integers, in one call. It needs `tiles.is_available()`.

Every patch and layer gets its own scale, so nothing is calibrated, no sum can overflow, and the
results are within a few thousandths of float's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alprd_kernels.jit import inlined, kernel
from alprd_kernels.tiles import GROUP, LANES, tile

NO_POOL, MEAN, MAX = range(3)
# Inputs are scaled to this, which leaves the weights about as many bits.
_LEVELS = 4095
# Six pixels by two vectors fill AVX2's sixteen registers.
_PIXELS = 6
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
        table, parts, self._room = [], [], math.prod(shape)
        for layer in layers:
            size = np.array((1, 1) if layer.pool else (rows, columns))
            padded = size + 2 * np.array(layer.pads)
            weights = layer.weights
            if weights.ndim == 2:
                weights = weights.reshape(len(weights), channels, *((1, 1) if lead else size))
            starts, offsets, out = _geometry(layer, weights.shape[2:], padded, channels)
            packed, scales, bias = _pack(weights, layer.bias)
            outputs = len(layer.bias) + -len(layer.bias) % GROUP
            fits = outputs == channels and (layer.pool or (out == size).all())
            if weights.shape[1] != channels or (layer.residual and not fits):
                raise ValueError("a layer does not fit its input")
            sizes = rows, columns, channels, *layer.pads, out.prod(), len(offsets), outputs
            table.append((*sizes, layer.pool, layer.relu, layer.residual))
            parts.append(
                (packed, np.concatenate([offsets, starts]), np.concatenate([scales, bias]))
            )
            self._room = max(self._room, padded.prod() * channels, len(starts) * outputs)
            rows, columns = (rows, columns) if layer.residual else out.tolist()
            channels = outputs
        self._result = rows * columns, channels
        weights, places, reals = map(np.concatenate, zip(*parts, strict=True))
        self._arrays = np.array(table, np.int64), weights, places, reals

    def __call__(self, patches: np.ndarray) -> np.ndarray:
        """(n, pixels, outputs) float32, from uint8 (n, rows * columns * channels)."""
        results = np.empty((len(patches), math.prod(self._result)), np.float32)
        _run(patches, self._floor, self._lead, *self._arrays, self._room, results)
        return results.reshape(-1, *self._result)[..., : self._outputs]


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


def _pack(weights: np.ndarray, bias: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights in the order that tiles take them, their scales, and the bias, all padded."""
    spare = -len(bias) % LANES
    rows = np.pad(weights.transpose(0, 2, 3, 1).reshape(len(bias), -1), ((0, spare), (0, 0)))
    most_sum = 2**31 // (_LEVELS + 1) - rows.shape[1]
    scales = np.maximum(abs(rows).max(1) / 32_000, abs(rows).sum(1) / most_sum) + 1e-30
    pairs = np.rint(rows / scales[:, None]).astype(np.int16, order="C").view(np.int32)
    blocks = [pairs[at : at + 2 * LANES].T.ravel() for at in range(0, len(rows), 2 * LANES)]
    bias = np.pad(bias, (0, spare)).astype(np.float32)
    return np.concatenate(blocks).view(np.int16), scales.astype(np.float32), bias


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
    inputs = np.empty(room, np.int16)
    for n in range(len(patches)):
        if lead:
            _divide(patches[n], floor, lead, table[0, 2], values)
        else:
            _standardise(patches[n], floor, values)
        at_weight = at_place = at_real = 0
        for layer in table:
            rows, columns, channels, above, beside, pixels, pairs, outputs = layer[:8]
            pool, relu, residual, area = layer[8], layer[9], layer[10] > 0, rows * columns
            if pool:
                _pool(values, area, channels, pool, pooled)
                rows = columns = 1
            source, target = pooled if pool else values, pooled if pool and residual else values
            unit = _quantise(source, rows, columns * channels, above, beside * channels, inputs)
            least = np.float32(0 if relu else -np.inf)
            padded = outputs + -outputs % LANES
            for c in range(0, outputs, 2 * LANES):
                numbers = pairs, outputs, unit, least, residual and not pool, outputs - c
                p, wide = 0, outputs - c > LANES
                while p < pixels:
                    many = pixels - p > 2
                    arrays = (
                        (inputs, 0),
                        (places, at_place + pairs + p),
                        (places, at_place),
                        (weights, at_weight + 2 * pairs * c),
                        (reals, at_real + c),
                        (reals, at_real + padded + c),
                        (target, p * outputs + c),
                    )
                    if many and wide:
                        _wide(arrays, numbers)
                    elif many:
                        _narrow(arrays, numbers)
                    elif wide:
                        _wide_one(arrays, numbers)
                    else:
                        _narrow_one(arrays, numbers)
                    p += _PIXELS if many else 1
            for p in range(area if pool and residual else 0):
                for c in range(outputs):
                    values[np.uint64(p * outputs + c)] += pooled[c]
            at_weight, at_real = at_weight + 2 * pairs * padded, at_real + 2 * padded
            at_place += pairs + pixels + _PIXELS
        for i in range(results.shape[1]):
            results[n, i] = values[i]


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
