"""How the verifier is taught and validated."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from alprd.training.corpus import Corpus
from alprd.training.loop import as_batch
from alprd.training.networks import Verifier
from alprd.training.staging import LEAST_WIDTH_PX, Stage, Stages, plain_stage
from alprd.vision.boxes import bounding_box
from alprd.vision.images import Grey
from alprd.vision.locate import locate
from alprd.vision.network import Network
from alprd.vision.rectify import VERIFIER_FRAMING, Pyramid, box_corners

_BATCH = 128
# Patches wait in a pool, so that a batch mixes many scenes.
_POOL = 4096
_CANDIDATES = 12
_NO_OFFSETS = np.zeros((4, 2), np.float32)


@dataclass(frozen=True)
class _Sample:
    patch: Grey
    is_plate: bool = False
    offsets: np.ndarray | None = None  # (4, 2) in patch sizes
    exact: bool = False


def _sample(stage: Stage, pyramid: Pyramid, view: np.ndarray, plate: int) -> _Sample:
    patch, to_frame = pyramid.cut(view.astype(np.float32), VERIFIER_FRAMING)
    if plate < 0:
        return _Sample(patch)
    seen = cv2.perspectiveTransform(stage.corners[plate][None], np.linalg.inv(to_frame))[0]
    offsets = (seen - VERIFIER_FRAMING.corners) / VERIFIER_FRAMING.size
    return _Sample(patch, True, offsets.astype(np.float32), bool(stage.exact[plate]))


def _jitter(rng: random.Random, corners: np.ndarray, amount: float, skew: bool) -> np.ndarray:
    """Corners as an earlier pass might have left them."""
    across, down = corners[1] - corners[0], corners[3] - corners[0]
    x, y = (np.array([-1, 1, 1, -1]) / 2, np.array([-1, -1, 1, 1]) / 2)
    along = x * math.expm1(rng.gauss(0, amount)) + rng.gauss(0, amount * 0.6)
    below = y * math.expm1(rng.gauss(0, amount * 1.3)) + rng.gauss(0, amount)
    if skew:
        along += y * rng.gauss(0, amount * 0.5)
        below += x * rng.gauss(0, amount * 2.5)
    return corners + along[:, None] * across + below[:, None] * down


class VerifierTask:
    name = "verifier"
    input_shape = 1, VERIFIER_FRAMING.height_px, VERIFIER_FRAMING.width_px

    def __init__(self, training: Corpus, validation: Corpus, models: Path | None = None) -> None:
        """The ranker in `models`, or else the shipped one, picks the negatives."""
        self.network: nn.Module = Verifier()
        self._training = training.scenes
        self._ranker = Network("ranker", models)
        self._pool: list[_Sample] = []
        self._validation = []
        for scene in validation.scenes:
            stage, pyramid = plain_stage(scene), Pyramid(scene.image)
            boxes = locate(pyramid, self._ranker, _CANDIDATES)
            for box, plate, background in zip(boxes, *stage.judge(boxes), strict=True):
                if plate >= 0 or background:
                    self._validation.append(_sample(stage, pyramid, box_corners(*box), plate))

    def reseed(self, seed: int) -> None:
        self._stages = Stages(self._training, seed)

    def _samples(self) -> Iterator[_Sample]:
        rng, stage = self._stages.rng, self._stages.draw()
        pyramid = Pyramid(stage.image)
        boxes = locate(pyramid, self._ranker, _CANDIDATES)
        for box, plate, background in zip(boxes, *stage.judge(boxes), strict=True):
            if plate >= 0:
                yield _sample(stage, pyramid, box_corners(*box), plate)
            elif background and rng.random() < 0.8:
                view = _jitter(rng, box_corners(*box), rng.choice([0, 0.1, 0.2]), skew=True)
                yield _sample(stage, pyramid, view, -1)
        for plate, corners in enumerate(stage.corners):
            if bounding_box(corners)[2] >= LEAST_WIDTH_PX:
                # A labelled box says nothing of a skewed view, so real plates are cut upright.
                for amount in (0.05, 0.1, 0.2):
                    view = _jitter(rng, corners, amount, skew=stage.exact[plate])
                    yield _sample(stage, pyramid, view, plate)

    def loss(self) -> Tensor:
        while len(self._pool) < _POOL:
            self._pool.extend(self._samples())
        rng = self._stages.rng
        batch = [self._pool.pop(rng.randrange(len(self._pool))) for _ in range(_BATCH)]
        logits, is_plate, error = self._errors(batch)
        wrong = nn.functional.binary_cross_entropy_with_logits(
            logits, is_plate.float(), reduction="none"
        )
        # Scenes hold plates that nobody boxed: they must not weigh as much as real mistakes.
        return (2 * torch.log1p(wrong / 2)).mean() + 1.2 * torch.log1p(error * 20).mean()

    def _errors(self, batch: list[_Sample]) -> tuple[Tensor, Tensor, Tensor]:
        """Logits, labels, and each plate's mean corner error in patch sizes."""
        result = self.network(as_batch([sample.patch for sample in batch]))
        is_plate = torch.tensor([sample.is_plate for sample in batch])
        exact = torch.tensor([sample.exact for sample in batch])
        home = torch.from_numpy(VERIFIER_FRAMING.corners / VERIFIER_FRAMING.size).float()
        offsets = [_NO_OFFSETS if sample.offsets is None else sample.offsets for sample in batch]
        truth = torch.from_numpy(np.stack(offsets)) + home
        guess = result[:, 1:].reshape(-1, 4, 2) + home
        # Of a real plate only the box is known. Its corners should touch it and stay parallel.
        box_error = (guess.amin(1) - truth.amin(1)).abs() + (guess.amax(1) - truth.amax(1)).abs()
        warp = (guess[:, 0] + guess[:, 2] - guess[:, 1] - guess[:, 3]).abs()
        loose = 0.3 * box_error.mean(1) + 0.1 * warp.mean(1)
        error = torch.where(exact, (guess - truth).abs().mean((1, 2)), loose)
        return result[:, 0], is_plate, error * is_plate

    def validate(self) -> str:
        logits, is_plate, error = self._errors(self._validation)
        return (
            f"held out: {(logits[is_plate] > 0).float().mean():.1%} of plates and "
            f"{(logits[~is_plate] > 0).float().mean():.1%} of the rest accepted, "
            f"box error {error[is_plate].mean():.4f}"
        )
