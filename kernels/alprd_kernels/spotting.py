"""Spotting phrases in a CTC network's steps, in Numba."""

import numpy as np

from alprd_kernels.jit import kernel


@kernel
def phrase_costs(regrets: np.ndarray, phrases: np.ndarray) -> np.ndarray:
    """For each phrase, the least total regret of a path that spells it somewhere.

    `regrets` (steps, codes) is float32: how much less likely each code is than the step's best,
    in logs, with the blank first. `phrases` (n, longest) is uint8: codes, padded with 0.
    """
    count, longest = phrases.shape
    costs = np.empty(count, np.float32)
    never = np.float32(np.inf)
    # The best paths that end on each letter, and on a blank after it.
    on, after = np.empty(longest, np.float32), np.empty(longest, np.float32)
    for n in range(count):
        length = 0
        while length < longest and phrases[n, length]:
            on[length] = after[length] = never
            length += 1
        best = never
        for step in regrets:
            entering, previous, code = np.float32(0), np.float32(0), np.uint8(0)
            for i in range(length):
                if phrases[n, i] != code:  # a doubled letter needs a blank between
                    entering = min(entering, previous)
                code, previous, blank = phrases[n, i], on[i], after[i]
                on[i] = min(previous, entering) + step[code]
                after[i] = min(previous, blank) + step[0]
                entering = blank
            best = min(best, on[length - 1])
        costs[n] = best
    return costs
