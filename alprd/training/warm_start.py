"""Resuming training from an exported network, whose normalisation layers are folded in."""

import itertools
from pathlib import Path

import torch
from torch import Tensor, nn

from alprd.training.loop import Task
from alprd.vision.networks.integer_network import folded_layers
from alprd.vision.networks.onnx_file import read_model

# The spread at which training leaves a normalised layer's weights. It sets how far a step goes.
_SPREAD = 0.08


def start_from_onnx(task: Task, path: Path) -> None:
    """Sets the task's network to compute what the file does. A batch gives the statistics."""
    modules = [module for module in task.network.modules() if not list(module.children())]
    pairs = [
        (module, after)
        for module, after in itertools.pairwise([*modules, nn.Identity()])
        if isinstance(module, nn.Conv2d | nn.Linear)
    ]
    hooks = []
    for (module, after), layer in zip(
        pairs, folded_layers(read_model(path.read_bytes())), strict=True
    ):
        weights, bias = torch.tensor(layer.weights), torch.tensor(layer.bias)
        if isinstance(after, nn.BatchNorm1d | nn.BatchNorm2d):
            scale = weights.flatten(1).square().mean(1).sqrt() / _SPREAD + 1e-8
            module.weight.data = (weights.flatten(1) / scale[:, None]).view_as(module.weight)
            hooks.append(_unfold(after, scale, bias))
        else:
            assert module.bias is not None
            module.weight.data, module.bias.data = weights, bias
    task.reseed(0)
    task.network.eval()
    with torch.no_grad():
        task.loss()
    task.network.train()
    for hook in hooks:
        hook.remove()


def _unfold(
    norm: nn.BatchNorm1d | nn.BatchNorm2d, scale: Tensor, bias: Tensor
) -> torch.utils.hooks.RemovableHandle:
    def fit(_: nn.Module, inputs: tuple[Tensor]) -> None:
        variance, mean = torch.var_mean(inputs[0].transpose(0, 1).flatten(1), 1)
        norm.running_mean, norm.running_var = mean, variance
        norm.weight.data, norm.bias.data = scale * (variance + norm.eps).sqrt(), bias + scale * mean

    return norm.register_forward_pre_hook(fit)
