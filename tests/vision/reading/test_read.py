import cv2
import numpy as np
import pytest

from alprd.vision.finding.verify import Detection
from alprd.vision.neural import NeuralEngine
from alprd.vision.rectify import Pyramid, box_corners

LOWER_ROW = Detection(box_corners(120, 150, 160, 62), 6)


def plate(upper):
    """Its upper row lies in a shadow."""
    picture = np.full((300, 400), 70, np.uint8)
    picture[100:212, 120:280] = 220
    for text, y in ((upper, 144), ("48273", 200)):
        (width, _), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_DUPLEX, 1.6, 3)
        cv2.putText(picture, text, (200 - width // 2, y), cv2.FONT_HERSHEY_DUPLEX, 1.6, 20, 3, 16)
    picture[:150] //= 2
    return Pyramid(picture)


@pytest.mark.parametrize(
    ("upper", "text"), [("59K2", "59K248273"), ("", "48273"), ("BMW", "48273")]
)
def test_a_row_above_the_outline_counts_where_a_format_has_it_but_is_not_sure(upper, text):
    read = NeuralEngine(["vn"]).read_outline(plate(upper), LOWER_ROW, careful=False)
    assert read.text == text
    assert (read.corners[0][1] < 110) == (0.5 < read.confidence < 0.8) == (text != "48273")
