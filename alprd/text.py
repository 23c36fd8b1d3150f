"""Plate texts as people type them, and as they are compared."""

import re
import unicodedata

_CYRILLIC_TWINS = str.maketrans("АВЕІКМНОРСТУХ", "ABEIKMHOPCTYX")  # noqa: RUF001
# Unicode categories: spaces, dashes, dots and the like, accents, invisible marks.
_SEPARATORS = "Zs", "Pd", "Po", "Pc", "Mn", "Cf"


def normalise(typed: str) -> str:
    """Upper case, without separators or accents: `mü-ab 12` is `MUAB12`."""
    plain = unicodedata.normalize("NFKD", typed).upper().translate(_CYRILLIC_TWINS)
    return "".join(char for char in plain if char.isascii() and char.isalnum())


def typed_plate(cell: str, keep: str = "") -> str:
    """A spreadsheet's cell, normalised. Raises ValueError where that would lose a character."""
    if cell.isascii() and cell.isalnum():
        return cell.upper()
    cell = cell.removeprefix("=")
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", cell, re.IGNORECASE):
        raise ValueError(f'"{cell}" was turned into a number; format the column as text')
    plate = ""
    for char in cell:
        plate += (plain := char if char in keep else normalise(char))
        if not plain and unicodedata.category(char) not in _SEPARATORS:
            raise ValueError(f"{cell!r} holds {char!r}; write only Latin letters and digits")
    return plate


def fold(text: str) -> str:
    """For comparing only: many dies have one shape for O and 0."""
    return text.replace("O", "0")


def is_part(part: str, whole: str, least: int = 3) -> bool:
    """Whether `part` is what shows of `whole` when one stretch of it, or both its ends, are hidden.

    `least` is the fewest characters that count as a part.
    """
    if not least <= len(part) < len(whole):
        return False
    if part in whole:
        return True
    cuts = range(1, len(part)) if part[0] == whole[0] and part[-1] == whole[-1] else ()
    return any(whole.startswith(part[:i]) and whole.endswith(part[i:]) for i in cuts)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def edit_distance(first: str, second: str) -> int:
    row = list(range(len(second) + 1))
    for i, char in enumerate(first, 1):
        diagonal, row[0] = row[0], i
        for j, other in enumerate(second, 1):
            diagonal, row[j] = row[j], min(row[j] + 1, row[j - 1] + 1, diagonal + (char != other))
    return row[-1]
