"""From a view of a vehicle to its type and colour."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from alprd.vehicle import COLOURS, TYPES, Vehicle
from alprd.vision.networks.backend import Backend
from alprd.vision.networks.network import Network
from alprd.vision.plate import Plate
from alprd.vision.vehicles.views import BLANK, around_plate, cut

# The chance from which a type or a colour is named. Lower names more of them, and more wrongly.
SURE_TYPE, SURE_COLOUR = 0.65, 0.6
# A picture is grey or infrared where hardly a pixel is further than this from its one tint.
_LEAST_CHROMA = 3.0


@dataclass(frozen=True)
class Chances:
    types: np.ndarray  # for each of TYPES, and last for "no vehicle"
    colours: np.ndarray  # for each of COLOURS; all 0 where the picture has none

    @property
    def of_vehicle(self) -> float:
        return 1 - float(self.types[-1])

    @property
    def vehicle(self) -> Vehicle:
        kind, colour = self.types[:-1].argmax(), self.colours.argmax()
        return Vehicle(
            TYPES[kind] if self.types[kind] >= SURE_TYPE else None,
            COLOURS[colour] if self.colours[colour] >= SURE_COLOUR else None,
        )


class VehicleClassifier:
    def __init__(self, model: Path | None, backend: Backend) -> None:
        self._network = Network("vehicle", model, backend)

    def __call__(self, square: np.ndarray) -> Chances:
        """For a BGR square that `views` has cut."""
        types, colours = np.split(self._network([square])[0], [len(TYPES) + 1])
        return Chances(types, colours * has_colour(square))

    def described(self, plates: list[Plate], photo: Callable[[], np.ndarray] | None) -> list[Plate]:
        """Each plate with its vehicle. `photo` loads the picture in colour; a crop has none."""
        if not (plates and photo):
            return [replace(plate, vehicle=Vehicle()) for plate in plates]
        image = photo()
        views = (around_plate(np.array(plate.corners, np.float32)) for plate in plates)
        vehicles = (self(cut(image, view)).vehicle for view in views)
        return [replace(plate, vehicle=v) for plate, v in zip(plates, vehicles, strict=True)]


def has_colour(square: np.ndarray) -> bool:
    """Infrared and sodium light tint a whole picture, so chroma that follows luma is no colour."""
    pixels = square[::3, ::3].reshape(-1, 1, 3)
    pixels = pixels[(pixels != BLANK).any((1, 2))]
    if len(pixels) < 16:
        return False
    levels = cv2.cvtColor(pixels, cv2.COLOR_BGR2YCrCb)[:, 0].astype(np.float32)
    terms = np.vander(levels[:, 0] / 128 - 1, 3)
    tint = np.linalg.solve(terms.T @ terms + 1e-3 * np.eye(3), terms.T @ (levels[:, 1:] - 128))
    distances = np.abs(levels[:, 1:] - 128 - terms @ tint).max(1)
    return bool((distances > _LEAST_CHROMA).mean() > 0.005)
