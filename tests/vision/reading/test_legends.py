import cv2
import numpy as np
import pytest

from alprd.vision.reading.issuer import Issuers
from alprd.vision.reading.legends import LETTERS, Lexicon
from alprd.vision.rectify import Pyramid, box_corners


def steps(text):
    codes = [code for char in text for code in (1 + LETTERS.index(char), 0)]
    return np.log(np.eye(27, dtype=np.float32)[[0, *codes]] + 2e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("JANMINNESOTA", "us-mn"),
        ("PENNSYLVAMIA", "us-pa"),
        ("THELONESTARSTATE", "us-tx"),
        ("VIRGINIA", "us-va"),
        ("WESTVIRGINIA", "us-wv"),
        ("ARKANSAS", "us-ar"),
        ("KANSAS", "us-ks"),
        ("INGODWETRUST", None),
        ("", None),
    ],
)
def test_names_and_slogans_point_to_their_issuer(text, expected):
    clues = Lexicon().clues(steps(text)[None])
    assert max(clues, key=clues.get, default=None) == expected


@pytest.mark.parametrize(
    ("name", "y", "expected"), [("WYOMING", 138, "us-wy"), ("Oregon", 32, "us-or")]
)
def test_the_name_is_read_above_or_below_the_serial(name, y, expected):
    plate = np.full((150, 300), 225, np.uint8)
    cv2.putText(plate, "VANITY", (25, 102), 0, 2.4, 30, 7, cv2.LINE_AA)
    cv2.putText(plate, name, (90, y), 0, 0.9, 50, 2, cv2.LINE_AA)
    assert Issuers([], None).name(Pyramid(plate), box_corners(0, 0, 300, 150), "VANITY") == expected
