"""The kernels in plain NumPy. All but `align` are integer, so every backend matches exactly."""

import numpy as np

from alprd_kernels.search import CELL_PX, Search

# Keeps the steps of `align` short where a patch has few edges to go by.
ALIGNMENT_DAMPING = 0.003
COARSE_PX = 16
# Clipping lets the many edges of lettering outweigh a few harsh ones.
EDGE_LIMIT = 200
# A band or plate ends where its projection falls to this many sixteenths of the peak's.
BAND_FOOT = 8
PLATE_FOOT = 7
# Four times the square root of a cell, which fits a byte and keeps weak edges apart.
ROOTS = (4 * np.sqrt(np.arange(255 * CELL_PX**2 + 1))).round().clip(max=255).astype(np.uint8)


def grey(bgr: np.ndarray) -> np.ndarray:
    """The BT.601 luma of (rows, columns, 3) uint8, with weights in 256ths."""
    return (bgr @ np.array([29, 150, 77]) + 128 >> 8).astype(np.uint8)


def full_range(luma: np.ndarray) -> np.ndarray:
    """Video's grey levels, 16 to 235, spread over 0 to 255."""
    return ((luma.astype(np.int32).clip(16, 235) - 16) * 149 + 64 >> 7).astype(np.uint8)


def coarse_cells(luma: np.ndarray) -> np.ndarray:
    """The uint8 mean of every fourth row in each 16 x 16 pixels. The border is replicated."""
    padded = np.pad(luma, [(0, -side % COARSE_PX) for side in luma.shape], mode="edge")[::4]
    sums = padded.reshape(-1, 4, padded.shape[1] // COARSE_PX, COARSE_PX).sum((1, 3))
    return (sums >> 6).astype(np.uint8)


def halve(luma: np.ndarray) -> np.ndarray:
    """The rounded means of 2 x 2 pixels. An odd last row or column is left out."""
    rows, columns = luma.shape[0] // 2, luma.shape[1] // 2
    sums = luma[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2).sum((1, 3))
    return (sums + 2 >> 2).astype(np.uint8)


def sobel_cells(luma: np.ndarray) -> np.ndarray:
    """(3, rows // 4, columns // 4) int16 sums over 4 x 4 pixels of a uint8 image.

    The planes are vertical edges, horizontal edges and brightness. The border is replicated.
    """
    p = np.pad(luma.astype(np.int32), 1, mode="edge")
    across, down = p[:, 2:] - p[:, :-2], p[2:] - p[:-2]
    vertical = np.abs(across[:-2] + 2 * across[1:-1] + across[2:]).clip(max=EDGE_LIMIT)
    horizontal = np.abs(down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]).clip(max=EDGE_LIMIT)
    rows, columns = luma.shape[0] // CELL_PX, luma.shape[1] // CELL_PX
    planes = np.stack([vertical, horizontal, luma])[:, : rows * CELL_PX, : columns * CELL_PX]
    return planes.reshape(3, rows, CELL_PX, columns, CELL_PX).sum((2, 4), dtype=np.int16)


