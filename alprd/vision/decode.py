"""From the reader's per-step probabilities to whole texts."""

from collections import defaultdict

import numpy as np

from alprd.vision.formats import ALPHABET

_BEAM = 10
# Rarer characters and texts than this are not followed: no format could lift them to first place.
_LEAST_PROBABILITY = 3e-3


def beam_search(log_probabilities: np.ndarray) -> dict[str, float]:
    """The likeliest texts and their CTC probabilities, from (steps, 37) with the blank first."""
    probabilities = np.exp(log_probabilities)
    likely: dict[int, list[tuple[str, float]]] = defaultdict(list)
    for step, code in np.argwhere(probabilities[:, 1:] > _LEAST_PROBABILITY).tolist():
        likely[step].append((ALPHABET[code], probabilities.item(step, code + 1)))
    # For each text so far: the probability of ending in a blank, and in its last character.
    beam = {"": [1.0, 0.0]}
    previous = -1
    for step, chars in likely.items():
        if step > previous + 1:
            beam = {text: [sum(ends), 0.0] for text, ends in beam.items()}
        blank = probabilities.item(step, 0)
        grown: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for text, (after_blank, after_char) in beam.items():
            grown[text][0] += (after_blank + after_char) * blank
            for char, probability in chars:
                if text.endswith(char):
                    grown[text][1] += after_char * probability
                    grown[text + char][1] += after_blank * probability
                else:
                    grown[text + char][1] += (after_blank + after_char) * probability
        ranked = sorted([(ends[0] + ends[1], text) for text, ends in grown.items()], reverse=True)
        floor = ranked[0][0] * _LEAST_PROBABILITY
        beam = {text: grown[text] for probability, text in ranked[:_BEAM] if probability >= floor}
        previous = step
    return {text: sum(ends) for text, ends in beam.items() if sum(ends) > 0}
