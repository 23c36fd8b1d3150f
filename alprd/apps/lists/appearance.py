"""Comparing the vehicle that a camera saw with the type and colour that a list gives."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from alprd.vehicle import Vehicle
from alprd.vehicle_words import colour_named, type_named

# Two values in one group are easily confused, by the network or by whoever wrote the list.
# Wider groups accuse fewer honest drivers, and notice fewer copied plates.
_ALIKE = (
    {"car", "van"},
    {"van", "truck", "bus"},
    {"white", "grey"},
    {"grey", "black", "blue", "green"},
    {"grey", "black", "brown"},
    {"red", "orange", "brown"},
    {"orange", "yellow", "brown"},
    {"white", "yellow", "brown"},
)
# True answers, but none that a camera's answer can be compared with.
_UNCOMPARABLE = {"any", "other", "unknown", "purple", "violet", "pink", "turquoise", "multi"}


@dataclass(frozen=True, slots=True)
class Appearance:
    """What a row allows. Empty for anything."""

    types: tuple[str, ...] = ()
    colours: tuple[str, ...] = ()


def read_cell(column: str, cell: str) -> tuple[str, ...]:
    """The values in a cell of the column `type` or `colour`. Raises ValueError."""
    parts = re.split(r"[/,;&+]| (?:and|or) ", cell, flags=re.IGNORECASE)
    parts = [part.strip() for part in parts if part.strip(" -?")]
    if cell.lower() == "n/a" or any(part.lower() in _UNCOMPARABLE for part in parts):
        return ()
    return tuple(dict.fromkeys(map(type_named if column == "type" else colour_named, parts)))


def _contradicts(seen: str | None, listed: Iterable[str]) -> bool:
    fits = [own == seen or any({own, seen} <= group for group in _ALIKE) for own in listed]
    return bool(seen and fits) and not any(fits)


def mismatch(rows: Sequence[Appearance], seen: Vehicle) -> dict[str, str] | None:
    """The first row's `type` or `colour` that the vehicle contradicts. None if any row fits."""
    found = [
        {
            column: "/".join(listed)
            for column, value, listed in (
                ("type", seen.type, row.types),
                ("colour", seen.colour, row.colours),
            )
            if _contradicts(value, listed)
        }
        for row in rows
    ]
    return found[0] if found and all(found) else None
