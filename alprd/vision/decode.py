"""From the reader's per-step probabilities to whole texts."""

from collections import defaultdict

import numpy as np

from alprd.vision.formats import ALPHABET

_BEAM = 10
# A path this much less likely than the best is dropped: no format could lift it to first place.
_LEAST_SHARE = 3e-3


def beam_search(log_probabilities: np.ndarray) -> dict[str, float]:
    """The likeliest texts and their CTC probabilities, from (steps, 37) with the blank first."""
    probabilities = np.exp(log_probabilities)
    likely: dict[int, list[tuple[float, str]]] = defaultdict(list)
    for step, code in np.argwhere(probabilities[:, 1:] > _LEAST_SHARE).tolist():
        likely[step].append((probabilities.item(step, code + 1), ALPHABET[code]))
    # Each text so far, after its probability and the part of that which ends in a blank.
    beam = [(1.0, 1.0, "")]
    previous = -1
    for step, chars in likely.items():
        if step > previous + 1:  # the steps between were blank
            beam = [(total, total, text) for total, _, text in beam]
        chars.sort(reverse=True)
        blank = probabilities.item(step, 0)
        floor = beam[0][0] * max(blank, chars[0][0]) * _LEAST_SHARE
        in_blank = {text: total * blank for total, _, text in beam}
        totals = defaultdict(float, in_blank)
        for total, after_blank, text in beam:
            for probability, char in chars:
                if total * probability < floor:
                    break
                if text.endswith(char):
                    totals[text] += (total - after_blank) * probability
                    totals[text + char] += after_blank * probability
                else:
                    totals[text + char] += total * probability
        grown = [(p, in_blank.get(text, 0.0), text) for text, p in totals.items() if p >= floor]
        beam, previous = sorted(grown, reverse=True)[:_BEAM], step
    return {text: total for total, _, text in beam}
