"""The kernels in Numba. See `reference` for what each computes."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from alprd_kernels.alignment import align as align
from alprd_kernels.jit import add16, flatten, inlined, kernel, multiply16, subtract16
from alprd_kernels.reference import BAND_FOOT, COARSE_PX, EDGE_LIMIT, PLATE_FOOT
from alprd_kernels.search import CELL_PX, Search


def clip_candidates(levels: list[np.ndarray], search: Search) -> tuple[np.ndarray, np.ndarray]:
    capacity, count = search.capacity(*levels[0].shape), 0
    boxes = np.empty((capacity, 4), np.int32)
    samples = np.empty((capacity, 3, *search.grid[::-1]), np.uint8)
    windows = np.array(search.windows, np.int64)
    for level, (_, _, most) in enumerate(search.levels(*levels[0].shape)):
        if level == len(levels):
            levels.append(halve(levels[-1]))
        rules = search.reach, search.least_contrast, most, CELL_PX << level
        count += _clip_level(
            *flatten(levels[level]), windows, rules, boxes[count:], samples[count:]
        )
    return boxes[:count], samples[:count]


def grey(bgr: np.ndarray) -> np.ndarray:
    return _grey(*flatten(bgr.reshape(len(bgr), -1)))


def full_range(luma: np.ndarray) -> np.ndarray:
    return _full_range(*flatten(luma))


def coarse_cells(luma: np.ndarray) -> np.ndarray:
    return _coarse_cells(*flatten(luma))


def halve(luma: np.ndarray) -> np.ndarray:
    return _halve(*flatten(luma))


def sobel_cells(luma: np.ndarray) -> np.ndarray:
    return _sobel_cells(*flatten(luma))


@kernel
def _clip_level(
    flat: np.ndarray,
    rows: int,
    columns: int,
    stride: int,
    windows: np.ndarray,
    rules: tuple[int, int, int, int],
    boxes: np.ndarray,
    samples: np.ndarray,
) -> int:
    """One call for all steps: on a small level, calling each costs more than its work."""
    reach, least_contrast, most, cell_px = rules
    cells, count = _sobel_cells(flat, rows, columns, stride), 0
    for width, height in windows:
        density = rank_filter(cells[0], width, height)
        peaks = band_peaks(density, height, reach, least_contrast * width * height)
        clipped = clip_plates(cells[0], strongest_peaks(peaks, most), width, height)
        _sample(cells, clipped, samples[count:])
        for n in range(len(clipped)):
            for side in range(4):
                boxes[count + n, side] = clipped[n, side] * cell_px
        count += len(clipped)
    return count


@kernel
def _grey(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    luma = np.empty((rows, columns // 3), np.uint8)
    for y in range(rows):
        source, line = flat[y * stride :], luma[y]
        for x in range(len(line)):
            blue, green = multiply16(source[3 * x], 29), multiply16(source[3 * x + 1], 150)
            total = add16(add16(blue, green), add16(multiply16(source[3 * x + 2], 77), 128))
            line[x] = np.uint16(total) >> 8
    return luma


@kernel
def _full_range(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    spread = np.empty((rows, columns), np.uint8)
    for y in range(rows):
        source, line = flat[y * stride :], spread[y]
        for x in range(columns):
            level = np.uint8(min(max(source[x], np.uint8(16)), np.uint8(235)) - 16)
            line[x] = np.uint16(level * 149 + 64) >> 7
    return spread


@kernel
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


@kernel
def _halve(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    half = np.empty((rows // 2, columns // 2), np.uint8)
    for y in range(len(half)):
        upper, lower, line = flat[2 * y * stride :], flat[(2 * y + 1) * stride :], half[y]
        for x in range(len(line)):
            total = add16(
                add16(upper[2 * x], upper[2 * x + 1]), add16(lower[2 * x], lower[2 * x + 1])
            )
            line[x] = add16(total, np.int16(2)) >> 2
    return half


@kernel
def _sobel_cells(flat: np.ndarray, rows: int, columns: int, stride: int) -> np.ndarray:
    cells = np.empty((3, rows // CELL_PX, columns // CELL_PX), np.int16)
    sums = np.empty((3, columns), np.int16)
    one: Any = np.uint64(1)  # unsigned indices spare a test for negative ones
    for cell_y in range(cells.shape[1] if cells.size else 0):
        y = cell_y * CELL_PX
        lines = (
            np.uint64(max(y - 1, 0) * stride),
            np.uint64(y * stride),
            np.uint64((y + 1) * stride),
            np.uint64((y + 2) * stride),
            np.uint64((y + 3) * stride),
            np.uint64(min(y + 4, rows - 1) * stride),
        )
        last: Any = np.uint64(columns - 1)
        for x in range(one, last):
            sums[0, x], sums[1, x], sums[2, x] = _sobel_column(flat, lines, x - one, x, x + one)
        for x in (one - one, last):
            left, right = max(x, one) - one, min(x + one, last)
            sums[0, x], sums[1, x], sums[2, x] = _sobel_column(flat, lines, left, x, right)
        for plane in range(3):
            _pool(sums[plane], cells[plane, cell_y])
    return cells


@inlined
def _sobel_column(
    flat: np.ndarray, lines: tuple, left: int, x: int, right: int
) -> tuple[Any, Any, Any]:
    """The three sums over a cell's four pixels in one column, which never leave the registers."""
    rise0, smooth0 = _along(flat, lines[0], left, x, right)
    rise1, smooth1 = _along(flat, lines[1], left, x, right)
    rise2, smooth2 = _along(flat, lines[2], left, x, right)
    rise3, smooth3 = _along(flat, lines[3], left, x, right)
    rise4, smooth4 = _along(flat, lines[4], left, x, right)
    rise5, smooth5 = _along(flat, lines[5], left, x, right)
    vertical = _edges(
        _weigh(rise0, rise1, rise2),
        _weigh(rise1, rise2, rise3),
        _weigh(rise2, rise3, rise4),
        _weigh(rise3, rise4, rise5),
    )
    horizontal = _edges(
        subtract16(smooth2, smooth0),
        subtract16(smooth3, smooth1),
        subtract16(smooth4, smooth2),
        subtract16(smooth5, smooth3),
    )
    upper = add16(flat[lines[1] + x], flat[lines[2] + x])
    return vertical, horizontal, add16(upper, add16(flat[lines[3] + x], flat[lines[4] + x]))


