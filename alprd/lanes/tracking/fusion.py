"""Fusing one vehicle's reads into a text, and the chance that it is right."""

import functools
import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field

from alprd.feed.events import SURE
from alprd.text import fold, is_part
from alprd.vision.networks.network import SHIPPED_MODELS
from alprd.vision.plate import Candidate, Plate
from alprd.vision.reading.confidence import (
    AMPLE_PX,
    TRACKS_FILE,
    calibrated,
    cautious,
    load_weights,
    rescale,
)

# A read votes with its odds of being right, so one clear view outweighs many doubtful ones. No
# read is believed beyond these odds.
_MOST_ODDS = 1000.0
# A text's reads count less and less, best first, because they share the plate's own flaws. However
# many there are, they weigh less than 2.5 times the best.
_DECAY, _COUNTED = 0.6, 8
# A clear read leaves this share of the votes for other texts that were no clearer. So a text that
# was wrong gives way while the vehicle waits.
_FADE = 0.6
# With this many votes for a whole text, those for a part of it count a quarter. One sure read of
# the whole may be a stray character, but after two a part counts for nothing.
_WHOLE_VOTES = 10.0
# A reader may add one character again and again, but not two. So this many likely reads will do.
_LIKELY_READS = 3
# No number of reads raises a text's odds above its best read's by more than this. So what may be
# cut or covered in every frame stays unsure.
_MOST_GAIN = 1.4
# Many sure errors are one lucky read among contrary ones. So a sure text's votes must be this many
# times the odds of any other text's best read. A smaller lead lowers its odds, down to the second.
_SURE_LEAD, _CONTESTED_ODDS = 40, 4.0
# A lane reads until a track is sure, so those that are barely sure have often been lucky. With
# this, about 1 in 200 of the sure simulated ones is wrong. More opens fewer gates.
_CAUTION = 0.7
_MOST_TEXTS, _KEPT = 48, 5
_USUAL_LENGTH, _TRACE_ODDS = 6, 0.003


@dataclass
class _Votes:
    odds: list[float] = field(default_factory=list)  # best first
    mass: float = 0.0  # the sum of all its confidences
    weight: float = 1.0  # what has not faded
    _sum: float = 0.0

    def add(self, odds: list[float], mass: float) -> None:
        faded = [self.weight * earlier for earlier in self.odds]
        self.odds, self.weight = sorted(faded + odds, reverse=True)[:_COUNTED], 1.0
        self.mass += mass
        self._sum = sum(odds * _DECAY**rank for rank, odds in enumerate(self.odds))

    def reads(self, least_confidence: float) -> int:
        return sum(self.weight * odds >= _odds(least_confidence) for odds in self.odds)

    @property
    def support(self) -> float:
        return self.weight * self._sum


@functools.cache
def _shipped_weights() -> list[float]:
    return load_weights(SHIPPED_MODELS / TRACKS_FILE)


def _width_px(plate: Plate) -> float:
    """A plate that was restored after a restart has no corners."""
    return math.dist(*plate.corners[:2]) if plate.corners else AMPLE_PX


def _odds(chance: float) -> float:
    return min(_MOST_ODDS, max(chance, 1e-4) / max(1 - chance, 1e-9))


