import numpy as np
import pytest

import alprd
from alprd.cli.inputs import FileReader
from alprd.vision.engines import Choice
from alprd.vision.networks.backend import Backend, choose_backend
from alprd.vision.networks.cuda_networks import CudaNetworks
from alprd.vision.networks.network import SHIPPED_MODELS, Network, runtime_session
from alprd.vision.networks.runtime import load_runtime
from alprd.vision.neural import NeuralEngine

PATCHES = np.random.default_rng(0).integers(0, 256, (70, 1, 32, 64), np.uint8)


def no_cudnn(output):
    raise RuntimeError("CUDNN failure 4000:\n CUDNN_STATUS_INTERNAL_ERROR")


def test_without_onnxruntime_gpu_only_the_kernels_are_claimed(stand_in, monkeypatch):
    monkeypatch.setattr(load_runtime(), "get_available_providers", lambda: ["CPUExecutionProvider"])
    assert "networks on the CPU: onnxruntime-gpu is not installed" in str(choose_backend("cuda"))


@pytest.mark.parametrize(
    ("part", "fault", "why"),
    [("loads", False, "cannot load its CUDA provider"), ("change", no_cudnn, "4000: CUDNN_STATUS")],
)
def test_a_provider_that_is_only_listed_is_not_claimed(stand_in, cuda_provider, part, fault, why):
    setattr(cuda_provider, part, fault)
    backend = choose_backend("cuda")
    assert str(backend).startswith("kernels on the GPU, networks on the CPU: ")
    assert why in str(backend)
    np.testing.assert_array_equal(
        Network("verifier", None, backend)(PATCHES), Network("verifier")(PATCHES)
    )


def test_the_command_and_the_library_say_that_the_networks_fell_back(
    stand_in, cuda_provider, capsys, caplog
):
    cuda_provider.loads = False
    FileReader([], Choice(), False, "cuda")
    assert "networks on the CPU" in capsys.readouterr().err
    alprd.Recognizer(backend="cuda")
    assert "networks on the CPU" in caplog.text


def test_a_network_that_the_gpu_refuses_is_named_and_runs_on_the_cpu(
    stand_in, cuda_provider, caplog
):
    backend = choose_backend("cuda")
    assert str(backend) == "kernels and networks on the GPU"
    cuda_provider.change = no_cudnn
    assert len(Network("verifier", None, backend)(PATCHES)) == len(PATCHES)
    assert str(backend) == "kernels and networks on the GPU, except verifier"
    assert "the verifier network stays on the CPU: CUDNN failure" in caplog.text


@pytest.mark.parametrize("count", [0, 1, 32, 33, 70])
def test_padding_changes_no_result(cuda_provider, count):
    found = Network("verifier", None, Backend(networks=CudaNetworks()))(PATCHES[:count])
    wanted = runtime_session((SHIPPED_MODELS / "verifier.onnx").read_bytes())(PATCHES)[:count]
    np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_no_session_meets_a_second_batch_size_or_falls_back_in_silence(cuda_provider, photo):
    engine = NeuralEngine(backend=Backend(networks=CudaNetworks()))
    engine.warm_up()
    assert [plate.text for plate in engine.scene(photo[:, :, 1].copy()).plates] == ["KART4827"]
    assert len(cuda_provider.sessions) > 5
    for session in cuda_provider.sessions:
        assert len(session.shapes) == 1
        assert session.options == {"cudnn_conv_algo_search": "HEURISTIC"}
        assert not session._enable_fallback
