"""Fixtures in place of a GPU: for PyCUDA, ONNX Runtime's CUDA provider and a hardware decoder."""

import errno
import importlib
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import av
import pytest

from alprd.lanes.sources import decoder
from alprd.vision.networks.runtime import load_runtime

CUDA, CPU = "CUDAExecutionProvider", "CPUExecutionProvider"
# The stand-in's modules are kept between tests, and with them what g++ has compiled.
_STAND_IN = {}


def _forget_pycuda():
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("pycuda")}


@pytest.fixture
def stand_in(need, monkeypatch):
    """The stand-in for PyCUDA, in place of any real one."""
    need(shutil.which("g++"), "g++")
    real = _forget_pycuda()
    monkeypatch.syspath_prepend(Path(__file__).parent / "kernels" / "host")
    sys.modules.update(_STAND_IN)
    importlib.import_module("pycuda.compiler")
    pycuda = sys.modules["pycuda"]
    pycuda.driver.traffic.clear()
    yield pycuda
    _STAND_IN.update(_forget_pycuda())
    sys.modules.update(real)
    assert not pycuda.driver.stack()


@pytest.fixture
def cuda_provider(monkeypatch):
    """Real CPU sessions that pass for the GPU's, if it `loads`. `change` gets each output."""
    runtime = load_runtime()
    provider = SimpleNamespace(loads=True, change=lambda output: output, sessions=[])

    class Session(runtime.InferenceSession):
        def __init__(self, data, options, providers, **more):
            super().__init__(data, options, [CPU], **more)
            self.options = dict(p for p in providers if isinstance(p, tuple)).get(CUDA)
            self.on_gpu, self.shapes = provider.loads and self.options is not None, set()
            provider.sessions += [self] * self.on_gpu

        def get_providers(self):
            return [CUDA] * self.on_gpu + [CPU]

        def run(self, names, inputs):
            self.shapes.add(inputs["patches"].shape)
            outputs = super().run(names, inputs)
            return [provider.change(output) for output in outputs] if self.on_gpu else outputs

    monkeypatch.setattr(runtime, "get_available_providers", lambda: [CUDA, CPU])
    monkeypatch.setattr(runtime, "InferenceSession", Session)
    return provider


@pytest.fixture
def decoding_device(monkeypatch):
    """A cuda decoder that is a second one in software, and gives NV12 as hardware does.

    `fails` gets each packet's number, and `change` each picture.
    """
    device = SimpleNamespace(fails=lambda number: False, change=lambda picture: [picture])
    open_real = decoder.open_hardware

    class Context:
        def __init__(self, codec):
            vars(self).update(real=av.CodecContext.create(codec, "r"), packets=0)

        def __setattr__(self, name, value):
            setattr(self.real, name, value)

        def flush_buffers(self):
            self.real.flush_buffers()

        def decode(self, packet):
            vars(self)["packets"] += 1
            if device.fails(self.packets - 1):
                raise av.error.FFmpegError(errno.EIO, "the device is lost")
            return [out for p in self.real.decode(packet) for out in device.change(as_nv12(p))]

    def as_nv12(picture):
        converted = picture.reformat(format="nv12")
        converted.key_frame = picture.key_frame
        return converted

    monkeypatch.setattr(
        decoder,
        "open_hardware",
        lambda kind, codec: Context(codec) if kind == "cuda" else open_real(kind, codec),
    )
    return device
