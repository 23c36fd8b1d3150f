"""Running networks on ONNX Runtime's CUDA provider, and knowing whether they really run there."""

import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from alprd.vision.networks.onnx_file import read_model
from alprd.vision.networks.runtime import load_runtime

Run = Callable[[np.ndarray], np.ndarray]

_PROVIDER = "CUDAExecutionProvider"
# EXHAUSTIVE, the default, tries every algorithm. DEFAULT takes cuDNN's slow fallback.
_OPTIONS = {"cudnn_conv_algo_search": "HEURISTIC"}
# A batch holds about this many input values. More wastes work on padding; fewer needs more runs.
_BATCH_VALUES = 1 << 16
# It has convolutions, so it runs only where cuDNN does.
_TRIAL_NETWORK = Path(__file__).parents[1] / "models" / "verifier.onnx"

log = logging.getLogger(__name__)


class CudaProviderError(Exception):
    """Says why a network does not run on the GPU."""


class CudaNetworks:
    """Raises CudaProviderError unless a network has just run on the GPU."""

    def __init__(self) -> None:
        self.refused: dict[str, str] = {}  # the reason, for each network that stays on the CPU
        if _PROVIDER not in load_runtime().get_available_providers():
            raise CudaProviderError("onnxruntime-gpu is not installed in place of onnxruntime")
        # The provider is listed even where its libraries are missing.
        data = _TRIAL_NETWORK.read_bytes()
        _start(data, read_model(data).input_shape[1:])

    def load(self, name: str, data: bytes, shape: Sequence[int]) -> Run | None:
        """For the ONNX file `data`, whose patches have that `shape`. None if the GPU refuses it."""
        try:
            return _start(data, shape)
        except CudaProviderError as error:
            self.refused[name] = str(error)
            log.warning("the %s network stays on the CPU: %s", name, error)
            return None


def _start(data: bytes, shape: Sequence[int]) -> Run:
    onnxruntime = load_runtime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    providers = [(_PROVIDER, _OPTIONS), "CPUExecutionProvider"]
    try:
        # Its own fallback moves to the CPU at any time, and says so only on standard output.
        session = onnxruntime.InferenceSession(data, options, providers, enable_fallback=0)
        session.disable_fallback()  # for versions that ignore the argument
        if _PROVIDER not in session.get_providers():
            raise CudaProviderError(
                "ONNX Runtime cannot load its CUDA provider; install the versions of CUDA and "
                "cuDNN that it was built for"
            )
        size = max(1, _BATCH_VALUES // math.prod(shape))
        run = _in_batches_of(size, lambda batch: session.run(None, {"patches": batch})[0])
        run(np.zeros((1, *shape), np.uint8))  # plans now, and not at the first vehicle
    except Exception as error:  # its errors share no base class
        raise CudaProviderError(" ".join(str(error).split())) from None
    return run


def _in_batches_of(size: int, run: Run) -> Run:
    """The provider plans every convolution again whenever a batch differs in size from the last."""

    def padded(patches: np.ndarray) -> np.ndarray:
        batches = max(1, math.ceil(len(patches) / size))
        whole = np.zeros((batches * size, *patches.shape[1:]), np.float32)
        whole[: len(patches)] = patches
        return np.concatenate([run(batch) for batch in np.split(whole, batches)])[: len(patches)]

    return padded
