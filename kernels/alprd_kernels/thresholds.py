"""The classic engine's per-pixel loops that OpenCV lacks. Pictures are contiguous uint8."""

import numpy as np

from alprd_kernels.jit import inlined, kernel


@kernel
def diffuse(grey: np.ndarray, rounds: int, edge: float) -> np.ndarray:
    """Perona and Malik's diffusion: differences well above `edge` grey levels hardly flow."""
    rows, columns = grey.shape
    now, flow = grey.astype(np.float32), np.empty((rows, columns), np.float32)
    softness = np.float32(1 / edge**2)
    for _ in range(rounds):
        flow[:] = 0
        for y in range(rows):
            for x in range(columns):
                right = _flux(now[y, min(x + 1, columns - 1)] - now[y, x], softness)
                below = _flux(now[min(y + 1, rows - 1), x] - now[y, x], softness)
                flow[y, x] += right + below
                flow[y, min(x + 1, columns - 1)] -= right
                flow[min(y + 1, rows - 1), x] -= below
        for y in range(rows):
            for x in range(columns):
                now[y, x] += flow[y, x] / 4
    return np.rint(now).astype(np.uint8)


@inlined
def _flux(difference: np.float32, softness: np.float32) -> np.float32:
    return difference / (1 + difference * difference * softness)


@kernel
def kirsch(grey: np.ndarray) -> np.ndarray:
    """The strongest response (int16) of the eight compass masks. The border is 0."""
    rows, columns = grey.shape
    strength = np.zeros((rows, columns), np.int16)
    for y in range(1, rows - 1):
        above, here, below, line = grey[y - 1], grey[y], grey[y + 1], strength[y, 1:]
        for x in range(columns - 2):
            a, b, c, d = above[x], above[x + 1], above[x + 2], here[x + 2]
            e, f, g, h = below[x + 2], below[x + 1], below[x], here[x]
            three = max(a + b + c, b + c + d, c + d + e, d + e + f)
            three = max(three, e + f + g, f + g + h, g + h + a, h + a + b)
            line[x] = 8 * np.int32(three) - 3 * np.int32(a + b + c + d + e + f + g + h)
    return strength


@kernel
def edge_windows(grey: np.ndarray, edges: np.ndarray, size: int) -> np.ndarray:
    """Ink (0 or 255): in each window, what is no brighter than the mean of its edge pixels.

    A window without edges continues the one on its left.
    """
    ink = np.zeros(grey.shape, np.uint8)
    for top in range(0, grey.shape[0], size):
        fill = 0
        for left in range(0, grey.shape[1], size):
            window, marks = (
                grey[top : top + size, left : left + size],
                edges[top : top + size, left : left + size],
            )
            total = count = 0
            for y in range(window.shape[0]):
                for x in range(window.shape[1]):
                    total, count = total + window[y, x] * marks[y, x], count + marks[y, x]
            level = total // count if count else fill - (fill == 0)
            _darker(window, level, ink[top : top + size, left : left + size])
            fill = ink[top + len(window) // 2, left + window.shape[1] - 1]
    return ink


@inlined
def _darker(window: np.ndarray, level: float, ink: np.ndarray) -> None:
    for y in range(window.shape[0]):
        for x in range(window.shape[1]):
            ink[y, x] = 255 if window[y, x] <= level else 0


@kernel
def canny_blocks(grey: np.ndarray, edges: np.ndarray, width: int, height: int) -> np.ndarray:
    """Ink (0 or 255): in each block, what is darker than midway across the edges in and near it.

    A block with no edge in reach is background.
    """
    rows, columns = grey.shape
    ink = np.zeros((rows, columns), np.uint8)
    for top in range(0, rows, height):
        for left in range(0, columns, width):
            total = count = 0
            for y in range(max(2, top - 2), min(rows - 2, top + height + 2)):
                for x in range(max(2, left - 2), min(columns - 2, left + width + 2)):
                    if edges[y, x] and not (edges[y, x - 1] or edges[y, x + 1]):
                        total, count = total + int(grey[y, x - 2]) + int(grey[y, x + 2]), count + 2
                    if edges[y, x] and not (edges[y - 1, x] or edges[y + 1, x]):
                        total, count = total + int(grey[y - 2, x]) + int(grey[y + 2, x]), count + 2
            block = grey[top : top + height, left : left + width]
            level = total // count if count else -1
            _darker(block, level, ink[top : top + height, left : left + width])
    return ink
