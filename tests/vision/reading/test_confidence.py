import numpy as np
import pytest

from alprd.vision.reading.confidence import cautious, chance


@pytest.mark.parametrize("caution", [0, 0.5, 1, 1.5])
def test_caution_keeps_the_order_and_both_ends(caution):
    shares = [0, *map(chance, np.linspace(-9, 9, 500)), 1]
    lowered = [cautious(share, caution) for share in shares]
    assert np.diff(lowered).min() > 0
    assert np.subtract(lowered, shares).max() < 1e-12
    assert [cautious(share, caution) for share in (0.15, 0.997)] == [0.15, 0.997]


def test_with_caution_a_text_is_sure_only_from_96_in_100():
    assert cautious(0.955, 1) < 0.9 < cautious(0.965, 1)
