"""Regional formats as a soft prior on what the reader saw."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from alprd.text import fold
from alprd.vision.formats.regions import ALPHABET, Layout, Region
from alprd.vision.plate import Candidate

# The most that fitting a format can raise a text's odds.
_MOST_ODDS = 30.0
# A character that the reader is this sure of stays as read, so a clear vanity plate is safe.
# O and 0 count as one character.
_CLEAR = 0.97
# Many dies have one shape for both of a pair, and the reader then guesses from habit. The twin
# has these odds against what was read, but only where it makes the text fit a format.
_TWINS = {"O": ("0", 0.3), "0": ("O", 0.3), "I": ("1", 0.1), "1": ("I", 0.1)}
LONGEST = 12
_LENGTHS = range(2, LONGEST + 1)
# A random text is taken to have one of this many lengths, 2 to 10. Longer ones are too rare.
_USUAL_LENGTHS = 9
# For each plate that follows no known format, this many follow one.
_FORMAL_ODDS = 3
# A plate that seems shortened has lost up to this many characters, at either end.
_MOST_HIDDEN, _HIDDEN = 3, "?"


def _rarity(layout: Layout, shown: slice = slice(0, LONGEST)) -> float:
    """Of how many texts of their length one fits the `shown` places of the layout."""
    ratios = [len(ALPHABET) / len(chars) for chars in layout.places]
    span = layout.code_span
    if layout.codes and shown.start <= span.start and span.stop <= shown.stop:
        length = span.stop - span.start
        ratios[span] = [len(ALPHABET) / len(layout.codes) ** (1 / length)] * length
    return math.prod(ratios[shown])


def _may_be_among(code: str, codes: frozenset[str]) -> bool:
    """One end of the code may be hidden."""
    if _HIDDEN not in code:
        return code in codes
    shown, fits = code.strip(_HIDDEN), str.endswith if code[0] == _HIDDEN else str.startswith
    return any(fits(known, shown) for known in codes)


def _set_bits(bits: int) -> Iterator[int]:
    while bits:
        yield (place := bits.bit_length() - 1)
        bits ^= 1 << place


def _shared_start(one: str, other: str) -> int:
    length = min(len(one), len(other))
    return next((place for place in range(length) if one[place] != other[place]), length)


def _changed_places(read: str, other: str) -> set[int]:
    """The places of `read` whose character `other` replaces or drops."""
    read, other = fold(read), fold(other)
    if len(read) == len(other):
        return {place for place, char in enumerate(read) if char != other[place]}
    start = _shared_start(read, other)
    end = _shared_start(read[start:][::-1], other[start:][::-1])
    return set(range(start, len(read) - end))


def _clear_places(read: str, texts: dict[str, float]) -> set[int]:
    """The places of `read` on which nearly all of the probability agrees."""
    support = [sum(texts.values())] * len(read)
    for text, probability in texts.items():
        for place in _changed_places(read, text) if text != read else ():
            support[place] -= probability
    return {place for place, share in enumerate(support) if share >= _CLEAR}


class Syntax:
    def __init__(self, regions: Sequence[Region]) -> None:
        # Bit i of _allowed[length][place][char] says that layout i permits that character.
        self._allowed: dict[int, list[dict[str, int]]] = {}
        # Each with its region, and its share of the plates times its rarity.
        self._layouts: list[tuple[Layout, str, float]] = []
        # Few sets of layouts recur.
        self._odds_of_fit = functools.lru_cache(4096)(self._weigh_fit)
        self._ratios_of_fit = functools.lru_cache(256)(self._ratios)
        self.odds_of_whole = functools.lru_cache(256)(self._odds_of_whole)
        by_chars: dict[tuple[int, int, str], int] = defaultdict(int)
        by_codes: dict[tuple[int, int, int, frozenset[str]], int] = defaultdict(int)
        for region in regions:
            for pattern in region.patterns:
                share = _USUAL_LENGTHS / (len(regions) * len(region.patterns) * len(pattern))
                for layout in pattern:
                    places, bit = layout.places, 1 << len(self._layouts)
                    for place, chars in enumerate(places):
                        by_chars[len(places), place, chars] |= bit
                    if layout.codes:
                        span = layout.code_span
                        by_codes[len(places), span.start, span.stop, layout.codes] |= bit
                    self._layouts.append((layout, region.code, share * _rarity(layout)))
        for (length, place, chars), bits in by_chars.items():
            if length not in self._allowed:
                self._allowed[length] = [{} for _ in range(length)]
            allowed = self._allowed[length][place]
            for char in chars:
                allowed[char] = allowed.get(char, 0) | bits
        # Per length of text: some layouts, and the codes that they need in one span.
        self._coded: dict[int, list[tuple[int, slice, frozenset[str]]]] = defaultdict(list)
        for (length, start, stop, codes), bits in by_codes.items():
            self._coded[length].append((bits, slice(start, stop), codes))

    def fits(self, text: str) -> dict[str, float]:
        """Per region that issues such texts: how much likelier the text is than a random one."""
        return dict(self._ratios_of_fit(self._fitting(text)))

    def _odds_of_whole(self, text: str) -> float:
        """How much likelier the text is as a whole plate than as one end of a longer plate.

        The format that it fits best counts on each side, however rare that region is.
        """
        as_whole = self._best_fit(text, 0, 0)
        as_part = max(
            self._best_fit(text, hidden, start)
            for hidden in range(1, _MOST_HIDDEN + 1)
            for start in (0, hidden)
        )
        return min(as_whole / as_part, 1 + _FORMAL_ODDS * sum(self.fits(text).values()))

    def _best_fit(self, text: str, hidden: int, start: int) -> float:
        bits, shown = self._fitting(text, hidden, start), slice(start, start + len(text))
        return max((_rarity(self._layouts[bit][0], shown) for bit in _set_bits(bits)), default=1)

    def _fitting(self, text: str, hidden: int = 0, start: int = 0) -> int:
        """The layouts that have `hidden` more places than the text, and allow it from `start`."""
        bits, length = -1, len(text) + hidden
        if length not in self._allowed:
            return 0
        for allowed, char in zip(self._allowed[length][start:], text, strict=False):
            if not (bits := bits & allowed.get(char, 0)):
                return 0
        places = (_HIDDEN * start + text).ljust(length, _HIDDEN)
        for layouts, span, codes in self._coded.get(length, ()):
            if bits & layouts and not _may_be_among(places[span], codes):
                bits &= ~layouts
        return bits

    def _ratios(self, bits: int) -> dict[str, float]:
        ratios: dict[str, float] = defaultdict(float)
        for bit in _set_bits(bits):
            _, code, ratio = self._layouts[bit]
            ratios[code] += ratio
        return ratios

    def _odds(self, text: str) -> float:
        return self._odds_of_fit(self._fitting(text))

    def _weigh_fit(self, bits: int) -> float:
        # The root, because the reader has already learnt something of the common formats.
        return min(_MOST_ODDS, math.sqrt(1 + _FORMAL_ODDS * sum(self._ratios(bits).values())))

    def _spellings(self, text: str) -> Iterator[tuple[str, float]]:
        yield text, (fit := self._odds(text))
        if fit > 1 or _TWINS.keys().isdisjoint(text):
            return
        spellings = [("", 1.0)]
        for char in text:
            options = [(char, 1.0), _TWINS[char]] if char in _TWINS else [(char, 1.0)]
            spellings = [
                (start + option, before * odds)
                for start, before in spellings
                for option, odds in options
                if before * odds * _MOST_ODDS > 0.2
            ]
        for spelling, odds in spellings[1:]:
            if (fit := self._odds(spelling)) > 1:
                yield spelling, odds * fit

    def _weigh(self, texts: dict[str, float]) -> dict[str, float]:
        """Each spelling's probability times its odds."""
        read = max(texts, key=texts.__getitem__, default="")
        weights: dict[str, float] = defaultdict(float)
        read_odds = 1.0
        for text, probability in texts.items():
            for spelling, odds in self._spellings(text):
                weights[spelling] += probability * odds
                if spelling == text == read:
                    read_odds = odds
        # A spelling that changes a clear character gets no better odds than what was read.
        clear, leeway = None, sum(texts.values()) - _CLEAR
        for spelling, weight in list(weights.items()):
            probability = texts.get(spelling, 0)
            most = probability * read_odds
            if probability > leeway or weight <= most:  # what it changes is in doubt, or no gain
                continue
            if changed := _changed_places(read, spelling):
                clear = _clear_places(read, texts) if clear is None else clear
                if changed & clear:
                    weights[spelling] = most
                if not weights[spelling]:
                    del weights[spelling]
        return weights

    def rank(self, texts: dict[str, float]) -> list[Candidate]:
        """Plausible texts, best first, each with its share of the probability.

        Texts that differ only in O and 0 count as one, under their likeliest spelling.
        """
        weights = self._weigh(texts)
        # What the search left out may fit a format as well as what it kept.
        total = sum(weights.values()) / min(1, max(sum(texts.values()), 1e-9))
        groups: dict[str, list[str]] = defaultdict(list)
        for text in sorted(weights, key=weights.__getitem__, reverse=True):
            groups[fold(text)].append(text)
        candidates = [
            Candidate(spellings[0], sum(weights[text] for text in spellings) / total)
            for spellings in groups.values()
        ]
        candidates.sort(key=lambda candidate: -candidate.confidence)
        if not candidates or len(candidates[0].text) not in _LENGTHS:
            return []
        return [candidate for candidate in candidates if len(candidate.text) in _LENGTHS]


@functools.lru_cache(16)
def syntax_of(regions: tuple[Region, ...]) -> Syntax:
    """That of all regions takes megabytes, which forked lanes can then share."""
    return Syntax(regions)
