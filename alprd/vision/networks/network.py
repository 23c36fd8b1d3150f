"""Running a trained network on our integer kernels where they apply, else on ONNX Runtime."""

import contextlib
import weakref
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from alprd.vision.images import Grey
from alprd.vision.networks.backend import CPU, Backend
from alprd.vision.networks.integer_network import integer_network
from alprd.vision.networks.onnx_file import Model, read_model
from alprd.vision.networks.runtime import load_runtime
from alprd_kernels import tiles

SHIPPED_MODELS = Path(__file__).parents[1] / "models"
# The format fixes a network's framing, its alphabet and the meaning of its outputs.
FORMAT_KEY = "alprd_model_format"
MODEL_FORMAT = "1"

Run = Callable[[np.ndarray], np.ndarray]
# By the file's content. Lanes that are forked from one process share these, and their memory.
_loaded: weakref.WeakValueDictionary[tuple, Run] = weakref.WeakValueDictionary()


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
        data = path.read_bytes()
        try:
            model = read_model(data)
        except (ValueError, LookupError, TypeError):
            raise ValueError(f"{path}: not a usable ONNX model") from None
        self.metadata, self._shape = model.metadata, model.input_shape[1:]
        found = self.metadata.get(FORMAT_KEY)
        if found != MODEL_FORMAT:
            raise ValueError(f"{path}: model format {found}; this alprd reads {MODEL_FORMAT}")
        if backend.networks and (run := backend.networks.load(name, data, self._shape)):
            self._run: Run = run
            return
        key = hash(data), tiles.is_available()
        try:
            self._run = _loaded.get(key) or _load(data, model)
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise ValueError(f"{path}: not a usable ONNX model: {error}") from None
        _loaded[key] = self._run

    def __call__(self, patches: Sequence[Grey] | np.ndarray) -> np.ndarray:
        return self._run(np.ascontiguousarray(patches).reshape(-1, *self._shape))


def _load(data: bytes, model: Model) -> Run:
    if tiles.is_available():
        with contextlib.suppress(ValueError, LookupError):  # a graph of another form
            return integer_network(model)
    return runtime_session(data)


def runtime_session(data: bytes) -> Run:
    onnxruntime = load_runtime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # lanes are the parallelism
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(data, options, ["CPUExecutionProvider"])
    return lambda batch: session.run(None, {"patches": batch.astype(np.float32)})[0]
