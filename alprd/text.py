"""Plate texts as people type them, and as they are compared."""

import unicodedata

_CYRILLIC_TWINS = str.maketrans("АВЕІКМНОРСТУХ", "ABEIKMHOPCTYX")  # noqa: RUF001


def normalise(typed: str) -> str:
    """Upper case, without separators or accents: `mü-ab 12` is `MUAB12`."""
    plain = unicodedata.normalize("NFKD", typed).upper().translate(_CYRILLIC_TWINS)
    return "".join(char for char in plain if char.isascii() and char.isalnum())


def fold(text: str) -> str:
    """For comparing only: many dies have one shape for O and 0."""
    return text.replace("O", "0")


def edit_distance(first: str, second: str) -> int:
    row = list(range(len(second) + 1))
    for i, char in enumerate(first, 1):
        diagonal, row[0] = row[0], i
        for j, other in enumerate(second, 1):
            diagonal, row[j] = row[j], min(row[j] + 1, row[j - 1] + 1, diagonal + (char != other))
    return row[-1]
