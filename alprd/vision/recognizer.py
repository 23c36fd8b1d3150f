"""The public recogniser."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from alprd.vision.engines import Choice
from alprd.vision.images import Image, load_colour, load_luma
from alprd.vision.networks.backend import choose_backend
from alprd.vision.plate import Plate


class Recognizer:
    """Reads plates in still images. One instance may serve several threads.

    `regions` are the codes, groups or format files of the plates to expect. `model` is a folder
    that `alprd train` wrote. `backend` is auto, cpu or cuda. `engine` is neural or classic, and
    `steps` names the classic engine's methods, as in {"binarise": "sauvola"}. With `vehicle`,
    each plate also has its vehicle's type and colour. Raises ValueError for an unknown name, an
    unusable model, or a backend that cannot be had.
    """

    def __init__(
        self,
        regions: Iterable[str] | None = None,
        *,
        model: str | os.PathLike[str] | None = None,
        backend: str = "auto",
        engine: str = "neural",
        steps: Mapping[str, str] | None = None,
        vehicle: bool = False,
    ) -> None:
        codes = [regions] if isinstance(regions, str) else regions or ()
        folder = None if model is None else Path(model)
        chosen = choose_backend(backend)
        if backend == "cuda" and chosen.why_not_cuda:
            logging.getLogger(__name__).warning("%s", chosen)
        self._engine = Choice(engine, steps or {}, folder).make(codes, chosen)
        self._vehicles = self._engine.vehicles if vehicle else None

    def read(self, image: Image, *, crop: bool = False) -> list[Plate]:
        """The plates in a BGR or grey uint8 array, an image file, or its bytes, best first.

        `crop` says that the image is one plate. Raises OSError for a file that cannot be read,
        and ValueError for what is no image.
        """
        luma = load_luma(image)
        plates = (self._engine.crop(luma) if crop else self._engine.scene(luma)).plates
        if not self._vehicles:
            return plates
        return self._vehicles.described(plates, None if crop else lambda: load_colour(image))
