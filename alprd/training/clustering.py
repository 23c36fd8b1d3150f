"""The k-means classifiers: a few centres for each character (Yeh)."""

import cv2
import numpy as np

from alprd.vision.classic.classify import FEATURES, JUNK, Clusters, softmax

_MOST_SAMPLES = 2500
# Clutter has far more shapes than any character.
_JUNK_SHARE = 20
# Rounded centres classify as well, and their file compresses.
_LEVELS = 64
_STOP = cv2.TERM_CRITERIA_MAX_ITER, 15, 0


def fit_clusters(name: str, images: np.ndarray, classes: np.ndarray, centres: int) -> Clusters:
    cv2.setRNGSeed(0)
    rng, found, owners = np.random.default_rng(0), [], []
    for code in np.unique(classes):
        share = _JUNK_SHARE if code == JUNK else 1
        chosen = rng.permutation(np.flatnonzero(classes == code))[: _MOST_SAMPLES * share]
        features, count = FEATURES[name](images[chosen]), min(centres * share, len(chosen) // 3)
        if count > 1:
            labels = np.empty(0, np.int32)
            found.append(cv2.kmeans(features, count, labels, _STOP, 1, cv2.KMEANS_PP_CENTERS)[2])
        else:
            found.append(features.mean(0, keepdims=True))
        owners += [code] * len(found[-1])
    clusters = Clusters(
        name, np.round(np.concatenate(found) * _LEVELS) / _LEVELS, np.array(owners), 1
    )
    sample = rng.permutation(len(images))[:3000]
    distances = clusters.distances(FEATURES[name](images[sample]))

    def surprise(scale: float) -> float:
        chances = softmax(-distances / scale)[np.arange(len(sample)), classes[sample]]
        return float(-np.log(chances + 1e-2).sum())

    # From a floor, since a few clean samples would otherwise make it sure of anything.
    floor = clusters.centres.var(0).sum() / 40
    clusters.scale = float(min(floor * np.geomspace(1, 30, 20), key=surprise))
    return clusters
