"""Finding issuers' names and slogans in the small print above and below a serial."""

import functools
import re
import string
import unicodedata
from collections import defaultdict
from pathlib import Path

import numpy as np
import yaml

from alprd.vision.formats import known_regions

LETTERS = string.ascii_uppercase
# The parts of a plate that hold its legends: x, y, width and height, as shares of it.
STRIPS = (0.02, -0.02, 0.96, 0.38), (0.02, 0.64, 0.96, 0.38)
# The log-odds that a well-read letter adds to a phrase. Letters of real words are worth about 2.
_PER_LETTER = 1.5
# The network is too sure of what it makes of blurred print, so its doubts count for less.
_DOUBT = 0.7
# What any of the hundreds of phrases could reach by chance.
_BY_CHANCE = 3.0


@functools.cache
def legend_data() -> dict:
    text = (Path(__file__).parent / "legends.yaml").read_bytes()
    return yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))


def letters_of(legend: str) -> str:
    return re.sub("[^A-Z]", "", unicodedata.normalize("NFKD", legend).upper())


class Lexicon:
    """Spots every phrase on file at once, by Viterbi search through CTC steps."""

    def __init__(self) -> None:
        self._phrases: dict[str, set[str]] = defaultdict(set)
        for issuer, designs in legend_data()["legends"].items():
            legends = [legend for design in designs for legend in design.split("|")]
            legends += [known_regions()[issuer].name, *legend_data()["slogans"].get(issuer, [])]
            for phrase in filter(None, map(letters_of, legends)):
                self._phrases[phrase].add(issuer)
        for filler in map(letters_of, legend_data()["fillers"]):
            self._phrases.pop(filler, None)
        # All phrases end to end, each letter followed by a blank.
        self._codes = np.array(
            [code for char in "".join(self._phrases) for code in (1 + LETTERS.index(char), 0)]
        )
        self._lengths = np.array([len(phrase) for phrase in self._phrases])
        self._last = 2 * np.cumsum(self._lengths) - 2
        self._first = self._last - 2 * self._lengths + 2
        # A blank may be skipped only between two different letters.
        self._skip = np.where(self._codes != np.roll(self._codes, 2), 0, -np.inf).astype(np.float32)

    def clues(self, strips: np.ndarray) -> dict[str, float]:
        """Log-odds for each issuer that a phrase points to, from (strips, steps, 27)."""
        odds: dict[str, float] = defaultdict(float)
        owners = list(self._phrases.values())
        for steps in strips:
            scores = _PER_LETTER * self._lengths - _DOUBT * self._costs(steps) - _BY_CHANCE
            best: dict[str, float] = {}
            for index in np.flatnonzero(scores > 0):
                for issuer in owners[index]:
                    best[issuer] = max(best.get(issuer, 0), float(scores[index]))
            for issuer, score in best.items():
                odds[issuer] += score
        return odds

    def _costs(self, steps: np.ndarray) -> np.ndarray:
        """Per phrase: how much less likely the best path that holds it is than the best of all."""
        paths = np.full(len(self._codes) + 2, -np.inf, np.float32)
        ended = np.full(len(self._lengths), -np.inf, np.float32)
        for step in steps - steps.max(1, keepdims=True):
            arriving = np.maximum(np.maximum(paths[2:], paths[1:-1]), paths[:-2] + self._skip)
            arriving[self._first] = 0
            paths[2:] = arriving + step[self._codes]
            np.maximum(ended, paths[2:][self._last], out=ended)
        return -ended
