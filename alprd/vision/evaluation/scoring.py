"""Comparing what was read with what was labelled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from alprd.text import edit_distance, fold
from alprd.vision.boxes import bounding_box, iou
from alprd.vision.evaluation.labels import Label
from alprd.vision.plate import Plate
from alprd.vision.trace import Trace

SURE = 0.9
# The loosest candidate that the verifier can pull in.
_OVERLAP = 0.25


@dataclass(frozen=True)
class Miss:
    file: str
    text: str
    cause: str  # never_proposed, rejected, misread, or not_found where no box says which
    read_as: str | None


@dataclass
class Score:
    files: int = 0
    plates: int = 0
    read: int = 0
    extras: int = 0
    sure: int = 0
    sure_but_wrong: int = 0
    sure_but_false: int = 0  # of the extras: sure, and neither a misread nor a repeat of any label
    # Of videos alone.
    videos: int = 0
    arrivals: int = 0  # labelled vehicles whose arrival, or its last reread, had the right text
    wrong_arrivals: int = 0  # arrivals and rereads with a text that no label has
    repeats: int = 0  # further passages of a vehicle that was read
    unread: int = 0
    regions: Counter[str] = field(default_factory=Counter)  # right, wrong, unsure
    misses: list[Miss] = field(default_factory=list)
    false_plates: list[tuple[str, str]] = field(default_factory=list)  # the file and the text

    def add(
        self,
        file: str,
        labels: list[Label],
        plates: list[Plate],
        trace: Trace | None,
        unread: Sequence[Plate] = (),
    ) -> None:
        """Count one file. Each reported plate answers one label at most."""
        self.files += 1
        spare = list(plates)
        missed = []
        for label in (label for label in labels if label.text):
            self.plates += 1
            plate = next((p for p in spare if fold(p.text) == fold(label.text)), None)
            if plate is None:
                missed.append(label)
            else:
                spare.remove(plate)
                self.read += 1
                self._note(label, plate, right=True)
        # A plate that is boxed but has no text can be neither right nor an extra.
        blank = [label for label in labels if not label.text]
        extras = [plate for plate in spare if not any(lies_on(plate, label) for label in blank)]
        self.extras += len(extras)
        for label in missed:
            plate = next((p for p in spare if lies_on(p, label) or _resembles(p, label)), None)
            if plate:
                self._note(label, plate, right=False)
                extras = [extra for extra in extras if extra is not plate]
            was_found = plate or any(_resembles(guess, label) for guess in unread)
            cause = "misread" if was_found else _lost_at(label, trace)
            self.misses.append(Miss(file, label.text, cause, plate.text if plate else None))
        texts = {fold(label.text) for label in labels}
        self.repeats += sum(fold(p.text) in texts for p in extras) if trace is None else 0
        false = [p.text for p in extras if p.confidence >= SURE and fold(p.text) not in texts]
        self.sure_but_false += len(false)
        self.false_plates += [(file, text) for text in false]

    def add_video(self, labels: list[Label], announced: list[list[str]], unread: int) -> None:
        """What a video gave beside its passages: the texts announced for each, and its unread."""
        texts = Counter(fold(label.text) for label in labels)
        self.videos, self.unread = self.videos + 1, self.unread + unread
        self.arrivals += (texts & Counter(fold(said[-1]) for said in announced if said)).total()
        self.wrong_arrivals += sum(fold(text) not in texts for said in announced for text in said)

    def _note(self, label: Label, plate: Plate, right: bool) -> None:
        self.sure += plate.confidence >= SURE
        self.sure_but_wrong += plate.confidence >= SURE and not right
        if label.region not in ("", "eu", "us"):
            verdict = "right" if plate.region == label.region else "wrong"
            self.regions[verdict if plate.region else "unsure"] += 1


def _touches(boxes: np.ndarray, label: Label) -> bool:
    return bool(label.box and (iou(boxes.reshape(-1, 4), np.array([label.box])) > _OVERLAP).any())


def lies_on(plate: Plate, label: Label) -> bool:
    return _touches(bounding_box(np.array(plate.corners)), label)


def _resembles(plate: Plate, label: Label) -> bool:
    return edit_distance(fold(plate.text), fold(label.text)) <= len(label.text) / 2


def _lost_at(label: Label, trace: Trace | None) -> str:
    if trace is None or label.box is None:
        return "not_found"
    if any(_touches(bounding_box(found.corners), label) for found in trace.verified):
        return "misread"
    return "rejected" if _touches(trace.proposed, label) else "never_proposed"
