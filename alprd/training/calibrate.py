"""Fitting the confidence model to held-out plates."""

import json
import random
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np

from alprd.text import fold
from alprd.training.data.corpus import Corpus, Scene
from alprd.training.data.mounting import Vehicles
from alprd.training.rendering.optics import compress
from alprd.training.rendering.signs import write_sign
from alprd.vision.boxes import bounding_box
from alprd.vision.engine import Engine
from alprd.vision.evaluation.labels import Label
from alprd.vision.evaluation.scoring import lies_on
from alprd.vision.neural import NeuralEngine
from alprd.vision.reading.confidence import (
    CALIBRATION_FILE,
    CALIBRATION_FORMAT,
    CUT_CONFIDENCE,
    WITNESS_FILE,
)

# The fit is drawn towards these, which take the reader at its word and distrust weak signs.
_PRIOR = np.array([0, 1, 0.5, 1, 0.7, 0, 0, 0])
_WITNESS_PRIOR = np.array([0, 0.5, 0.5, 1, 0.7, 0, 0, 0, 0.5, 0, 0])
_PRIOR_STRENGTH = 5.0
_FAR_PX = 55, 70, 85
# This many scenes are staged for each held-out crop, and this share of them shows a sign.
_STAGED_SHARE, _SIGN_SHARE = 4, 0.15
_VIEW_SIZE, _VIEW_PX, _STAGED_PX = (440, 300), 130, (50, 130)


def _from_afar(scenes: list[Scene]) -> Iterator[Scene]:
    """Only plates that a model could read have a text, so hard ones must be made from them."""
    rng = random.Random(0)
    for scene in scenes:
        widths = [box[2] for box, text in zip(scene.boxes, scene.texts, strict=True) if text]
        for width_px in _FAR_PX if widths else ():
            if (scale := width_px / max(widths)) < 0.9:
                yield _shrunk(rng, scene, scale)


def _shrunk(rng: random.Random, scene: Scene, scale: float) -> Scene:
    image = cv2.resize(scene.image, None, None, scale, scale, cv2.INTER_AREA)
    return Scene(scene.name, compress(rng, image), scene.boxes * scale, scene.texts)


def staged_scenes(corpus: Corpus) -> list[Scene]:
    """Few photos have a text, and fewer have no plate. So plates and signs are put into them."""
    rng = random.Random(0)
    vehicles, staged = Vehicles(corpus, rng), []
    for _ in range(_STAGED_SHARE * len(corpus.crops)):
        if rng.random() < _SIGN_SHARE:
            image, boxes, texts = vehicles.elsewhere(_VIEW_SIZE), np.empty((0, 4)), []
            middle = _VIEW_SIZE[0] / 2, _VIEW_SIZE[1] / 2
            write_sign(rng, vehicles.faces.dies, image, middle, _VIEW_PX)
        else:
            vehicle = vehicles.draw(_VIEW_PX, _VIEW_SIZE, own_share=0)
            image, boxes, texts = vehicle.image, bounding_box(vehicle.corners)[None], [vehicle.text]
        scale = rng.uniform(*_STAGED_PX) / _VIEW_PX
        staged.append(_shrunk(rng, Scene("", image, boxes, tuple(texts)), scale))
    return staged


def outcomes(
    engine: Engine, corpus: Corpus, staged: Iterable[Scene] = ()
) -> Iterator[tuple[list[float], bool]]:
    """Each reading's calibration terms, and whether it was right."""
    for crop in corpus.crops:
        for plate, terms in engine.crop(crop.image).readings:
            yield terms, fold(plate.text) == fold(crop.text)
    for scene in [*corpus.scenes, *staged, *_from_afar(corpus.scenes)]:
        labels = [Label(t, tuple(box), "") for t, box in zip(scene.texts, scene.boxes, strict=True)]
        for plate, terms in engine.scene(scene.image, issuers=False).readings:
            texts = [fold(label.text) for label in labels if lies_on(plate, label)]
            # Elsewhere in a scene that has plates, a reading may be one that nobody boxed.
            # One that a check has made unsure already says nothing of these terms.
            if (any(texts) or not labels) and plate.confidence != CUT_CONFIDENCE:
                yield terms, fold(plate.text) in texts


def fit(terms: np.ndarray, right: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Logistic regression by Newton's method, with steps kept short so that it converges."""
    weights = prior.astype(float)
    for _ in range(100):
        chances = 1 / (1 + np.exp(-terms @ weights))
        gradient = terms.T @ (chances - right) + _PRIOR_STRENGTH * (weights - prior)
        curvature = (terms.T * chances * (1 - chances)) @ terms
        step = np.linalg.solve(curvature + _PRIOR_STRENGTH * np.eye(len(weights)), gradient)
        weights -= step / max(1, 4 * np.abs(step).max())
    return weights


def refit(
    samples: Iterable[tuple[list[float], bool]], path: Path, prior: np.ndarray, shift: float = 0
) -> int:
    """Writes the calibration that fits these terms and outcomes, and gives their number.

    `shift` is added to its log-odds.
    """
    pairs = list(samples)
    terms = np.array([terms for terms, _ in pairs]).reshape(-1, len(prior))
    weights = fit(terms, np.array([right for _, right in pairs], float), prior)
    weights[0] += shift
    stored = {"format": CALIBRATION_FORMAT, "weights": weights.round(4).tolist()}
    path.write_text(json.dumps(stored) + "\n")
    return len(pairs)


def calibrate(engine: Engine, validation: Corpus, path: Path) -> str:
    """Writes the engine's calibration, and says what it rests on."""
    count = refit(outcomes(engine, validation), path, _PRIOR)
    return f"Calibrated the confidence on {count} held-out readings."


def calibrate_reads(
    make_engine: Callable[[], NeuralEngine],
    samples: Callable[[Engine], Iterable[tuple[list[float], bool]]],
    out: Path,
    priors: tuple[np.ndarray, np.ndarray] = (_PRIOR, _WITNESS_PRIOR),
) -> str:
    """Writes both calibrations for the engine of the folder `out`: unchecked, and witnessed."""
    engine = make_engine()
    engine.witness = None
    count = refit(samples(engine), out / CALIBRATION_FILE, priors[0])
    refit((), out / WITNESS_FILE, priors[1])  # an engine has a witness only with that file
    checked = (pair for pair in samples(make_engine()) if len(pair[0]) == len(priors[1]))
    refit(checked, out / WITNESS_FILE, priors[1])
    return f"Calibrated the confidence on {count} held-out readings."
