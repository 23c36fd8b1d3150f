import pytest

from alprd.training.vehicles.examples import HIDDEN, load_examples
from alprd.training.vehicles.samples import Samples
from alprd.vehicle import COLOURS, TYPES
from alprd.vision.vehicles.views import VIEW_PX


@pytest.fixture(scope="module")
def examples(shared_data):
    return load_examples([shared_data / "train", shared_data / "train-more"])


def test_no_photo_is_both_learnt_and_held_out(examples):
    training, held_out = ({example.path for example in part} for part in examples)
    assert len(held_out) > 400
    assert not training & held_out


def test_samples_are_seeded_squares_with_known_names(examples):
    one, other = Samples(examples[0], 3), Samples(examples[0], 3)
    for _ in range(60):
        square, types, colour = one.draw()
        assert square.shape == (VIEW_PX, VIEW_PX, 3)
        assert (square == other.draw()[0]).all()
        assert set(types.split("|")) <= {*TYPES, "none", ""}
        assert colour in (*COLOURS, HIDDEN, "")
