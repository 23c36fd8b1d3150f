"""A vehicle's type and colour as people type them, as events give them, and in a phrase."""

import re
from collections.abc import Mapping
from typing import Any

from alprd.vehicle import COLOURS, TYPES, Vehicle

_OTHER_TYPE_NAMES = {
    "car": "auto, automobile, saloon, sedan, hatchback, estate, coupe, suv, pickup, pick up, "
    "pickup truck, pick up truck",
    "van": "minivan, minibus, camper",
    "truck": "lorry, hgv",
    "bus": "coach",
    "motorcycle": "motorbike, motor bike, motor cycle, bike, moped, scooter",
}
_OTHER_COLOUR_NAMES = {
    "white": "cream, ivory",
    "grey": "gray, silver, anthracite, charcoal",
    "red": "maroon, burgundy",
    "blue": "navy",
    "yellow": "gold",
    "brown": "beige, bronze, tan",
}
_SHADES = re.compile(r"\b(dark|light|pale|bright|metallic|matte?)\b")


def _named(
    kind: str, words: str, typed: str, others: dict[str, str], known: tuple[str, ...]
) -> str:
    name = " ".join(words.replace("-", " ").split())
    for own in known:
        if name and name in (own, *others.get(own, "").split(", ")):
            return own
    raise ValueError(f'"{typed}" is no {kind}; use {", ".join(known)}')


def type_named(typed: str) -> str:
    """One of TYPES, also for a word such as Lorry. Raises ValueError."""
    return _named("vehicle type", typed.lower(), typed, _OTHER_TYPE_NAMES, TYPES)


def colour_named(typed: str) -> str:
    """One of COLOURS, also for words such as Silver or dark blue. Raises ValueError."""
    return _named("colour", _SHADES.sub("", typed.lower()), typed, _OTHER_COLOUR_NAMES, COLOURS)


def vehicle_in(fields: Mapping[str, Any]) -> Vehicle:
    """Of an event or a record. A missing value, or one from a later release, counts as unsure."""
    seen = fields.get("vehicle")
    kind, colour = (
        (seen.get("type"), seen.get("colour")) if isinstance(seen, dict) else (None, None)
    )
    return Vehicle(kind if kind in TYPES else None, colour if colour in COLOURS else None)


def described(vehicle: Vehicle) -> str:
    """Such as `red van`. Empty where nothing is known."""
    return " ".join(filter(None, (vehicle.colour, vehicle.type)))
