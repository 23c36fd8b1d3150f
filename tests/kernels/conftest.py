import pytest

from alprd_kernels.cuda import CudaKernels, CudaUnavailableError


@pytest.fixture(params=["host", "host, backwards", "GPU"])
def cuda(request, monkeypatch):
    if request.param == "GPU":
        try:
            return CudaKernels()
        except CudaUnavailableError as error:
            pytest.skip(f"needs a GPU: {error}")
    compiler = request.getfixturevalue("stand_in").compiler
    monkeypatch.setattr(compiler, "backwards", "backwards" in request.param)
    return CudaKernels()
