"""Boxes, perspective and likeness, in Numba. They are too small to be worth a trip to a GPU."""

from typing import Any

import numpy as np

from alprd_kernels.jit import inlined, kernel, multiply16


@kernel
def distinct_boxes(boxes: np.ndarray, order: np.ndarray, limit: float, most: int) -> np.ndarray:
    """The first `most` in `order` whose IoU with no earlier kept one is above `limit`."""
    kept, count = np.empty(most, np.int64), 0
    for i in order:
        hidden = count == most
        for j in kept[:count]:
            across = min(boxes[i, 0] + boxes[i, 2], boxes[j, 0] + boxes[j, 2])
            down = min(boxes[i, 1] + boxes[i, 3], boxes[j, 1] + boxes[j, 3])
            across, down = (
                across - max(boxes[i, 0], boxes[j, 0]),
                down - max(boxes[i, 1], boxes[j, 1]),
            )
            shared = max(across, 0) * max(down, 0)
            hidden |= shared > limit * (
                boxes[i, 2] * boxes[i, 3] + boxes[j, 2] * boxes[j, 3] - shared
            )
        if not hidden:
            kept[count] = i
            count += 1
    return kept[:count]


@kernel
def homography(
    corners: np.ndarray, left: float, top: float, width: float, height: float
) -> np.ndarray:
    """The matrix (3, 3) that takes that box to float32 corners (4, 2), clockwise from top left."""
    wide = np.float64
    x0, x1, x2, x3 = (
        wide(corners[0, 0]),
        wide(corners[1, 0]),
        wide(corners[2, 0]),
        wide(corners[3, 0]),
    )
    y0, y1, y2, y3 = (
        wide(corners[0, 1]),
        wide(corners[1, 1]),
        wide(corners[2, 1]),
        wide(corners[3, 1]),
    )
    bend_x, bend_y = x0 - x1 + x2 - x3, y0 - y1 + y2 - y3
    scale = (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2)
    g = (bend_x * (y3 - y2) - (x3 - x2) * bend_y) / scale if scale else 0.0
    h = ((x1 - x2) * bend_y - bend_x * (y1 - y2)) / scale if scale else 0.0
    from_square = (
        (x1 - x0 + g * x1, x3 - x0 + h * x3, x0),
        (y1 - y0 + g * y1, y3 - y0 + h * y3, y0),
        (g, h, 1.0),
    )
    matrix = np.empty((3, 3))
    for row, (across, down, origin) in enumerate(from_square):
        matrix[row, 0], matrix[row, 1] = across / width, down / height
        matrix[row, 2] = origin - across * left / width - down * top / height
    return matrix


@kernel
def warp(
    flat: np.ndarray,
    rows: int,
    columns: int,
    stride: int,
    matrix: np.ndarray,
    scale: float,
    width: int,
    height: int,
) -> np.ndarray:
    """A patch, sampled linearly where `matrix` and then `scale` take its pixels' centres.

    The picture is as `flatten` gives it. Pixel i spans i to i + 1. The border is replicated.
    """
    patch = np.empty((height, width), np.uint8)
    # Places are in 256ths of a pixel. Only fetching their neighbours does not vectorise.
    xs, ys = np.empty(width, np.int32), np.empty(width, np.int32)
    places, fours = np.empty(width, np.uint32), np.empty(width, np.uint32)
    near, pitch = fours.view(np.uint8), np.int32(stride)
    last_row, last_column = np.int32(max(0, rows - 2)), np.int32(max(0, columns - 2))
    real, fine = np.float32, 256 * scale
    zero, half = real(0), real(128)
    last_x, last_y = real(max(0, 256 * columns - 257)), real(max(0, 256 * rows - 257))
    right, below = np.uint64(columns > 1), np.uint64(stride if rows > 1 else 0)
    dx, dy, dw = real(matrix[0, 0] * fine), real(matrix[1, 0] * fine), real(matrix[2, 0])
    for j in range(height):
        x = real((matrix[0, 0] / 2 + matrix[0, 1] * (j + 0.5) + matrix[0, 2]) * fine)
        y = real((matrix[1, 0] / 2 + matrix[1, 1] * (j + 0.5) + matrix[1, 2]) * fine)
        w = real(matrix[2, 0] / 2 + matrix[2, 1] * (j + 0.5) + matrix[2, 2])
        for i in range(width):
            step = real(np.int32(i))
            inverse = real(1) / (w + dw * step)
            across, down = (x + dx * step) * inverse - half, (y + dy * step) * inverse - half
            # Written so that a NaN, from corners that outline nothing, is in bounds too.
            xs[i] = min(across if across > zero else zero, last_x)
            ys[i] = min(down if down > zero else zero, last_y)
        for i in range(width):
            places[i] = min(ys[i] >> 8, last_row) * pitch + min(xs[i] >> 8, last_column)
        for i in range(width):
            at = np.uint64(places[i])
            near[4 * i], near[4 * i + 1] = flat[at], flat[at + right]
            near[4 * i + 2], near[4 * i + 3] = flat[at + below], flat[at + below + right]
        line = patch[j]
        for i in range(width):
            u, v, four = real(np.uint8(xs[i])), real(np.uint8(ys[i])), fours[i]
            upper = _between(real(np.uint8(four)), real(np.uint8(four >> 8)), u)
            lower = _between(real(np.uint8(four >> 16)), real(np.uint8(four >> 24)), u)
            line[i] = np.int32(np.int32(_between(upper, lower, v)) + 32768) >> 16
    return patch


@inlined
def _between(first: Any, second: Any, share: Any) -> Any:
    """256 times a value between two. Whole numbers below 2 ** 24 stay exact in float32."""
    return first * (np.float32(256) - share) + second * share


@kernel
def best_correlation(
    first: np.ndarray, second: np.ndarray, box: tuple[int, int, int, int], slack: int
) -> float:
    """Of `first` within a box, and `second` within that box moved by up to `slack` each way.

    Where either is flat, it is 0. Nothing is checked: both must have one shape, and hold the box.
    """
    x, y, width, height = box
    count, pitch = width * height, second.shape[1]
    # With zeros between its rows, the template meets one unbroken stretch of `second`.
    template = np.zeros((height - 1) * pitch + width, np.int16)
    inside, flat = np.zeros_like(template), second.ravel()
    for j in range(height):
        for i in range(width):
            template[j * pitch + i], inside[j * pitch + i] = first[y + j, x + i], 1
    _, own_sum, own_squares = _sums(template, inside, first.ravel()[y * pitch + x :])
    best = -1.0
    for top in range(y - slack, y + slack + 1):
        for left in range(x - slack, x + slack + 1):
            products, total, squares = _sums(template, inside, flat[top * pitch + left :])
            spread = (count * own_squares - own_sum**2) * (count * squares - total**2)
            best = max(best, (count * products - own_sum * total) / spread**0.5 if spread else 0)
    return best


@inlined
def _sums(template: np.ndarray, inside: np.ndarray, pixels: np.ndarray) -> tuple[Any, Any, Any]:
    """Of the pixels that are inside: times the template, alone, and squared."""
    products = total = squares = np.int32(0)
    for i in range(len(template)):
        pixel = multiply16(inside[i], pixels[i])
        products = np.int32(products + np.int32(pixel * template[i]))
        total, squares = np.int32(total + pixel), np.int32(squares + np.int32(pixel * pixel))
    return np.float64(products), np.float64(total), np.float64(squares)
