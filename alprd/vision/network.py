"""Running a trained network with ONNX Runtime."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnxruntime

from alprd.vision.backend import CPU, Backend
from alprd.vision.images import Grey

SHIPPED_MODELS = Path(__file__).parent / "models"
# The format fixes a network's framing, its alphabet and the meaning of its outputs.
FORMAT_KEY = "alprd_model_format"
MODEL_FORMAT = "1"


def model_file(name: str, folder: Path | None) -> Path:
    """The file of that name in a user's model folder, or the shipped one where it has none."""
    if folder is None:
        return SHIPPED_MODELS / name
    if not any((folder / shipped.name).is_file() for shipped in SHIPPED_MODELS.glob("*.onnx")):
        raise ValueError(f"{folder}: not a folder that alprd train wrote: it holds no network")
    return folder / name if (folder / name).is_file() else SHIPPED_MODELS / name


class Network:
    def __init__(self, name: str, folder: Path | None = None, backend: Backend = CPU) -> None:
        path = model_file(f"{name}.onnx", folder)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # lanes are the parallelism
        options.log_severity_level = 3
        try:
            self._session = onnxruntime.InferenceSession(
                path.read_bytes(), options, list(backend.providers)
            )
        except Exception as error:  # its errors share no base class
            raise ValueError(f"{path}: not a usable ONNX model: {error}") from None
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        found = self.metadata.get(FORMAT_KEY)
        if found != MODEL_FORMAT:
            raise ValueError(f"{path}: model format {found}; this alprd reads {MODEL_FORMAT}")
        self._shape = self._session.get_inputs()[0].shape[1:]

    def __call__(self, patches: Sequence[Grey] | np.ndarray) -> np.ndarray:
        batch = np.asarray(patches, np.float32).reshape(-1, *self._shape)
        return self._session.run(None, {"patches": batch})[0]
