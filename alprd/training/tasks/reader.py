"""How the reader is taught and validated."""

import itertools
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from alprd.text import fold
from alprd.training.data.corpus import Corpus
from alprd.training.data.reader_samples import ReaderSamples
from alprd.training.loop import as_batch
from alprd.training.networks import Reader, grow_into_witness
from alprd.training.optimiser import HAS_BFLOAT16
from alprd.vision.formats.regions import ALPHABET
from alprd.vision.images import Grey
from alprd.vision.networks.network import FORMAT_KEY, MODEL_FORMAT
from alprd.vision.reading.read import first_view
from alprd.vision.rectify import READER_FRAMING, WITNESS_FRAMING, Pyramid

_BATCH = 64
_ROW_BREAK = 1 + len(ALPHABET)
_NEVER = -1e4


def rows_loss(steps: Tensor, labels: list[tuple[str, ...]]) -> Tensor:
    """CTC loss per sample. Where a label has two rows, each must lie in its own half.

    A step is put between the halves that can only be a row break, or a blank where the label
    does not say how its text splits.
    """
    count, length, _ = steps.shape
    between = torch.full((count, 1, _ROW_BREAK + 1), _NEVER)
    between[range(count), 0, [_ROW_BREAK if len(rows) == 2 else 0 for rows in labels]] = 0
    upper, main = nn.functional.pad(steps, (0, 1), value=_NEVER).chunk(2, dim=1)
    targets = [[1 + (ALPHABET + "/").index(char) for char in "/".join(rows)] for rows in labels]
    return nn.functional.ctc_loss(
        torch.cat([upper, between, main], dim=1).transpose(0, 1),
        torch.tensor([code for target in targets for code in target]),
        torch.full((count,), length + 1),
        torch.tensor([len(target) for target in targets]),
        reduction="none",
        zero_infinity=True,
    )


class ReaderTask:
    name = "reader"
    framing = READER_FRAMING

    def __init__(
        self, training: Corpus, validation: Corpus, system_typefaces: bool = False
    ) -> None:
        self.network: nn.Module = Reader()
        self.input_shape = 1, self.framing.height_px, self.framing.width_px
        self._training = training
        self._system_typefaces = system_typefaces
        crops = validation.crops
        self._texts = [crop.text for crop in crops]
        plain = [Pyramid(c.image).cut(first_view(c.corners), self.framing)[0] for c in crops]
        self._validation = {"held-out crops read": plain}
        if system_typefaces:
            samples = ReaderSamples(validation, 0, framing=self.framing)
            worn = [samples.real(crop.image, crop.corners, crop.text)[0] for crop in crops]
            self._validation["when degraded"] = worn

    def start_from(self, path: Path) -> None:
        """Loads what `save_weights` wrote."""
        with np.load(path) as stored:
            if str(stored[FORMAT_KEY]) != MODEL_FORMAT:
                raise ValueError(f"{path}: model format {stored[FORMAT_KEY]}, not {MODEL_FORMAT}")
            names = self.network.state_dict()
            self.network.load_state_dict({name: torch.from_numpy(stored[name]) for name in names})

    def save_weights(self, path: Path) -> None:
        """Fine-tuning starts from these: ONNX has lost the normalisation layers."""
        state = {name: value.numpy() for name, value in self.network.state_dict().items()}
        halved = {name: v.astype(np.float16) if v.ndim == 4 else v for name, v in state.items()}
        np.savez(path, **halved, **{FORMAT_KEY: MODEL_FORMAT})  # type: ignore[arg-type]

    def reseed(self, seed: int) -> None:
        self._samples = ReaderSamples(self._training, seed, self._system_typefaces, self.framing)

    def loss(self) -> Tensor:
        patches, labels = zip(*(self._samples.draw() for _ in range(_BATCH)), strict=True)
        with torch.autocast("cpu", torch.bfloat16, HAS_BFLOAT16 and self.network.training):
            steps = self.network(as_batch(list(patches)))
        losses = rows_loss(steps.float().log_softmax(2), list(labels))
        # Illegible and mislabelled samples must not drown the rest.
        return (8 * torch.log1p(losses / 8)).mean()

    def validate(self) -> str:
        counts = (
            f"{self._count_read(patches)} of {len(patches)} {name}"
            for name, patches in self._validation.items()
        )
        return ", ".join(counts)

    def _count_read(self, patches: list[Grey]) -> int:
        paths = []
        for start in range(0, len(patches), _BATCH):
            paths += self.network(as_batch(patches[start : start + _BATCH])).argmax(2).tolist()
        texts = ("".join(ALPHABET[c - 1] for c, _ in itertools.groupby(p) if c) for p in paths)
        return sum(fold(a) == fold(b) for a, b in zip(texts, self._texts, strict=True))


class WitnessTask(ReaderTask):
    name = "witness"
    framing = WITNESS_FRAMING

    def __init__(
        self, training: Corpus, validation: Corpus, reader: Path, system_typefaces: bool = True
    ) -> None:
        """It starts from the `reader`'s weights."""
        super().__init__(training, validation, system_typefaces)
        self.start_from(reader)
        assert isinstance(self.network, Reader)
        grow_into_witness(self.network)
