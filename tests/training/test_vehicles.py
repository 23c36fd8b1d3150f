import pytest
import torch
from torch import nn

from alprd.training.vehicles.examples import HIDDEN, load_examples
from alprd.training.vehicles.prune import prune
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


class Block(nn.Module):
    """A ResNet's block, in which every second inner channel repeats the one before."""

    def __init__(self):
        super().__init__()
        self.conv1, self.conv2 = (nn.Conv2d(8, 8, 3, padding=1, bias=False) for _ in range(2))
        self.bn1, self.bn2, self.downsample = nn.BatchNorm2d(8), nn.BatchNorm2d(8), None
        self.conv1.weight.data[1::2] = self.conv1.weight.data[::2]

    def forward(self, inputs):
        return (self.bn2(self.conv2(self.bn1(self.conv1(inputs)).relu())) + inputs).relu()


def test_pruning_drops_the_channels_that_tell_nothing_new_and_keeps_the_results():
    torch.manual_seed(0)
    stage, (samples, others) = nn.Sequential(Block(), Block()).eval(), torch.randn(2, 50, 8, 6, 6)
    before = stage(others)
    prune([stage], samples)
    assert [len(block.conv1.weight) for block in stage] == [4, 4]
    torch.testing.assert_close(stage(others), before, atol=0.02, rtol=0)
