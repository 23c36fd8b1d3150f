"""Where in its frame a plate's picture lies."""

from collections.abc import Sequence


def plate_box(corners: Sequence[Sequence[int]]) -> tuple[int, int, int, int]:
    xs, ys = zip(*corners, strict=True)
    return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


def crop_sides(
    corners: Sequence[Sequence[int]], width: int, height: int
) -> tuple[int, int, int, int]:
    """Left, top, right and bottom: the plate with a margin, and at least a pixel of the frame."""
    x, y, across, down = plate_box(corners)
    margin = max(4, across // 8)
    left, top = min(max(0, x - margin), width - 1), min(max(0, y - margin), height - 1)
    right, bottom = max(left + 1, x + across + margin), max(top + 1, y + down + margin)
    return left, top, min(right, width), min(bottom, height)