def rank_filter(plane: np.ndarray, width: int, height: int) -> np.ndarray:
    """The int32 sum over an odd-sized window around each cell, with zeros outside.

    As in the band-clipping literature, the rank filter averages; it is no order statistic.
    With a height of 1, each column of the result is the row projection of a strip.
    """
    padded = np.pad(plane, ((height // 2,) * 2, (width // 2,) * 2))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (height, width))
    return windows.sum((2, 3), dtype=np.int32)


def band_peaks(density: np.ndarray, offset: int, reach: int, least: int) -> np.ndarray:
    """(n, 3) int32 rows of (x, y, contrast), in reading order.

    Contrast is the density less three quarters of the stronger band `offset` rows above or
    below. A peak has at least `least`, and is the first maximum within 1 row and `reach` columns,
    which is 1 or more.
    """
    padded = np.pad(density, ((offset, offset), (0, 0)))
    contrast = density - 3 * np.maximum(padded[: -2 * offset], padded[2 * offset :]) // 4
    peaks = []
    for y, x in np.argwhere(contrast >= least):
        top, left = max(0, y - 1), max(0, x - reach)
        around = contrast[top : y + 2, left : x + reach + 1]
        if np.unravel_index(around.argmax(), around.shape) == (y - top, x - left):
            peaks.append((x, y, contrast[y, x]))
    return np.array(peaks, np.int32).reshape(-1, 3)


def strongest_peaks(peaks: np.ndarray, most: int) -> np.ndarray:
    """Up to `most`, by falling contrast and then in reading order."""
    return peaks[np.lexsort((peaks[:, 0], peaks[:, 1], -peaks[:, 2]))[:most]]


def _clip(projection: np.ndarray, at: int, least: int, most: int, foot: int) -> tuple[int, int]:
    """The span around `at`, `least` to `most` each way, over which the projection stays high."""
    start, end = max(0, at - least), min(len(projection), at + least + 1)
    floor = projection[start:end].sum() * foot // (16 * (end - start))
    while start > max(0, at - most) and projection[start - 1] > floor:
        start -= 1
    while end < min(len(projection), at + most + 1) and projection[end] > floor:
        end += 1
    return start, end


def clip_plates(edges: np.ndarray, peaks: np.ndarray, width: int, height: int) -> np.ndarray:
    """(n, 4) int32 boxes (x, y, width, height) in cells, for peaks found with that window.

    Band clipping on the row projection of the strip around a peak gives top and bottom. Plate
    clipping on that band's column projection, smoothed over three cells, gives the sides.
    """
    boxes = []
    for x, y, _ in peaks:
        row_projection = edges[:, max(0, x - width // 2) : x + width // 2 + 1].sum(1)
        top, bottom = _clip(row_projection, y, height // 2, height // 2 + 2, BAND_FOOT)
        column_projection = rank_filter(edges[top:bottom].sum(0)[None], 3, 1)[0]
        left, right = _clip(column_projection, x, width // 3, width, PLATE_FOOT)
        boxes.append((left, top, right - left, bottom - top))
    return np.array(boxes, np.int32).reshape(-1, 4)


def sample_cells(cells: np.ndarray, boxes: np.ndarray, width: int, height: int) -> np.ndarray:
    """(n, planes, height, width) uint8: ROOTS of the cells around each box, on an even grid.

    The grid spans 1.5 times the box's width and 2.5 times its height. The border is replicated.
    """
    samples = np.empty((len(boxes), len(cells), height, width), np.uint8)
    for i, (x, y, w, h) in enumerate(boxes):
        xs = x + w * (6 * np.arange(width) + 3 - width) // (4 * width)
        ys = y + h * (10 * np.arange(height) + 5 - 3 * height) // (4 * height)
        rows = cells[:, ys.clip(0, cells.shape[1] - 1)]
        samples[i] = ROOTS[rows[:, :, xs.clip(0, cells.shape[2] - 1)]]
    return samples


def clip_candidates(levels: list[np.ndarray], search: Search) -> tuple[np.ndarray, np.ndarray]:
    """All of the above, level by level and window by window."""
    boxes = [np.empty((0, 4), np.int32)]
    samples = [np.empty((0, 3, *search.grid[::-1]), np.uint8)]
    for level, (_, _, most) in enumerate(search.levels(*levels[0].shape)):
        if level == len(levels):
            levels.append(halve(levels[-1]))
        cells = sobel_cells(levels[level])
        for width, height in search.windows:
            density = rank_filter(cells[0], width, height)
            least = search.least_contrast * width * height
            peaks = strongest_peaks(band_peaks(density, height, search.reach, least), most)
            clipped = clip_plates(cells[0], peaks, width, height)
            boxes.append(clipped * (CELL_PX << level))
            samples.append(sample_cells(cells, clipped, *search.grid))
    return np.concatenate(boxes), np.concatenate(samples)


def align(
    template: np.ndarray, patches: np.ndarray, start: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    """The affine move (n, 2, 3) that lays each patch on the template, and their correlations (n,).

    The template (rows, columns) and the patches (n, rows, columns) are float32. A pixel of the
    template lies `move @ (x, y, 1)` pixels further in the patch, where x and y run from -1 to 1
    across it. From the moves at the `start`, each round is a Gauss-Newton step on the correlation,
    with the template's slopes.
    """
    rows, columns = template.shape
    j, i = (axis.ravel() for axis in np.mgrid[1 : rows - 1, 1 : columns - 1])
    places = np.array([2 * i / (columns - 1) - 1, 2 * j / (rows - 1) - 1, np.ones(len(i))])
    down, across = (slope[j, i] for slope in np.gradient(template.astype(float)))
    target = template[j, i] - template[j, i].mean(dtype=float)
    length = np.linalg.norm(target) + 1e-6
    target, slopes = target / length, np.concatenate([across * places, down * places]) / length
    solver = np.linalg.solve(slopes @ slopes.T + ALIGNMENT_DAMPING * np.eye(6), slopes)
    moves, likenesses = start.copy(), np.empty(len(patches))
    for n, patch in enumerate(patches):
        for step in range(rounds + 1):
            u, v = (moves[n] @ places + (i, j)).clip(0, [[columns - 1.001], [rows - 1.001]])
            left, top = u.astype(int), v.astype(int)
            upper, lower = (
                patch[row, left] * (1 - u + left) + patch[row, left + 1] * (u - left)
                for row in (top, top + 1)
            )
            seen = upper + (lower - upper) * (v - top)
            seen = (seen - seen.mean()) / (np.linalg.norm(seen - seen.mean()) + 1e-6)
            likenesses[n] = seen @ target
            if step < rounds:
                moves[n] += (solver @ (likenesses[n] * target - seen)).reshape(2, 3)
    return moves, likenesses
