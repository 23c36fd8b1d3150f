"""The networks. The verifier and the reader take grey patches (n, 1, height, width)."""

import math

import torch
from torch import Tensor, nn

from alprd.vision.classic.glyphs import GLYPH_SIZE
from alprd.vision.finding.locate import SEARCH
from alprd.vision.formats.regions import ALPHABET
from alprd.vision.reading.legends import LETTERS

Pair = int | tuple[int, int]


def _convolution(
    inputs: int, outputs: int, stride: Pair = 1, kernel: Pair = 3, padding: Pair = 1, skip: int = 1
) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, skip), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


def _dense(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, outputs, False), nn.BatchNorm1d(outputs), nn.ReLU())


class _Residual(nn.Sequential):
    def forward(self, input: Tensor) -> Tensor:
        return input + self[0](input)


class _Standardise(nn.Module):
    """Takes exposure out. The floor keeps the noise of a flat patch from looking like texture."""

    def forward(self, patches: Tensor) -> Tensor:
        centred = patches - patches.mean((2, 3), keepdim=True)
        return centred / ((centred * centred).mean((2, 3), keepdim=True).sqrt() + 4)


class Ranker(nn.Module):
    """Gives each candidate a logit (n,), from the Sobel cells around it (n, 3, height, width)."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _dense(3 * SEARCH.grid[0] * SEARCH.grid[1], 48),
            _Residual(_dense(48, 48)),
            _dense(48, 32),
        )
        self.head = nn.Linear(32, 1)

    def forward(self, samples: Tensor) -> Tensor:
        # Brightness is centred, and each plane is taken relative to the vertical edges, so that
        # dark plates rank as well. That is done to the first layer's weights and results, which
        # costs far less than doing it to the samples.
        layers: list = list(self.body)
        (first, norm, activation), *rest = layers
        weight = first.weight.unflatten(1, (3, -1))
        centred = weight - weight.mean(2, keepdim=True) * torch.tensor([[0.0], [0.0], [1.0]])
        offset = (weight * torch.tensor([[0.8], [0.8], [0.0]])).sum((1, 2))
        matrix = centred.flatten(1).T
        if torch.onnx.is_in_onnx_export():  # as plain constants, which the integer kernels can take
            matrix, offset = torch.tensor(matrix.tolist()), torch.tensor(offset.tolist())
        edges = samples[:, 0].flatten(1).mean(1, keepdim=True) + 24
        hidden = activation(norm(samples.flatten(1) @ matrix / edges - offset))
        for layer in rest:
            hidden = layer(hidden)
        return self.head(hidden)[:, 0]


class Verifier(nn.Module):
    """Gives (n, 9): the logit of "plate", and each corner's offset in patch sizes."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _Standardise(),
            _convolution(1, 16, 2, 4),
            _convolution(16, 32, 2),
            _Residual(_convolution(32, 32)),
            _convolution(32, 56, 2),
            _Residual(_convolution(56, 56)),
            nn.Flatten(),
            _dense(56 * 4 * 8, 128),
            _Residual(_dense(128, 128)),
        )
        self.head = nn.Linear(128, 9)
        nn.init.zeros_(self.head.weight)

    def forward(self, patches: Tensor) -> Tensor:
        return self.head(self.body(patches)) * torch.tensor([1.0] + [0.1] * 8)


class Check(nn.Module):
    """Gives (n, 1): the logit of one fact about a patch of that many rows and columns."""

    def __init__(self, rows: int, columns: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _Standardise(),
            _convolution(1, 16, 2, 4),
            _convolution(16, 24, 2),
            _convolution(24, 40, 2),
            _Residual(_convolution(40, 40)),
            _convolution(40, 48, 2),
            nn.Flatten(),
            _dense(48 * math.ceil(rows / 16) * math.ceil(columns / 16), 64),
        )
        self.head = nn.Linear(64, 1)

    def forward(self, patches: Tensor) -> Tensor:
        return self.head(self.body(patches))


