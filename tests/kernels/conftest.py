import importlib
import shutil
import sys
from pathlib import Path

import pytest

from alprd_kernels.cuda import CudaKernels, CudaUnavailableError


def _forget_pycuda():
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("pycuda")}


@pytest.fixture
def stand_in(need, monkeypatch):
    """The stand-in for PyCUDA, in place of any real one."""
    need(shutil.which("g++"), "g++")
    real = _forget_pycuda()
    monkeypatch.syspath_prepend(Path(__file__).parent / "host")
    sys.modules.update(_STAND_IN)
    importlib.import_module("pycuda.compiler")
    pycuda = sys.modules["pycuda"]
    pycuda.driver.traffic.clear()
    yield pycuda
    _STAND_IN.update(_forget_pycuda())
    sys.modules.update(real)
    assert not pycuda.driver.stack()


# Its modules are kept between tests, and with them what g++ has compiled.
_STAND_IN = {}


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
