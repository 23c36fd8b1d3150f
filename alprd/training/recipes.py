"""What `alprd train` does: build networks from nothing, or fine-tune the reader."""

import functools
import math
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import torch

from alprd.training.calibrate import calibrate_reads, outcomes, staged_scenes
from alprd.training.calibrate_tracks import calibrate_tracks
from alprd.training.data.corpus import Corpus, load_corpus
from alprd.training.data.hard_crops import with_hard_crops
from alprd.training.data.own_plates import OwnPlates
from alprd.training.loop import Task, export, train
from alprd.training.tasks.checks import CoverTask, SurroundingsTask
from alprd.training.tasks.issuer import BandTask, IssuerTask
from alprd.training.tasks.legend import LegendTask
from alprd.training.tasks.ranker import RankerTask
from alprd.training.tasks.reader import ReaderTask, WitnessTask
from alprd.training.tasks.verifier import VerifierTask
from alprd.training.vehicles.examples import load_examples
from alprd.training.vehicles.quantise import quantise
from alprd.training.vehicles.samples import Samples
from alprd.training.vehicles.task import VehicleTask
from alprd.training.warm_start import start_from_onnx
from alprd.vision.evaluation.scoring import Score
from alprd.vision.networks.network import SHIPPED_MODELS
from alprd.vision.neural import NeuralEngine
from alprd.vision.reading.confidence import (
    CALIBRATION_FILE,
    TRACKS_FILE,
    WITNESS_FILE,
    load_weights,
)

# The network's name, the step, the steps in all, and any news. A warning has no steps.
Report = Callable[[str, int, int, str], None]

STEPS = {
    "ranker": 4000,
    "verifier": 11_000,
    "reader": 32_000,
    "witness": 6000,
    "issuer": 11_000,
    "band": 11_000,
    "legend": 11_000,
    "cover": 4000,
    "surroundings": 4000,
}
_TUNING_STEPS = 600
# Low enough that the reader keeps what it knows of other plates.
TUNING_RATE = 5e-4
_WEIGHTS_FILE = "reader.npz"
_CLIPS, _CLIPS_A_SCENE = 2400, 7
_PRUNING_SQUARES, _RANGE_SQUARES = 1000, 200
# The pruned vehicle network is trained for these shares of the first steps and rate.
_PRUNED_STEPS, _PRUNED_RATE = 5 / 8, 2 / 3


def prepare(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)


def run(task: Task, steps: int, out: Path, report: Report, *rate: float) -> None:
    train(task, steps, out, lambda step, news: report(task.name, step, steps, news), *rate)


def _task(name: str, training: Corpus, validation: Corpus, out: Path) -> Task:
    models = out if (out / "ranker.onnx").is_file() else None
    reader = (out if (out / _WEIGHTS_FILE).is_file() else SHIPPED_MODELS) / _WEIGHTS_FILE
    tasks: dict[str, Callable[..., Task]] = {
        "ranker": RankerTask,
        "verifier": functools.partial(VerifierTask, models=models),
        "reader": functools.partial(ReaderTask, system_typefaces=True),
        "witness": functools.partial(WitnessTask, reader=reader),
        "issuer": IssuerTask,
        "band": BandTask,
        "legend": LegendTask,
        "cover": CoverTask,
        "surroundings": SurroundingsTask,
    }
    return tasks[name](training, validation)


def from_scratch(
    folder: Path, out: Path, names: list[str], steps: int | None, report: Report
) -> list[str]:
    training, validation = with_hard_crops(load_corpus(folder), folder)
    prepare(out)
    for name in (name for name in STEPS if name in names):
        task = _task(name, training, validation, out)
        run(task, steps or STEPS[name], out, report)
        if type(task) is ReaderTask:
            task.save_weights(out / _WEIGHTS_FILE)
    return [*_calibrate(validation, out), f"Use it with --model {out}"]


def _calibrate(validation: Corpus, out: Path) -> list[str]:
    staged = staged_scenes(validation)
    reads = calibrate_reads(
        lambda: NeuralEngine(model=out), lambda engine: outcomes(engine, validation, staged), out
    )
    clips = min(_CLIPS, _CLIPS_A_SCENE * len(validation.scenes))
    return [reads, calibrate_tracks(NeuralEngine(model=out), validation, clips, out / TRACKS_FILE)]