class Reader(nn.Module):
    """Gives CTC log-probabilities (n, 2 * columns, 37), with the blank first.

    The first half of the steps reads the upper row and is blank on a one-row plate. The second
    half reads the main row. So nothing needs to know beforehand how many rows there are.
    """

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _Standardise(),
            _convolution(1, 24, 2, 4),
            _convolution(24, 24),
            _convolution(24, 64, 2),
            _Residual(_convolution(64, 64)),
            _convolution(64, 96, (2, 1)),
            _convolution(96, 176, 1, (5, 1), 0),
            _Residual(_convolution(176, 176, 1, (1, 3), (0, 1))),
        )
        self.whole_plate = nn.Conv2d(176, 176, 1)
        self.context = _Residual(_convolution(176, 176, 1, (1, 3), (0, 3), skip=3))
        self.head = nn.Conv2d(176, 2 * (1 + len(ALPHABET)), 1)

    def forward(self, patches: Tensor) -> Tensor:
        columns = self.body(patches)
        columns = columns + self.whole_plate(columns.mean(3, keepdim=True))
        upper, main = self.head(self.context(columns))[:, :, 0].transpose(1, 2).chunk(2, dim=2)
        return torch.cat([upper, main], dim=1).log_softmax(2)


def grow_into_witness(reader: Reader) -> None:
    """Fits a reader to the witness's taller patch, and gives it one more block.

    It starts out nearly as good as it was. One that starts from nothing needs far longer.
    """
    collapse = reader.body[6][0]  # type: ignore[index]
    collapse.weight.data = nn.functional.interpolate(
        collapse.weight.data, (6, 1), mode="bilinear"
    ) * (5 / 6)
    collapse.kernel_size = 6, 1
    block = _convolution(96, 96)
    nn.init.constant_(block[1].weight, 0.05)  # type: ignore[arg-type]
    reader.body.insert(6, _Residual(block))


class LegendReader(nn.Module):
    """Gives CTC log-probabilities (n, columns, 27) for a strip of small print, blank first."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _Standardise(),
            _convolution(1, 16, 2, 4),
            _convolution(16, 40, 2),
            _Residual(_convolution(40, 40)),
            _convolution(40, 64, (2, 1)),
            _convolution(64, 144, 1, (5, 1), 0),
            _Residual(_convolution(144, 144, 1, (1, 3), (0, 1))),
            _Residual(_convolution(144, 144, 1, (1, 3), (0, 2), skip=2)),
            _Residual(_convolution(144, 144, 1, (1, 3), (0, 3), skip=3)),
        )
        self.head = nn.Conv2d(144, 1 + len(LETTERS), 1)

    def forward(self, patches: Tensor) -> Tensor:
        return self.head(self.body(patches))[:, :, 0].transpose(1, 2).log_softmax(2)


class Issuer(nn.Module):
    """Gives logits (n, classes). It pools over the patch, so a name counts wherever it stands."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _Standardise(),
            _convolution(1, 16, 2, 4),
            _convolution(16, 40, 2),
            _convolution(40, 64, 2),
            _Residual(_convolution(64, 64)),
            _convolution(64, 96, 2),
            _Residual(_convolution(96, 96, 1, (1, 3), (0, 1))),
            _convolution(96, 256, 1, (1, 3), (0, 1)),
        )
        self.head = nn.Linear(256, classes)

    def forward(self, patches: Tensor) -> Tensor:
        return self.head(self.body(patches).amax((2, 3)))


class Perceptron(nn.Sequential):
    """Jain's two hidden layers. Gives logits (n, 37) for glyphs, with "no character" last."""

    def __init__(self) -> None:
        super().__init__(_Standardise(), nn.Flatten(), nn.Linear(math.prod(GLYPH_SIZE), 400))
        self.extend(nn.Sequential(nn.ReLU(), nn.Linear(400, 300), nn.ReLU()))
        self.head = nn.Linear(300, len(ALPHABET) + 1)


class CharacterCnn(nn.Sequential):
    """After Angara's, with strides in place of pooling. Gives what `Perceptron` does."""

    def __init__(self) -> None:
        super().__init__(_Standardise(), nn.Conv2d(1, 24, 4, 2, 1), nn.ReLU())
        for inputs, outputs, stride in ((24, 32, 2), (32, 48, 1), (48, 48, 2)):
            self.extend(nn.Sequential(nn.Conv2d(inputs, outputs, 3, stride, 1), nn.ReLU()))
        self.extend(nn.Sequential(nn.Flatten(), nn.Linear(48 * 4 * 3, 96), nn.ReLU()))
        self.head = nn.Linear(96, len(ALPHABET) + 1)
