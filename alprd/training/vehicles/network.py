"""The vehicle network: two small heads on a trunk that has learnt ImageNet."""

import torch
from torch import Tensor, nn

from alprd.training.vehicles.prune import prune
from alprd.vehicle import COLOURS, TYPES
from alprd.vision.vehicles.views import VIEW_PX

TRUNK = "resnet18.a1_in1k"
_MEAN, _SPREAD = torch.tensor([[124.0, 116, 104], [58, 57, 57]]).view(2, 3, 1, 1)
# The trunk's second and third stages. Its fourth would triple the size of the file.
_MIDDLE_FEATURES, _LAST_FEATURES = 128, 256
_PAINT_FEATURES = 48


class _Attention(nn.Module):
    """Weights for the places of a map, so that the vehicle counts and not its neighbours."""

    def __init__(self, features: int, side: int, maps: int) -> None:
        super().__init__()
        self.score = nn.Conv2d(features, maps, 1)
        nn.init.zeros_(self.score.weight)
        places = (torch.arange(side) + 0.5) / side
        nearness = -10 * (places - 0.5) ** 2 - 6 * (places[:, None] - 0.6) ** 2
        self.prior = nn.Parameter(nearness.repeat(maps, 1, 1))

    def forward(self, features: Tensor, values: Tensor) -> Tensor:
        weights = (self.score(features) + self.prior).flatten(2).softmax(2)
        return (weights @ values.flatten(2).transpose(1, 2)).flatten(1)


def _pixels(squares: Tensor) -> Tensor:
    pixels = (squares.permute(0, 3, 1, 2)[:, [2, 1, 0]] - _MEAN) / _SPREAD
    return pixels.contiguous(memory_format=torch.channels_last)


class VehicleNetwork(nn.Module):
    """Takes BGR squares (n, side, side, 3). Gives the chances of TYPES, "none" and COLOURS."""

    def __init__(self) -> None:
        import timm  # only this network needs it

        super().__init__()
        trunk = timm.create_model(TRUNK, pretrained=True)
        # Edges and textures need no teaching, and training is quicker without it.
        self.stem = nn.Sequential(trunk.conv1, trunk.bn1, trunk.act1, trunk.maxpool, trunk.layer1)
        self.stem.requires_grad_(False)
        self.early, self.late = trunk.layer2, trunk.layer3
        # The trunk has learnt to overlook shades, so the paint is also taken from the pixels.
        self.paint = nn.Sequential(
            nn.AvgPool2d(4),
            nn.Conv2d(3, 32, 1),
            nn.ReLU(),
            nn.Conv2d(32, _PAINT_FEATURES, 1),
            nn.ReLU(),
            nn.AvgPool2d(2),
        )
        self.on_shape = _Attention(_LAST_FEATURES, VIEW_PX // 16, 2)
        self.on_paint = _Attention(_MIDDLE_FEATURES, VIEW_PX // 8, 2)
        self.type_head = nn.Sequential(
            nn.BatchNorm1d(2 * _LAST_FEATURES),
            nn.Dropout(0.2),
            nn.Linear(2 * _LAST_FEATURES, len(TYPES) + 1),
        )
        colour_features = 2 * (_LAST_FEATURES + _MIDDLE_FEATURES + _PAINT_FEATURES)
        self.colour_head = nn.Sequential(
            nn.BatchNorm1d(colour_features),
            nn.Dropout(0.2),
            nn.Linear(colour_features, len(COLOURS)),
        )

    @torch.no_grad()
    def prune(self, squares: Tensor) -> None:
        self.eval()
        prune([self.stem[4], self.early, self.late], self.stem[:4](_pixels(squares)))
        self.train()

    def logits(self, squares: Tensor) -> tuple[Tensor, Tensor]:
        pixels = _pixels(squares)
        middle = self.early(self.stem(pixels))
        last = self.late(middle)
        shape = self.on_shape(last, last)
        paint = self.on_paint(middle, torch.cat([middle, self.paint(pixels)], 1))
        return self.type_head(shape), self.colour_head(torch.cat([shape, paint], 1))

    def forward(self, squares: Tensor) -> Tensor:
        return torch.cat([logits.softmax(1) for logits in self.logits(squares)], 1)
