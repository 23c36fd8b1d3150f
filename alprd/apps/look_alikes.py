"""Plates that a camera, a witness or a typist could take for one another."""

import itertools
from collections.abc import Iterator

# O and 0 are one character already.
_GROUPS = "0DQ", "1I", "1L", "17", "7T", "2Z", "4A", "5S", "6G", "8B", "38", "UV", "MN", "MW", "CG"
_TWINS = {
    char: sorted({twin for group in _GROUPS if char in group for twin in group} - {char})
    for char in "".join(_GROUPS)
}


def look_alikes(plate: str, most: int) -> Iterator[str]:
    """The plates in which up to `most` characters are swapped for their twins, nearest first."""
    places = [place for place, char in enumerate(plate) if char in _TWINS]
    for count in range(1, most + 1):
        for chosen in itertools.combinations(places, count):
            options = [_TWINS[c] if i in chosen else c for i, c in enumerate(plate)]
            yield from map("".join, itertools.product(*options))
