"""Running a trained network with ONNX Runtime."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnxruntime

from alprd.vision.images import Grey

SHIPPED_MODELS = Path(__file__).parent / "models"
# The format fixes a network's framing, its alphabet and the meaning of its outputs.
FORMAT_KEY = "alprd_model_format"
MODEL_FORMAT = "1"


class Network:
    def __init__(self, name: str, folder: Path | None = None) -> None:
        """Loads `<name>.onnx` from the folder, or the shipped one where the folder has none."""
        path = SHIPPED_MODELS / f"{name}.onnx"
        if folder is not None:
            if not any((folder / model.name).is_file() for model in SHIPPED_MODELS.glob("*.onnx")):
                raise ValueError(f"{folder}: holds no reader.onnx, verifier.onnx or ranker.onnx")
            if (folder / path.name).is_file():
                path = folder / path.name
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # lanes are the parallelism
        options.log_severity_level = 3
        try:
            self._session = onnxruntime.InferenceSession(
                path.read_bytes(), options, ["CPUExecutionProvider"]
            )
        except Exception as error:  # its errors share no base class
            raise ValueError(f"{path}: not a usable ONNX model: {error}") from None
        found = self._session.get_modelmeta().custom_metadata_map.get(FORMAT_KEY)
        if found != MODEL_FORMAT:
            raise ValueError(f"{path}: model format {found}; this alprd reads {MODEL_FORMAT}")
        self._shape = self._session.get_inputs()[0].shape[1:]

    def __call__(self, patches: Sequence[Grey] | np.ndarray) -> np.ndarray:
        batch = np.asarray(patches, np.float32).reshape(-1, *self._shape)
        return self._session.run(None, {"patches": batch})[0]
