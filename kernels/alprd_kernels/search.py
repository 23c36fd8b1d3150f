"""What a search for candidate boxes is given, and the kernels that every backend has."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

CELL_PX = 4
# A smaller level gets as many peaks as one of this size.
_LEAST_MEGAPIXELS = 0.4


@dataclass(frozen=True)
class Search:
    windows: tuple[tuple[int, int], ...]  # of the rank filter: odd widths and heights, in cells
    reach: int  # the columns over which a peak must be the highest
    least_contrast: int  # a cell
    most_peaks: int  # a window, in a level of a megapixel; others get their share
    grid: tuple[int, int]  # the columns and rows of samples around a box

    def levels(self, rows: int, columns: int) -> Iterator[tuple[int, int, int]]:
        """The rows, columns and most peaks of each pyramid level that could hold a plate."""
        while rows >= 3 * CELL_PX and columns >= 8 * CELL_PX:
            yield (
                rows,
                columns,
                round(self.most_peaks * max(_LEAST_MEGAPIXELS, rows * columns / 1e6)),
            )
            rows, columns = rows // 2, columns // 2

    def capacity(self, rows: int, columns: int) -> int:
        """The most boxes that a picture of that size can give."""
        return len(self.windows) * sum(most for _, _, most in self.levels(rows, columns))


class Kernels(Protocol):
    def clip_candidates(
        self, levels: list[np.ndarray], search: Search
    ) -> tuple[np.ndarray, np.ndarray]:
        """Boxes (n, 4) int32 in pixels, and their samples (n, 3, rows, columns) uint8.

        `levels` is the picture, then any halvings at hand. Those made on the CPU are added to it.
        """

    def align(
        self, template: np.ndarray, patches: np.ndarray, start: np.ndarray, rounds: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `reference.align`."""
