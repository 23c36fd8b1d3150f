import numpy as np
import pytest

from alprd.vision.evaluation.labels import Label
from alprd.vision.evaluation.scoring import Score
from alprd.vision.finding.verify import Detection
from alprd.vision.plate import Plate
from alprd.vision.rectify import box_corners
from alprd.vision.trace import Trace

BOX = 10, 10, 100, 20
LABEL = Label("AB0123", BOX, "")


def plate(text, box=BOX):
    return Plate(text, 0.95, tuple(map(tuple, box_corners(*box))), None, ())


@pytest.mark.parametrize(
    ("trace", "cause", "extras"),
    [
        (Trace(), "never_proposed", 0),
        (Trace(np.array([BOX])), "rejected", 0),
        (Trace(np.array([BOX]), verified=[Detection(box_corners(*BOX), 5)]), "misread", 0),
        (Trace(plates=[plate("AB0128")]), "misread", 1),
        (Trace(plates=[plate("XYZ", (300, 0, 50, 10))]), "never_proposed", 1),
    ],
)
def test_a_miss_is_laid_to_its_stage(trace, cause, extras):
    score = Score()
    score.add("a.jpg", [LABEL], trace.plates, trace)
    assert (score.read, [miss.cause for miss in score.misses], score.extras) == (0, [cause], extras)


def test_o_is_zero_and_a_second_report_is_an_extra():
    score = Score()
    score.add("a.mp4", [LABEL], [plate("ABO123"), plate("AB0123")], None)
    assert (score.read, score.extras, score.sure, score.sure_but_wrong) == (1, 1, 1, 0)
