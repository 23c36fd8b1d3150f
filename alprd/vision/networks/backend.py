"""Choosing where the kernels and the networks run."""

from dataclasses import dataclass

from alprd.vision.networks.cuda_networks import CudaNetworks, CudaProviderError
from alprd_kernels import cpu
from alprd_kernels.cuda import CudaKernels, CudaUnavailableError, NoGpuError
from alprd_kernels.search import Kernels


class GpuNotReadyError(ValueError):
    """This may pass: at boot, the driver can be later than alprd."""


@dataclass(frozen=True)
class Backend:
    kernels: Kernels = cpu
    networks: CudaNetworks | None = None  # None where they run on the CPU
    why_not_cuda: str | None = None  # where the networks, or the kernels too, fell back to the CPU

    def __str__(self) -> str:
        if self.kernels is cpu:
            return "reading on the CPU" + (f": {self.why_not_cuda}" if self.why_not_cuda else "")
        if not self.networks:
            return f"kernels on the GPU, networks on the CPU: {self.why_not_cuda}"
        refused = ", ".join(self.networks.refused)
        return "kernels and networks on the GPU" + (f", except {refused}" if refused else "")


CPU = Backend()
NOT_INSTALLED = 'PyCUDA is not installed (pip install ".[cuda]" in the source)'


def choose_backend(name: str) -> Backend:
    """Raises ValueError for an unknown name, and for `cuda` where that cannot be had."""
    if name not in ("auto", "cpu", "cuda"):
        raise ValueError(f'unknown backend "{name}"; use auto, cpu or cuda')
    if name == "cpu":
        return CPU
    try:
        kernels = CudaKernels()
    except CudaUnavailableError as error:
        absent = getattr(error.__cause__, "name", None) == "pycuda"
        why = NOT_INSTALLED if absent else str(error)
        if name == "cuda":
            kind = GpuNotReadyError if isinstance(error, NoGpuError) else ValueError
            raise kind(f"the cuda backend cannot be used: {why}") from None
        return Backend(why_not_cuda=why)
    try:
        return Backend(kernels, CudaNetworks())
    except CudaProviderError as error:
        return Backend(kernels, why_not_cuda=str(error))