def calibrate_again(folders: list[Path], out: Path) -> list[str]:
    """Fits the confidence to the networks in `out`, and to the shipped ones that it lacks."""
    prepare(out)
    return _calibrate(with_hard_crops(load_corpus(*folders), *folders)[1], out)


def train_further(
    name: str, folders: list[Path], out: Path, steps: int, rate: float, report: Report
) -> None:
    training, validation = with_hard_crops(load_corpus(*folders), *folders)
    prepare(out)
    task = _task(name, training, validation, out)
    if type(task) is ReaderTask:
        task.start_from(SHIPPED_MODELS / _WEIGHTS_FILE)
    else:
        start_from_onnx(task, SHIPPED_MODELS / f"{name}.onnx")
    task.network.eval()
    with torch.no_grad():
        report(name, 0, steps, task.validate())
    task.network.train()
    run(task, steps, out, report, rate)
    if type(task) is ReaderTask:
        task.save_weights(out / _WEIGHTS_FILE)


def train_vehicle(folders: list[Path], out: Path, steps: int, rate: float, report: Report) -> None:
    """Trains the whole trunk, prunes it, and trains what is left."""
    prepare(whole := out / "whole")
    training, validation = load_examples(folders)
    task, samples = VehicleTask(training, validation), Samples(training, 0)
    run(task, steps, whole, report, rate)
    squares = [samples.draw()[0] for _ in range(_PRUNING_SQUARES)]
    task.prune(squares)
    run(task, math.ceil(_PRUNED_STEPS * steps), out, report, _PRUNED_RATE * rate)
    export(task, out / "vehicle.onnx")  # a run that had ended before left it quantised
    quantise(out / "vehicle.onnx", squares[:_RANGE_SQUARES])


def fine_tune(
    folder: Path, out: Path, regions: list[str], crop: bool, steps: int | None, report: Report
) -> list[str]:
    plates, shipped = (
        OwnPlates(folder, crop, functools.partial(report, "labels", 0, 0)),
        NeuralEngine(regions),
    )
    training, validation = plates.corpora(shipped)
    claim(out, plates.fingerprint)
    task = ReaderTask(training, validation)
    task.start_from(SHIPPED_MODELS / _WEIGHTS_FILE)
    run(task, steps or _TUNING_STEPS, out, report, TUNING_RATE)
    # An untuned witness would vote for the very misreads that the reader has just lost.
    witness = WitnessTask(training, validation, SHIPPED_MODELS / _WEIGHTS_FILE, False)
    start_from_onnx(witness, SHIPPED_MODELS / "witness.onnx")
    run(witness, steps or _TUNING_STEPS, out, report, TUNING_RATE)
    # A user's few plates can only move the shipped calibration, not replace it.
    alone, witnessed = (
        np.array(load_weights(SHIPPED_MODELS / name)) for name in (CALIBRATION_FILE, WITNESS_FILE)
    )
    calibrate_reads(lambda: NeuralEngine(regions, out), plates.outcomes, out, (alone, witnessed))
    before, after = plates.score(shipped), plates.score(NeuralEngine(regions, out))
    return verdict(plates, len(training.crops), before, after, out)


def claim(out: Path, fingerprint: str) -> None:
    """Resuming on other labels would score the model on plates that it has learnt."""
    stamp = out / "labels.crc"
    if any(out.glob("*.pt")) and not (stamp.exists() and stamp.read_text() == fingerprint):
        raise ValueError(f"{out} holds a model trained on other labels; choose another --out")
    prepare(out)
    stamp.write_text(fingerprint)


def verdict(plates: OwnPlates, count: int, before: Score, after: Score, out: Path) -> list[str]:
    lines = [f"Trained on {count} plates."]
    if plates.not_found:
        lines.append(f"Left out {plates.not_found} that have no box and could not be found.")
    lines += [
        f"{name} {score.read} of {score.plates} held-out plates read"
        for name, score in (("Before:", before), ("After: ", after))
    ]
    if after.read > before.read:
        return [*lines, f"Use it with --model {out}, or model: {out} in the configuration."]
    return [*lines, f"The model in {out} is no better on these plates: keep the shipped one."]
