import itertools
from collections import defaultdict

import numpy as np
import pytest

from alprd.vision.reading.decode import beam_search


@pytest.mark.parametrize("seed", range(10))
def test_probabilities_are_the_sum_over_all_paths(seed):
    steps = np.full((3, 37), 1e-12)
    steps[:, :3] = np.random.default_rng(seed).dirichlet([8, 8, 8], 3)
    expected = defaultdict(float)
    for path in itertools.product(range(3), repeat=3):
        text = "".join(str(code - 1) for code, _ in itertools.groupby(path) if code)
        expected[text] += steps[range(3), path].prod()
    assert beam_search(np.log(steps)) == pytest.approx(expected)


def test_a_blank_parts_a_doubled_character():
    steps = np.full((4, 37), 1e-9)
    steps[range(4), [2, 2, 0, 2]] = 1
    assert beam_search(np.log(steps))["11"] == pytest.approx(1)


def test_a_text_that_is_too_long_stays_too_long():
    steps = np.full((40, 37), 1e-9)
    steps[range(40), np.arange(40) % 36 + 1] = 1
    assert min(map(len, beam_search(np.log(steps)))) > 10


def test_a_longer_text_than_any_plate_is_not_cut_down_to_one():
    def steps(length):
        return np.log(np.eye(37, dtype=np.float32)[1 : length + 1] + 1e-6)

    assert beam_search(steps(12))["0123456789AB"] > 0.99
    assert max(beam_search(steps(14)).values()) < 0.01
