"""Aligning one patch with another, in Numba. `reference.align` specifies it."""

import numpy as np

from alprd_kernels.jit import kernel, summing
from alprd_kernels.reference import ALIGNMENT_DAMPING


@kernel
def align(
    template: np.ndarray, patches: np.ndarray, start: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = template.shape
    size = (rows - 2) * (columns - 2)
    middle_x, middle_y = (columns - 1) / 2, (rows - 1) / 2
    target, slopes = np.empty(size), np.empty((6, size))
    for j in range(1, rows - 1):
        for i in range(1, columns - 1):
            at = (j - 1) * (columns - 2) + i - 1
            across = (template[j, i + 1] - template[j, i - 1]) / 2
            down = (template[j + 1, i] - template[j - 1, i]) / 2
            x, y, target[at] = (i - middle_x) / middle_x, (j - middle_y) / middle_y, template[j, i]
            slopes[0, at], slopes[1, at], slopes[2, at] = across * x, across * y, across
            slopes[3, at], slopes[4, at], slopes[5, at] = down * x, down * y, down
    scale = _standardise(target)
    curvature = np.empty((6, 6))
    for a in range(6):
        for b in range(6):
            curvature[a, b] = _dot(slopes[a], slopes[b]) * scale * scale
        curvature[a, a] += ALIGNMENT_DAMPING
    _invert(curvature)

    moves, likenesses = start.copy(), np.empty(len(patches))
    seen, pull = np.empty(size), np.empty(6)
    for n in range(len(patches)):
        move = moves[n]
        for step in range(rounds + 1):
            _sample(patches[n], move, seen)
            _standardise(seen)
            likenesses[n] = _dot(seen, target)
            if step == rounds:
                break
            for at in range(size):
                seen[at] = likenesses[n] * target[at] - seen[at]
            for a in range(6):
                pull[a] = _dot(slopes[a], seen) * scale
            for a in range(6):
                move[a // 3, a % 3] += _dot(curvature[a], pull)
    return moves, likenesses


@summing
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@summing
def _standardise(values: np.ndarray) -> float:
    """To mean 0 and length 1, in place. Gives the factor."""
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    mean = total / len(values)
    for i in range(len(values)):
        values[i] -= mean
    scale = 1 / (_dot(values, values) ** 0.5 + 1e-6)
    for i in range(len(values)):
        values[i] *= scale
    return scale


@kernel
def _invert(matrix: np.ndarray) -> None:
    """In place, by Gauss and Jordan. It is positive definite, so it needs no pivoting."""
    for k in range(len(matrix)):
        pivot, matrix[k, k] = matrix[k, k], 1
        for j in range(len(matrix)):
            matrix[k, j] /= pivot
        for i in range(len(matrix)):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0
                for j in range(len(matrix)):
                    matrix[i, j] -= factor * matrix[k, j]


@kernel
def _sample(patch: np.ndarray, move: np.ndarray, out: np.ndarray) -> None:
    rows, columns = patch.shape
    middle_x, middle_y = (columns - 1) / 2, (rows - 1) / 2
    flat, pitch, one = patch.ravel(), np.uint64(columns), np.uint64(1)
    step_u, step_v = 1 + move[0, 0] / middle_x, move[1, 0] / middle_x
    for j in range(1, rows - 1):
        y, line = (j - middle_y) / middle_y, out[(j - 1) * (columns - 2) :]
        start_u = move[0, 1] * y + move[0, 2] - move[0, 0]
        start_v = j + move[1, 1] * y + move[1, 2] - move[1, 0]
        for i in range(columns - 2):
            u = min(max(start_u + step_u * (i + 1), 0), columns - 1.001)
            v = min(max(start_v + step_v * (i + 1), 0), rows - 1.001)
            left, top = np.int32(u), np.int32(v)
            at = np.uint64(top * columns + left)
            upper = flat[at] + (flat[at + one] - flat[at]) * (u - left)
            lower = flat[at + pitch] + (flat[at + pitch + one] - flat[at + pitch]) * (u - left)
            line[i] = upper + (lower - upper) * (v - top)
