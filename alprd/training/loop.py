"""The training loop, its checkpoints, and export to ONNX."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from alprd.training.optimiser import Optimiser
from alprd.vision.images import Grey
from alprd.vision.networks.network import FORMAT_KEY, MODEL_FORMAT

CHECKPOINT_FORMAT = 1
_PEAK_RATE = 3e-3
_WARM_UP_STEPS = 100
# The rate is flat before this last share of the steps, so a resumed run can be made longer.
_DECAY_SHARE = 0.6
_CHECKPOINT_STEPS = 500


class Task(Protocol):
    name: str
    input_shape: tuple[int, int, int]  # planes, height, width
    network: nn.Module

    def reseed(self, seed: int) -> None: ...

    def loss(self) -> Tensor:
        """The loss on a fresh batch."""

    def validate(self) -> str:
        """A line of figures on the held-out data."""


def as_batch(patches: list[Grey]) -> Tensor:
    batch = torch.from_numpy(np.stack(patches)[:, None]).float()
    return batch.contiguous(memory_format=torch.channels_last)


def train(
    task: Task,
    steps: int,
    folder: Path,
    report: Callable[[int, str], None],
    peak_rate: float = _PEAK_RATE,
) -> None:
    """Train up to `steps`, resuming from the folder's checkpoint. `report` gets step and news."""
    network = task.network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = getattr(task, "optimiser", Optimiser)(network)
    checkpoint = folder / f"{task.name}.pt"
    done = _resume(checkpoint, network, optimiser) if checkpoint.exists() else 0
    task.reseed(done)
    losses = []
    for step in range(done + 1, steps + 1):
        loss = task.loss()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        remaining = (steps - step + 1) / (steps * _DECAY_SHARE)
        optimiser.step(peak_rate * min(1, step / _WARM_UP_STEPS, remaining))
        losses.append(loss.item())
        news = ""
        if step % min(_CHECKPOINT_STEPS, max(50, steps // 8)) == 0 or step == steps:
            state = {
                "format": CHECKPOINT_FORMAT,
                "step": step,
                "network": network.state_dict(),
                "optimiser": optimiser.state_dict(),
            }
            network.eval()
            with torch.no_grad():
                news = f"loss {np.mean(losses):.3f}, {task.validate()}"
            export(task, folder / f"{task.name}.onnx")
            # After the export, so that a checkpoint always has its model beside it.
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            network.train()
            losses.clear()
        report(step, news)


def _resume(checkpoint: Path, network: nn.Module, optimiser: Optimiser) -> int:
    try:
        state = torch.load(checkpoint, weights_only=True)
        if state["format"] != CHECKPOINT_FORMAT:
            raise ValueError(f"its format is {state['format']}, not {CHECKPOINT_FORMAT}")
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
    except Exception as error:  # unpickling raises nearly anything
        raise ValueError(f"{checkpoint}: cannot resume ({error}); move it away") from None
    return int(state["step"])


def export(task: Task, path: Path) -> None:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # its successor needs more packages
        warnings.simplefilter("ignore", torch.jit.TracerWarning)  # the constants are constant
        torch.onnx.export(
            task.network,
            (torch.zeros(2, *task.input_shape),),
            buffer,  # type: ignore[arg-type]
            input_names=["patches"],
            output_names=["result"],
            dynamic_axes={"patches": {0: "n"}, "result": {0: "n"}},
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    onnx.helper.set_model_props(model, {FORMAT_KEY: MODEL_FORMAT} | getattr(task, "metadata", {}))
    path.with_suffix(".part").write_bytes(model.SerializeToString())
    path.with_suffix(".part").replace(path)
