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


def convolved(values, layer):
    above, beside = layer.pads
    padded = np.pad(values, ((above, above), (beside, beside), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, layer.weights.shape[2:], (0, 1))
    result = np.einsum("yxirc,oirc->yxo", windows, layer.weights) + layer.bias
    return (np.maximum(result, 0) if layer.relu else result) + (values if layer.residual else 0)


@needs_avx2
@pytest.mark.parametrize("seed", range(40))
def test_layers_of_any_shape_give_what_numpy_does(seed):
    """Winograd's form takes some of them: those with a fitting width, and no negative input."""
    rng = np.random.default_rng(seed)
    rows, columns = int(rng.integers(1, 14)), int(rng.choice([9, 14, 24, 28, 52]))
    patch = rng.choice([0, 40, 255], (rows, columns + 1, 1)).astype(np.uint8)
    values, layers = (patch - patch.mean()) / (patch.std() + 4), []
    for window in (1, 2), *((rng.choice([1, 3]), 3) for _ in range(3)):
        residual = bool(layers and rng.random() < 0.4)
        outputs = values.shape[2] if residual else 8 * rng.integers(1, 6)
        weights = rng.normal(0, 0.2, (outputs, values.shape[2], *window)).astype(np.float32)
        bias, pads = rng.normal(0, 1, outputs), (window[0] // 2, len(layers) > 0)
        layers.append(Layer(weights, bias, pads=pads, relu=rng.random() < 0.8, residual=residual))
        values = convolved(values, layers[-1])
    found = Chain(layers, patch.shape, 4)(patch.reshape(1, -1)).reshape(values.shape)
    assert abs(found - values).max() < 0.005 * abs(values).max()


@needs_avx2
@pytest.mark.parametrize("stripes", range(1, 15))
def test_the_largest_terms_of_winograds_form_do_not_overflow(stripes):
    patch = np.tile([255 * (stripes >> x % 4 & 1) for x in range(25)], (8, 1)).astype(np.uint8)
    spread = Layer(np.tile(np.float32([1, 0]), (64, 1, 1, 1)), np.zeros(64), relu=True)
    total = Layer(np.ones((8, 64, 3, 3), np.float32), np.zeros(8), pads=(1, 1))
    values = (patch[..., None] - patch.mean()) / (patch.std() + 4)
    expected = convolved(convolved(values, spread), total)
    found = Chain([spread, total], (8, 25, 1), 4)(patch.reshape(1, -1)).reshape(expected.shape)
    assert abs(found - expected).max() < 0.01 * expected.max()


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
