"""Checking and timing a backend: its kernels, its networks, and a whole read."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import cv2
import numpy as np

from alprd.cli.gpu.result import Result, timed
from alprd.vision.finding.locate import SEARCH
from alprd.vision.images import Grey
from alprd.vision.networks.backend import CPU, Backend
from alprd.vision.networks.cuda_networks import CudaNetworks
from alprd.vision.networks.network import SHIPPED_MODELS, Network, runtime_session
from alprd.vision.networks.onnx_file import read_model
from alprd.vision.neural import NeuralEngine
from alprd_kernels import cpu, reference
from alprd_kernels.search import Kernels

# Alignment adds doubles in another order than its reference. The search is exact.
_MOST_MOVE_APART = 1e-6
# Of a network's largest output. A GPU may multiply with 10 bits of precision (TF32).
_MOST_OUTPUT_APART = 0.02
_PATCHES = 8


def check_recognition(backend: Backend, luma: Grey) -> Iterator[Result]:
    """`luma` shows a plate."""
    if backend.kernels is cpu:
        yield Result("kernels", "not run", str(backend.why_not_cuda))
        yield Result("networks", "not run", "they use the GPU only where the kernels do")
        return
    yield from _kernels(backend.kernels, luma)
    if backend.networks:
        names = sorted(path.stem for path in SHIPPED_MODELS.glob("*.onnx"))
        yield from (_network(name, backend.networks, luma) for name in names)
    else:
        yield Result("networks", "not run", str(backend.why_not_cuda))
    yield _whole_read(backend, luma)


def _kernels(kernels: Kernels, luma: Grey) -> Iterator[Result]:
    def search(form: Kernels) -> Sequence[np.ndarray]:
        return form.clip_candidates([luma], SEARCH)

    template = cv2.resize(luma, (72, 28), interpolation=cv2.INTER_AREA).astype(np.float32)
    patches = np.array([np.roll(template, i % 3 - 1, 1) for i in range(_PATCHES)])

    def align(form: Kernels) -> Sequence[np.ndarray]:
        return form.align(template, patches, np.zeros((_PATCHES, 2, 3)), 3)

    yield _kernel("search kernels", search, kernels, 0)
    yield _kernel("alignment kernel", align, kernels, _MOST_MOVE_APART)


def _kernel(
    part: str, call: Callable[[Kernels], Sequence[np.ndarray]], kernels: Kernels, most_apart: float
) -> Result:
    """`call` is given each form of the kernels. Its arrays may be `most_apart` from NumPy's."""
    try:
        found, gpu_s = timed(partial(call, kernels))
    except Exception as error:  # PyCUDA's errors cannot be named where it is not installed
        return Result(part, "wrong", " ".join(str(error).split()))
    cpu_s = timed(partial(call, cpu))[1]
    pairs = zip(found, call(reference), strict=True)
    if all(a.shape == b.shape and np.allclose(a, b, 0, most_apart) for a, b in pairs):
        return Result(part, "ok", "", gpu_s, cpu_s)
    return Result(part, "wrong", "differs from the NumPy reference", gpu_s, cpu_s)


def _network(name: str, networks: CudaNetworks, luma: Grey) -> Result:
    part, data = f"network {name}", (SHIPPED_MODELS / f"{name}.onnx").read_bytes()
    shape = read_model(data).input_shape[1:]
    if not (run := networks.load(name, data, shape)):
        return Result(part, "not run", networks.refused[name])
    size = shape[-1], int(np.prod(shape[:-1]))
    batch = np.array([cv2.resize(luma[20 * i :], size).reshape(shape) for i in range(_PATCHES)])
    found, gpu_s = timed(partial(run, batch))
    cpu_s = timed(partial(Network(name), batch))[1]
    wanted = runtime_session(data)(batch)
    apart = abs(found - wanted).max() / abs(wanted).max()
    note = f"{apart:.2%} from ONNX Runtime on the CPU"
    return Result(part, "ok" if apart <= _MOST_OUTPUT_APART else "wrong", note, gpu_s, cpu_s)


def _whole_read(backend: Backend, luma: Grey) -> Result:
    def read(where: Backend) -> tuple[str, float]:
        trace, time_s = timed(partial(NeuralEngine(backend=where).scene, luma))
        return " ".join(plate.text for plate in trace.plates) or "nothing", time_s

    try:
        found, gpu_s = read(backend)
    except Exception as error:  # as in `_kernel`
        return Result("whole photo", "wrong", " ".join(str(error).split()))
    wanted, cpu_s = read(CPU)
    if found != wanted:
        return Result("whole photo", "wrong", f"reads {found}; the CPU reads {wanted}")
    return Result("whole photo", "ok", f"reads {found}", gpu_s, cpu_s)
