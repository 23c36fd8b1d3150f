"""How the vehicle network is taught and validated."""

import numpy as np
import torch
from torch import Tensor, nn

from alprd.training.vehicles.examples import HIDDEN, Example
from alprd.training.vehicles.network import VehicleNetwork
from alprd.training.vehicles.samples import Samples, plain_square
from alprd.vehicle import COLOURS, TYPES
from alprd.vision.vehicles.views import VIEW_PX

_BATCH = 48
_CLASSES = *TYPES, "none"
# The heads begin from nothing, and learn this much faster than the trunk.
_HEAD_RATE = 5.0
# The labels of shades are often a matter of taste.
_SMOOTHING = 0.03


class Optimiser:
    """AdamW. Muon's steps would wipe out what the trunk knows."""

    def __init__(self, network: nn.Module) -> None:
        groups: tuple[list, list] = [], []
        for name, weight in network.named_parameters():
            groups[not name.startswith(("early", "late"))].append(weight)
        self._adam = torch.optim.AdamW([{"params": group} for group in groups], weight_decay=0.02)
        self.state_dict, self.load_state_dict = self._adam.state_dict, self._adam.load_state_dict

    def step(self, rate: float) -> None:
        for group, factor in zip(self._adam.param_groups, (1, _HEAD_RATE), strict=True):
            group["lr"] = rate * factor
        self._adam.step()
        self._adam.zero_grad()


def _as_batch(squares: list[np.ndarray]) -> Tensor:
    return torch.from_numpy(np.stack(squares)).float()


class VehicleTask:
    name = "vehicle"
    input_shape = VIEW_PX, VIEW_PX, 3
    optimiser = Optimiser

    def __init__(self, training: list[Example], validation: list[Example]) -> None:
        self.network: nn.Module = VehicleNetwork()
        self._training = training
        self._validation = [example for example in validation if example.kind == "plate"]

    def reseed(self, seed: int) -> None:
        self._samples = Samples(self._training, seed)

    def prune(self, squares: list[np.ndarray]) -> None:
        self.network.prune(_as_batch(squares))  # type: ignore[operator]

    def loss(self) -> Tensor:
        squares, types, colours = zip(*(self._samples.draw() for _ in range(_BATCH)), strict=True)
        type_logits, colour_logits = self.network.logits(_as_batch(list(squares)))  # type: ignore[operator]
        allowed = torch.tensor(
            [
                [name in (known.split("|") if known else TYPES) for name in _CLASSES]
                for known in types
            ]
        )
        type_chances = type_logits.log_softmax(1)
        type_loss = -type_chances.masked_fill(~allowed, -1e4).logsumexp(1).mean()
        targets = torch.tensor([_colour_target(colour) for colour in colours])
        colour_loss = -(targets * colour_logits.log_softmax(1)).sum() / _BATCH
        return type_loss - _SMOOTHING * type_chances.mean() + 1.5 * colour_loss

    def validate(self) -> str:
        examples = self._validation
        squares = list(map(plain_square, examples))
        batches = (squares[at : at + _BATCH] for at in range(0, len(squares), _BATCH))
        chances = torch.cat([self.network(_as_batch(batch)) for batch in batches])
        lines = []
        for field, names, start in (("type", TYPES, 0), ("colour", COLOURS, len(_CLASSES))):
            best = chances[:, start : start + len(names)].argmax(1).tolist()
            right = [
                names[index] == getattr(example, field)
                for example, index in zip(examples, best, strict=True)
                if getattr(example, field) in names
            ]
            lines.append(f"{field} right for {sum(right)} of {len(right)}")
        return ", ".join(lines)


def _colour_target(colour: str) -> list[float]:
    if colour == HIDDEN:
        return [0.5 / len(COLOURS)] * len(COLOURS)
    share = _SMOOTHING / len(COLOURS)
    return [bool(colour) * (share + (1 - _SMOOTHING) * (name == colour)) for name in COLOURS]
