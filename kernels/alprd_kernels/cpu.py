"""The kernels in Numba. See `reference` for what each computes.

They are serial and release the GIL: lanes are the parallelism. Numba's cache misses edits to
other files, so touch this one after changing a constant in `reference`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from alprd_kernels.reference import BAND_FOOT, COARSE_PX, EDGE_LIMIT, PLATE_FOOT, ROOTS
from alprd_kernels.search import CELL_PX, Search

Function = TypeVar("Function", bound=Callable[..., Any])


def _kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # no writable cache folder: compile at every start instead
        return cast(Function, numba.njit(nogil=True)(function))


def clip_candidates(luma: np.ndarray, search: Search) -> tuple[np.ndarray, np.ndarray]:
    capacity, count = search.capacity(*luma.shape), 0
    boxes = np.empty((capacity, 4), np.int32)
    samples = np.empty((capacity, 3, *search.grid[::-1]), np.uint8)
    for level, (_, _, most) in enumerate(search.levels(*luma.shape)):
        luma = halve(luma) if level else luma
        cells = sobel_cells(luma)
        edges = cells[0]
        for width, height in search.windows:
            density = rank_filter(edges, width, height)
            least = search.least_contrast * width * height
            peaks = strongest_peaks(band_peaks(density, height, search.reach, least), most)
            clipped = clip_plates(edges, peaks, width, height)
            start, count = count, count + len(clipped)
            boxes[start:count] = clipped * (CELL_PX << level)
            samples[start:count] = sample_cells(cells, clipped, *search.grid)
    return boxes[:count], samples[:count]


def _flat(luma: np.ndarray) -> tuple[np.ndarray, int, int, int]:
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


def full_range(luma: np.ndarray) -> np.ndarray:
    return _full_range(*_flat(luma))


def coarse_cells(luma: np.ndarray) -> np.ndarray:
    return _coarse_cells(*_flat(luma))


def halve(luma: np.ndarray) -> np.ndarray:
    return _halve(*_flat(luma))


def sobel_cells(luma: np.ndarray) -> np.ndarray:
    return _sobel_cells(*_flat(luma))


@_kernel
def _full_range(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    spread = np.empty((rows, columns), np.uint8)
    for y in range(rows):
        source, line = flat[y * stride :], spread[y]
        for x in range(columns):
            level = np.uint8(min(max(source[x], np.uint8(16)), np.uint8(235)) - 16)
            line[x] = np.uint16(level * 149 + 64) >> 7
    return spread


@_kernel
def _coarse_cells(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    cells = np.empty((-(-rows // COARSE_PX), -(-columns // COARSE_PX)), np.uint8)
    sums = np.empty(cells.shape[1] * COARSE_PX, np.int16)
    fours = np.empty(cells.shape[1] * 4, np.int16)
    for cell_y in range(len(cells)):
        sums.fill(0)
        for y in range(cell_y * COARSE_PX, (cell_y + 1) * COARSE_PX, 4):
            source = flat[min(y, rows - 1) * stride :]
            for x in range(columns):
                sums[x] += source[x]
        for x in range(columns, len(sums)):
            sums[x] = sums[columns - 1]
        _pool(sums, fours)
        _pool(fours, fours[: cells.shape[1]])
        for x in range(cells.shape[1]):
            cells[cell_y, x] = fours[x] >> 6
    return cells


@_kernel
def _halve(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    half = np.empty((rows // 2, columns // 2), np.uint8)
    for y in range(len(half)):
        upper, lower, line = flat[2 * y * stride :], flat[(2 * y + 1) * stride :], half[y]
        for x in range(len(line)):
            total = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]
            line[x] = np.uint16(total + np.uint8(2)) >> 2
    return half


@_kernel
def _sobel_cells(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    # Short loops over whole int16 rows, which LLVM vectorises best.
    cells = np.empty((3, rows // CELL_PX, columns // CELL_PX), np.int16)
    smooth, rise = np.empty(columns + 2, np.int16), np.empty(columns + 2, np.int16)
    sums = np.empty((3, columns), np.int16)
    for cell_y in range(cells.shape[1]):
        sums.fill(0)
        for y in range(cell_y * CELL_PX, (cell_y + 1) * CELL_PX):
            above = flat[max(y - 1, 0) * stride :]
            below = flat[min(y + 1, rows - 1) * stride :]
            _down_the_columns(above, flat[y * stride :], below, smooth[1:], rise[1:], sums[2])
            smooth[0], smooth[-1], rise[0], rise[-1] = smooth[1], smooth[-2], rise[1], rise[-2]
            _along_the_row(smooth, rise, sums[0], sums[1])
        for plane in range(3):
            _pool(sums[plane], cells[plane, cell_y])
    return cells


@_kernel
def _down_the_columns(
    above: np.ndarray,
    here: np.ndarray,
    below: np.ndarray,
    smooth: np.ndarray,
    rise: np.ndarray,
    brightness: np.ndarray,
) -> None:
    for x in range(len(brightness)):
        smooth[x] = np.int16(above[x]) + 2 * np.int16(here[x]) + np.int16(below[x])
    for x in range(len(brightness)):
        rise[x] = np.int16(below[x]) - np.int16(above[x])
    for x in range(len(brightness)):
        brightness[x] += here[x]


@_kernel
def _along_the_row(
    smooth: np.ndarray, rise: np.ndarray, vertical: np.ndarray, horizontal: np.ndarray
) -> None:
    limit = np.int16(EDGE_LIMIT)
    for x in range(len(vertical)):
        across = np.int16(smooth[x + 2] - smooth[x])
        vertical[x] += min(max(across, np.int16(-across)), limit)
    for x in range(len(horizontal)):
        down = np.int16(rise[x] + 2 * rise[x + 1] + rise[x + 2])
        horizontal[x] += min(max(down, np.int16(-down)), limit)


@_kernel
def _pool(line: np.ndarray, pooled: np.ndarray) -> None:
    # Four int16 sums lie in one word, and one multiplication adds them in its top quarter.
    words = line[: CELL_PX * len(pooled)].view(np.uint64)
    for x in range(len(pooled)):
        pooled[x] = words[x] * np.uint64(0x0001_0001_0001_0001) >> np.uint64(48)


@_kernel
def rank_filter(plane: np.ndarray, width: int, height: int) -> np.ndarray:
    rows, columns = plane.shape
    result = np.empty((rows, columns), np.int32)
    padded = np.zeros(columns + width, np.int32)
    band = padded[width // 2 :]
    for y in range(-(height // 2), rows):
        if y + height // 2 < rows:
            entering = plane[y + height // 2]
            for x in range(columns):
                band[x] += entering[x]
        if y > height // 2:
            leaving = plane[y - height // 2 - 1]
            for x in range(columns):
                band[x] -= leaving[x]
        if y >= 0:
            line, ahead, total = result[y], padded[width:], np.int32(0)
            for x in range(width):
                total = np.int32(total + padded[x])
            for x in range(columns):
                line[x] = total
                total = np.int32(total + (ahead[x] - padded[x]))
    return result


@_kernel
def band_peaks(density: np.ndarray, offset: int, reach: int, least: int) -> np.ndarray:
    rows, columns = density.shape
    contrast = np.empty((rows, columns), np.int32)
    nothing = np.zeros(columns, np.int32)
    for y in range(rows):
        above = density[y - offset] if y >= offset else nothing
        below = density[y + offset] if y + offset < rows else nothing
        here, line = density[y], contrast[y]
        for x in range(columns):
            line[x] = here[x] - (3 * max(above[x], below[x]) >> 2)
    peaks = np.empty(((rows // 2 + 1) * (columns // (reach + 1) + 1), 3), np.int32)
    count = 0
    # Most cells lose to a direct neighbour. Finding those needs no branches, so it vectorises.
    padded = np.full(columns + 2, np.iinfo(np.int32).min, np.int32)
    hopeful = np.empty(columns, np.bool_)
    for y in range(rows):
        above, here, below = contrast[max(y - 1, 0)], contrast[y], contrast[min(y + 1, rows - 1)]
        for x in range(columns):
            padded[x + 1] = here[x]
        for x in range(columns):
            rival = max(max(above[x], below[x]), max(padded[x], padded[x + 2]))
            hopeful[x] = here[x] >= max(rival, np.int32(least))
        for x in range(columns):
            if hopeful[x] and _is_first_maximum(contrast, x, y, reach):
                peaks[count, 0], peaks[count, 1], peaks[count, 2] = x, y, here[x]
                count += 1
    return peaks[:count]


@_kernel
def _is_first_maximum(plane: np.ndarray, x: int, y: int, reach: int) -> bool:
    value = plane[y, x]
    for j in range(max(0, y - 1), min(plane.shape[0], y + 2)):
        for i in range(max(0, x - reach), min(plane.shape[1], x + reach + 1)):
            if plane[j, i] > value or (plane[j, i] == value and (j < y or (j == y and i < x))):
                return False
    return True


@_kernel
def strongest_peaks(peaks: np.ndarray, most: int) -> np.ndarray:
    # An insertion sort that forgets the weak. Peaks come in reading order, and ties keep it.
    keys = np.zeros(min(most, len(peaks)) + 1, np.int64)
    for n in range(len(peaks)):
        key, place = (np.int64(peaks[n, 2]) << 32) - n, min(n, most)
        while place > 0 and keys[place - 1] < key:
            keys[place] = keys[place - 1]
            place -= 1
        keys[place] = key
    kept = np.empty((len(keys) - 1, 3), np.int32)
    for place in range(len(kept)):
        for field in range(3):
            kept[place, field] = peaks[-keys[place] & 0xFFFF_FFFF, field]
    return kept


@_kernel
def _clip(
    projection: np.ndarray, length: int, at: int, least: int, most: int, foot: int
) -> tuple[int, int]:
    start, end = max(0, at - least), min(length, at + least + 1)
    total = 0
    for i in range(start, end):
        total += projection[i]
    floor = total * foot // (16 * (end - start))
    while start > max(0, at - most) and projection[start - 1] > floor:
        start -= 1
    while end < min(length, at + most + 1) and projection[end] > floor:
        end += 1
    return start, end


@_kernel
def clip_plates(edges: np.ndarray, peaks: np.ndarray, width: int, height: int) -> np.ndarray:
    rows, columns = edges.shape
    boxes = np.empty((len(peaks), 4), np.int32)
    # Only the part of a projection that clipping can reach is filled in.
    projection = np.empty(max(rows, columns), np.int64)
    tallest = height // 2 + 2
    for n in range(len(peaks)):
        x, y = int(peaks[n, 0]), int(peaks[n, 1])
        for j in range(max(0, y - tallest), min(rows, y + tallest + 1)):
            total = 0
            for i in range(max(0, x - width // 2), min(columns, x + width // 2 + 1)):
                total += edges[j, i]
            projection[j] = total
        top, bottom = _clip(projection, rows, y, height // 2, tallest, BAND_FOOT)
        previous = current = 0
        for i in range(max(0, x - width - 1), min(columns, x + width + 1) + 1):
            following = 0
            if i < columns:
                for j in range(top, bottom):
                    following += edges[j, i]
            if i > 0:
                projection[i - 1] = previous + current + following
            previous, current = current, following
        left, right = _clip(projection, columns, x, width // 3, width, PLATE_FOOT)
        boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3] = left, top, right - left, bottom - top
    return boxes


@_kernel
def sample_cells(cells: np.ndarray, boxes: np.ndarray, width: int, height: int) -> np.ndarray:
    planes, rows, columns = cells.shape
    samples = np.empty((len(boxes), planes, height, width), np.uint8)
    xs = np.empty(width, np.uint64)
    for n in range(len(boxes)):
        x, y, w, h = boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]
        for i in range(width):
            xs[i] = min(max(x + w * (6 * i + 3 - width) // (4 * width), 0), columns - 1)
        for j in range(height):
            row = min(max(y + h * (10 * j + 5 - 3 * height) // (4 * height), 0), rows - 1)
            for plane in range(planes):
                source, line = cells[plane, row], samples[n, plane, j]
                for i in range(width):
                    line[i] = ROOTS[np.uint16(source[xs[i]])]
    return samples
