"""Finding where a picture's two fields differ, in Numba."""

import numpy as np

from alprd_kernels.jit import flatten, kernel

# Combing is looked for in every so many columns. More columns find narrower plates, at more cost.
COLUMN_STEP = 8
CELL_ROWS, CELL_SAMPLES = 16, 8


def combed_counts(luma: np.ndarray, least_levels: float, least_grains: float) -> np.ndarray:
    """For each whole cell, how many of its samples are combed. A sample is four rows high.

    Its neighbouring rows must differ by more than those beyond them do: by `least_levels`, and by
    `least_grains` times the picture's mean difference between such rows.
    """
    return _combed_counts(*flatten(luma), least_levels, least_grains)


@kernel
def _combed_counts(
    flat: np.ndarray, rows: int, columns: int, stride: int, least_levels: float, least_grains: float
) -> np.ndarray:
    samples = columns // COLUMN_STEP
    excesses, grain = np.empty((rows // 4, samples), np.int16), 0
    lines = np.empty((4, samples), np.int16)
    for y in range(len(excesses)):
        for row in range(4):
            source, line = flat[(4 * y + row) * stride :], lines[row]
            for x in range(samples):
                line[x] = source[np.uint64(COLUMN_STEP * x)]
        for x in range(samples):
            a, b, c, d = lines[0, x], lines[1, x], lines[2, x], lines[3, x]
            within = max(abs(a - c), abs(b - d))
            excesses[y, x] = min(abs(a - b), abs(b - c), abs(c - d)) - 3 * within
            grain += within
    least = np.int16(max(least_levels, least_grains * grain / max(excesses.size, 1)))
    counts = np.zeros((rows // CELL_ROWS, samples // CELL_SAMPLES), np.uint8)
    for y in range(len(counts) * CELL_ROWS // 4):
        line, cells = excesses[y], counts[y // (CELL_ROWS // 4)]
        for cell in range(len(cells)):
            for x in range(CELL_SAMPLES):
                cells[cell] += line[np.uint64(cell * CELL_SAMPLES + x)] > least
    return counts