class Fusion:
    def __init__(self) -> None:
        self.reads, self.weights = 0, _shipped_weights()
        self.terms: list[float] = []  # of the calibration, as `candidates` last found them
        self._votes: defaultdict[str, _Votes] = defaultdict(_Votes)
        self._only: tuple[Candidate, ...] = ()
        self._stacked: Plate | None = None
        self._widest_px = 1.0

    def add(self, plate: Plate, stacked: bool = False) -> None:
        """`stacked` says that it was read from the mean of several frames."""
        self.reads, self._only = self.reads + 1, () if self.reads else plate.candidates
        self._stacked = plate if stacked else self._stacked
        self._widest_px = max(self._widest_px, _width_px(plate))
        for text, votes in self._votes.items() if plate.confidence >= SURE else ():
            contradicted = fold(text) != fold(plate.text) and not is_part(plate.text, text)
            if contradicted and votes.odds[0] < 3 * _odds(plate.confidence):
                votes.weight *= _FADE
        for candidate in plate.candidates:
            self._of(candidate.text).add([_odds(candidate.confidence)], candidate.confidence)
        self._prune()

    def _of(self, text: str) -> _Votes:
        """Spellings that differ only in O and 0 vote together, under the first."""
        if "0" in text or "O" in text:
            text = next((known for known in self._votes if fold(known) == fold(text)), text)
        return self._votes[text]

    def absorb(self, other: "Fusion") -> None:
        self.reads, self._stacked = self.reads + other.reads, self._stacked or other._stacked
        self._widest_px = max(self._widest_px, other._widest_px)
        self._only = (self._only or other._only) if self.reads == 1 else ()
        for text, votes in other._votes.items():
            self._of(text).add([votes.weight * odds for odds in votes.odds], votes.mass)
        self._prune()

    def _prune(self) -> None:
        if len(self._votes) > _MOST_TEXTS:  # a car that waits for hours must not grow without end
            best = heapq.nlargest(_MOST_TEXTS // 2, self._votes.items(), lambda v: v[1].support)
            self._votes = defaultdict(_Votes, best)

    def candidates(self) -> tuple[Candidate, ...]:
        """The likeliest texts, best first. The best may be one that no single frame gave."""
        if self._only or not self._votes:
            return self._only
        supports = {text: votes.support for text, votes in self._votes.items()}
        folded = {text: fold(text) for text in supports}
        for whole, support in heapq.nlargest(_KEPT, supports.items(), lambda item: item[1]):
            votes, shorter = self._votes[whole], [t for t in supports if len(t) < len(whole)]
            for text in (text for text in shorter if is_part(folded[text], folded[whole])):
                is_longer = len(whole) - len(text) >= 2 and votes.reads(0.5) >= _LIKELY_READS
                is_clear = is_longer or votes.reads(SURE) >= 2
                supports[text] /= (1 + support / _WHOLE_VOTES) ** 2
                supports[text] = min(supports[text], support / 100 if is_clear else math.inf)
        lengths: dict[int, float] = defaultdict(float)
        for text, support in supports.items():
            lengths[len(text)] += support
        ranked: list[tuple[float, str]] = []
        for length, share in sorted(_shares(lengths).items(), key=lambda item: -item[1]):
            if share > (ranked[-1][0] if len(ranked) == _KEPT else 0) and share > 1e-3:
                ranked += [(share * chance, text) for chance, text in _spell(supports, length)]
                ranked = sorted(ranked, reverse=True)[:_KEPT]
        best = [Candidate(text, share) for share, text in ranked]
        text = fold(best[0].text)
        own = next((v for known, v in self._votes.items() if folded[known] == text), _Votes([0.1]))
        self.terms, most_odds = self._terms(best[0], own), self._most_odds(text, own)
        chance = cautious(calibrated(self.terms, self.weights), _CAUTION)
        return rescale(best, min(chance, most_odds / (1 + most_odds)))

    def _most_odds(self, text: str, own: _Votes) -> float:
        rivals = (
            votes.weight * votes.odds[0]
            for known, votes in self._votes.items()
            if votes is not own and not is_part(fold(known), text)
        )
        lead = own.support / max(rivals, default=1e-9)
        return min(_MOST_GAIN * own.odds[0], max(_CONTESTED_ODDS, _odds(SURE) * lead / _SURE_LEAD))

    def _terms(self, best: Candidate, own: _Votes) -> list[float]:
        text = fold(best.text)
        rivals = (v.mass for known, v in self._votes.items() if not is_part(fold(known), text))
        longer = (
            v.weight * v.odds[0] for known, v in self._votes.items() if len(known) > len(text)
        )
        # A stack of views that were cut or covered says nothing against the whole.
        is_whole = self._stacked and not is_part(fold(self._stacked.text), text)
        stacked = self._stacked.candidates if self._stacked and is_whole else ()
        in_stack = sum(c.confidence for c in stacked if fold(c.text) == text)
        return [
            1.0,
            math.log(max(own.support, 0.01)),
            math.log(_odds(best.confidence)),
            own.mass / max(sum(rivals), 1e-6),
            math.log(_odds(max(in_stack, 0.02))) if stacked else 0,
            bool(stacked),
            # Every frame repeats the misread of a small plate, and the loss of a part of the text.
            math.log(min(self._widest_px / AMPLE_PX, 1)),
            min(len(text) - _USUAL_LENGTH, 0),
            # Most wrong texts that seem sure have lost a character, of which some read has a trace.
            math.log1p(max(longer, default=0) / _TRACE_ODDS),
        ]


def _shares(votes: dict) -> dict:
    total = sum(votes.values())
    return {key: vote / total for key, vote in votes.items()}


def _spell(votes: dict[str, float], length: int) -> list[tuple[float, str]]:
    """The best texts of one length, from a vote at each place. O and 0 vote together."""
    texts = [(1.0, "")]
    votes = {text: vote for text, vote in votes.items() if len(text) == length}
    for column in zip(*votes, strict=True):
        if len(set(column)) == 1:
            texts = [(chance, text + column[0]) for chance, text in texts]
            continue
        chars = dict.fromkeys(column, 0.0)
        for char, vote in zip(column, votes.values(), strict=True):
            chars[char] += vote
        if "O" in chars and "0" in chars:
            commoner, rarer = sorted((c for c in chars if c in "O0"), key=lambda c: -chars[c])
            chars[commoner] += chars.pop(rarer)
        shares = sorted(_shares(chars).items(), key=lambda item: -item[1])[:_KEPT]
        longer = [(p * share, text + char) for p, text in texts for char, share in shares]
        texts = sorted(longer, reverse=True)[:_KEPT]
    return texts
