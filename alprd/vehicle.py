"""What can be said of a vehicle apart from its plate."""

from dataclasses import dataclass

# The order is that of the network's results.
TYPES = "car", "van", "truck", "bus", "motorcycle"
COLOURS = "black", "white", "grey", "red", "blue", "green", "yellow", "orange", "brown"


@dataclass(frozen=True)
class Vehicle:
    """`type` is one of TYPES and `colour` one of COLOURS. Each is None when unsure.

    Silver is grey. A pick-up is a car. On a grey or infrared picture the colour is None.
    """

    type: str | None = None
    colour: str | None = None
