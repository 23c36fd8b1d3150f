import numpy as np
import pytest

from alprd_kernels.combing import combed_counts


def in_numpy(luma, least_levels, least_grains):
    columns = luma[: len(luma) // 4 * 4, : luma.shape[1] // 8 * 8 : 8].astype(int)
    a, b, c, d = (columns[row::4] for row in range(4))
    within = np.maximum(abs(a - c), abs(b - d))
    excess = np.min([abs(a - b), abs(b - c), abs(c - d)], 0) - 3 * within
    combed = excess > max(least_levels, least_grains * within.mean())
    down, across = len(luma) // 16, luma.shape[1] // 64
    return combed[: 4 * down, : 8 * across].reshape(down, 4, across, 8).sum((1, 3))


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_counts_what_numpy_does(seed):
    rng = np.random.default_rng(seed)
    luma = rng.integers(0, 5 + 4 * seed, rng.integers(70, 300, 2), np.uint8)
    luma[::2, :60] += 90
    luma = luma[:, : -1 - seed]
    wanted = in_numpy(luma, 14, 2.5)
    assert wanted.any()
    np.testing.assert_array_equal(combed_counts(luma, 14.0, 2.5), wanted)


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 7), (15, 63)])
def test_a_picture_smaller_than_a_cell_has_none(shape):
    assert not combed_counts(np.zeros(shape, np.uint8), 14.0, 2.5).size
