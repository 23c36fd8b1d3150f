"""Halving the inner channels of the trunk's blocks, which nearly halves its work."""

from typing import Any

import torch
from torch import Tensor, nn

_RIDGE = 1e-3
_BATCH = 100


@torch.no_grad()
def prune(stages: list[Any], inputs: Tensor) -> None:
    """`stages` are a ResNet's, in order, and `inputs` are samples of what the first one takes.

    Each block is refitted to give what it gave before, and so also makes up for the earlier ones.
    """
    wanted = inputs
    for block in (block for stage in stages for block in stage.children()):
        block.eval()
        wanted = block.bn2(block.conv2(_inner(block, wanted))) + _shortcut(block, wanted)
        _keep(block, _most_telling(_inner(block, inputs)))
        _refit(block, _inner(block, inputs), wanted - _shortcut(block, inputs))
        inputs, wanted = block(inputs), wanted.relu()


def _inner(block: Any, inputs: Tensor) -> Tensor:
    return block.bn1(block.conv1(inputs)).relu()


def _shortcut(block: Any, inputs: Tensor) -> Tensor:
    return block.downsample(inputs) if block.downsample else inputs


def _most_telling(inner: Tensor) -> list[int]:
    """Half of the channels, each the one that best predicts what the earlier ones do not."""
    covariance, kept = inner.transpose(0, 1).flatten(1).cov().double(), []
    for _ in range(len(covariance) // 2):
        kept.append(best := int(((covariance**2).sum(0) / (covariance.diag() + 1e-9)).argmax()))
        covariance -= torch.outer(covariance[best], covariance[best]) / covariance[best, best]
    return sorted(kept)


def _keep(block: Any, channels: list[int]) -> None:
    for layer in (block.conv1, block.bn1):
        for values in (*layer.parameters(), *layer.buffers()):
            values.data = values.data[channels] if values.ndim else values.data


def _refit(block: Any, inner: Tensor, wanted: Tensor) -> None:
    """Least squares for the second convolution and its offset."""
    gram, products = torch.zeros(()), torch.zeros(())
    for part, goal in zip(inner.split(_BATCH), wanted.split(_BATCH), strict=True):
        taps = nn.functional.unfold(part, 3, padding=1).transpose(1, 2).flatten(0, 1)
        taps = nn.functional.pad(taps, (0, 1), value=1)
        gram = gram + taps.T @ taps
        products = products + taps.T @ goal.permute(0, 2, 3, 1).flatten(0, 2)
    ridge = _RIDGE * gram.diag().mean() * torch.eye(len(gram))
    solved, norm = torch.linalg.solve(gram + ridge, products), block.bn2
    block.conv2.weight.data = solved[:-1].T.reshape(wanted.shape[1], -1, 3, 3).contiguous()
    # The normalisation then changes nothing, until training moves it.
    mean, variance = wanted.mean((0, 2, 3)), wanted.var((0, 2, 3))
    norm.running_mean, norm.running_var = mean - solved[-1], variance
    norm.weight.data, norm.bias.data = (variance + norm.eps).sqrt(), mean
