"""A list's columns, and the headings that people give them."""

import re
from collections.abc import Collection

from alprd import csv_table

VALIDITY, SCHEDULE = ("valid_from", "valid_to"), ("days", "hours")
APPEARANCE = "type", "colour"
_HEADINGS = {
    "plate": "plates, licence plate, license plate, number plate, plate number, registration, "
    "reg, vrm, kennzeichen, kenteken, immatriculation, matricula, placa, targa",
    "name": "owner, holder, driver",
    "class": "vehicle class",
    "type": "vehicle type",
    "colour": "color, vehicle colour, vehicle color",
    "valid_from": "from, start, start date, starts, gültig ab",
    "valid_to": "to, until, valid until, end, end date, ends, expires, expiry, expiry date, "
    "expiration, expiration date, expires on, valid till, valid thru, valid through, gültig bis",
    "days": "weekdays",
    "hours": "times",
    "gates": "gate",
}
_COLUMNS = {
    heading.replace(" ", "_"): column
    for column, headings in _HEADINGS.items()
    for heading in headings.split(", ")
}


def column_of(heading: str) -> str:
    name = re.sub(r"[\W_]+", "_", heading.lower()).strip("_")
    return _COLUMNS.get(name, name)


def _prefer_vehicle_columns(heading: str) -> str:
    name = column_of(heading)
    return f"other_{name}" if name in APPEARANCE and "vehicle" not in heading.lower() else name


def read_table(text: str, known: Collection[str]) -> csv_table.Table:
    """Raises TableError. Of the headings `Type` and `Vehicle type`, only the second counts."""
    try:
        return csv_table.read_table(text, ["plate"], known, column_of)
    except csv_table.TableError:
        return csv_table.read_table(text, ["plate"], known, _prefer_vehicle_columns)
