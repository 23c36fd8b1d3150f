"""The public recogniser."""

import os
from collections.abc import Iterable
from pathlib import Path

from alprd.vision.backend import choose_backend
from alprd.vision.images import Image, load_luma
from alprd.vision.pipeline import Pipeline
from alprd.vision.plate import Plate


class Recognizer:
    """Reads plates in still images. One instance may serve several threads.

    `regions` are the codes, groups or format files of the plates to expect. `model` is a folder
    that `alprd train` wrote. `backend` is auto, cpu or cuda. Raises ValueError for an unknown
    region, an unusable model, or a backend that cannot be had.
    """

    def __init__(
        self,
        regions: Iterable[str] | None = None,
        *,
        model: str | os.PathLike[str] | None = None,
        backend: str = "auto",
    ) -> None:
        codes = [regions] if isinstance(regions, str) else regions or ()
        folder = None if model is None else Path(model)
        self._pipeline = Pipeline(codes, folder, choose_backend(backend))

    def read(self, image: Image, *, crop: bool = False) -> list[Plate]:
        """The plates in a BGR or grey uint8 array, an image file, or its bytes, best first.

        `crop` says that the image is one plate. Raises OSError for a file that cannot be read,
        and ValueError for what is no image.
        """
        luma = load_luma(image)
        return (self._pipeline.crop(luma) if crop else self._pipeline.scene(luma)).plates
