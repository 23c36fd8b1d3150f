"""A list's columns, and the headings that people give them."""

import re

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