@inlined
def _along(flat: np.ndarray, line: int, left: int, x: int, right: int) -> tuple[Any, Any]:
    before, after = flat[line + left], flat[line + right]
    return subtract16(after, before), _weigh(before, flat[line + x], after)


@inlined
def _weigh(before: Any, middle: Any, after: Any) -> Any:
    return add16(add16(before, middle), add16(middle, after))


@inlined
def _edges(first: Any, second: Any, third: Any, fourth: Any) -> Any:
    return add16(add16(_edge(first), _edge(second)), add16(_edge(third), _edge(fourth)))


@inlined
def _edge(gradient: Any) -> Any:
    return min(max(gradient, subtract16(np.int16(0), gradient)), np.int16(EDGE_LIMIT))


@kernel
def _pool(line: np.ndarray, pooled: np.ndarray) -> None:
    # Two int16 sums lie in each word, and none is large enough to carry into its neighbour.
    words = line[: CELL_PX * len(pooled)].view(np.uint32)
    for x in range(len(pooled)):
        two = np.uint32(words[2 * x] + words[2 * x + 1])
        pooled[x] = np.uint32(two + (two >> 16)) & 0xFFFF


@kernel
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


@kernel
def band_peaks(density: np.ndarray, offset: int, reach: int, least: int) -> np.ndarray:
    rows, columns = density.shape
    contrast = np.empty((rows, columns), np.int32)
    nothing = np.zeros(columns, np.int32)
    for y in range(rows):
        above = density[y - offset] if y >= offset else nothing
        below = density[y + offset] if y + offset < rows else nothing
        here, line = density[y], contrast[y]
        for x in range(columns):
            line[x] = here[x] - (np.int32(3 * max(above[x], below[x])) >> 2)
    peaks = np.empty(((rows // 2 + 1) * (columns // (reach + 1) + 1), 3), np.int32)
    count = 0
    # Finding the maxima needs no branches, so it vectorises. Only they are then tested for ties.
    tallest = np.full(columns + 2 * reach, np.iinfo(np.int32).min, np.int32)
    rival = np.empty(columns, np.int32)
    hopeful = np.zeros(columns // 8 * 8 + 8, np.uint8)
    eights, inner = hopeful.view(np.uint64), tallest[reach:]
    for y in range(rows):
        above, here, below = contrast[max(y - 1, 0)], contrast[y], contrast[min(y + 1, rows - 1)]
        for x in range(columns):
            inner[x] = max(here[x], max(above[x], below[x]))
        for x in range(columns):
            rival[x] = max(inner[x], np.int32(least))
        for shift in range(1, reach + 1):
            left, right = tallest[reach - shift :], tallest[reach + shift :]
            for x in range(columns):
                rival[x] = max(rival[x], max(left[x], right[x]))
        for x in range(columns):
            hopeful[x] = here[x] >= rival[x]
        for eight in range(len(eights)):
            word = eights[eight]
            while word:
                x = 8 * eight + int(trailing_zeros(word)) // 8  # type: ignore[call-arg]
                word &= word - np.uint64(1)
                if y > 0 and _holds(above, x - reach, x + reach + 1, here[x]):
                    continue
                if not _holds(here, x - reach, x, here[x]):
                    peaks[count, 0], peaks[count, 1], peaks[count, 2] = x, y, here[x]
                    count += 1
    return peaks[:count]


@inlined
def _holds(line: np.ndarray, start: int, end: int, value: int) -> bool:
    found = False
    for x in range(max(0, start), min(len(line), end)):
        found |= line[np.uint64(x)] == value
    return found


@kernel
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


@inlined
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


@kernel
def clip_plates(edges: np.ndarray, peaks: np.ndarray, width: int, height: int) -> np.ndarray:
    rows, columns = edges.shape
    boxes = np.empty((len(peaks), 4), np.int32)
    # Unsigned indices spare a test for negative ones. Only the part of a projection that clipping
    # can reach is filled in.
    projection = np.empty(max(rows, columns), np.int64)
    tallest = height // 2 + 2
    for n in range(len(peaks)):
        x, y = int(peaks[n, 0]), int(peaks[n, 1])
        for j in range(max(0, y - tallest), min(rows, y + tallest + 1)):
            total = 0
            for i in range(max(0, x - width // 2), min(columns, x + width // 2 + 1)):
                total += edges[np.uint64(j), np.uint64(i)]
            projection[j] = total
        top, bottom = _clip(projection, rows, y, height // 2, tallest, BAND_FOOT)
        previous = current = 0
        for i in range(max(0, x - width - 1), min(columns, x + width + 1) + 1):
            following = 0
            if i < columns:
                for j in range(top, bottom):
                    following += edges[np.uint64(j), np.uint64(i)]
            if i > 0:
                projection[i - 1] = previous + current + following
            previous, current = current, following
        left, right = _clip(projection, columns, x, width // 3, width, PLATE_FOOT)
        boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3] = left, top, right - left, bottom - top
    return boxes


def sample_cells(cells: np.ndarray, boxes: np.ndarray, width: int, height: int) -> np.ndarray:
    samples = np.empty((len(boxes), 3, height, width), np.uint8)
    _sample(cells, boxes, samples)
    return samples


@kernel
def _sample(cells: np.ndarray, boxes: np.ndarray, samples: np.ndarray) -> None:
    (_, rows, columns), (_, _, height, width) = cells.shape, samples.shape
    xs, taken = np.empty(width, np.uint64), np.empty((3, height, width), np.int16)
    flat, roots = taken.reshape(-1), samples.reshape(-1)
    for n in range(len(boxes)):
        x, y, w, h = boxes[n, 0], boxes[n, 1], boxes[n, 2], boxes[n, 3]
        for i in range(width):
            xs[i] = min(max(x + w * (6 * i + 3 - width) // (4 * width), 0), columns - 1)
        for j in range(height):
            down = h * (10 * j + 5 - 3 * height) // (4 * height)
            row = np.uint64(min(max(y + down, 0), rows - 1))
            for i in range(width):
                column = xs[i]
                for plane in range(3):
                    taken[plane, j, i] = cells[plane, row, column]
        line = roots[n * len(flat) :]
        for i in range(len(flat)):  # roots vectorise, where looking them up does not
            line[i] = min(
                np.int32(np.sqrt(np.float32(flat[i]) * np.float32(16)) + np.float32(0.5)), 255
            )
