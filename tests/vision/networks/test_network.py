"""The integer kernels against ONNX Runtime, which is their specification."""

import cv2
import numpy as np
import pytest

from alprd.vision.networks.integer_network import integer_network
from alprd.vision.networks.network import SHIPPED_MODELS, Network, runtime_session
from alprd.vision.networks.onnx_file import read_model
from alprd_kernels import tiles
from alprd_kernels.convolution import Chain, Layer

needs_avx2 = pytest.mark.skipif(not tiles.is_available(), reason="needs a processor with AVX2")


@needs_avx2
@pytest.mark.parametrize(
    "name", ["ranker", "verifier", "reader", "witness", "issuer", "legend", "cover"]
)
def test_a_shipped_network_gives_what_onnx_runtime_does(name, photo):
    data = (SHIPPED_MODELS / f"{name}.onnx").read_bytes()
    model = read_model(data)
    _, planes, rows, columns = model.input_shape
    shape, rng = (planes, rows, columns), np.random.default_rng(0)
    patches = [rng.integers(0, 2, shape) * 255, np.zeros(shape), np.full(shape, 255)]
    patches += [
        cv2.resize(photo[9 * i :, :, :planes], (columns, rows)).reshape(shape) for i in range(27)
    ]
    batch = np.array(patches, np.uint8)
    found, expected = integer_network(model)(batch), runtime_session(data)(batch)
    assert found.shape == expected.shape
    assert abs(found - expected).max() < 0.005 * abs(expected).max()


@needs_avx2
def test_the_largest_sums_do_not_overflow():
    spread = Layer(np.zeros((64, 1, 1, 2), np.float32), np.ones(64, np.float32))
    total = Layer(np.ones((1, 64 * 9 * 9), np.float32), np.zeros(1, np.float32))
    result = Chain([spread, total], (9, 10, 1), 4)(np.zeros((1, 90), np.uint8))
    assert result.item() == pytest.approx(64 * 9 * 9, rel=0.01)


def test_onnx_runtime_serves_where_the_processor_lacks_avx2(monkeypatch):
    patch = np.random.default_rng(0).integers(0, 256, (1, 1, 32, 64), np.uint8)
    monkeypatch.setattr(tiles, "is_available", lambda: False)
    expected = runtime_session((SHIPPED_MODELS / "verifier.onnx").read_bytes())(patch)
    np.testing.assert_array_equal(Network("verifier")(patch), expected)


@pytest.mark.parametrize("length", [0, 1, 30, 5000, -9])
def test_a_model_that_is_cut_short_is_named(tmp_path, length):
    (tmp_path / "reader.onnx").write_bytes((SHIPPED_MODELS / "reader.onnx").read_bytes()[:length])
    with pytest.raises(ValueError, match=r"reader\.onnx: "):
        Network("reader", tmp_path)
