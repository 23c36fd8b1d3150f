"""Turning the vehicle network's trunk into 8-bit integers: half the time, a quarter of the size."""

from pathlib import Path

import numpy as np
import onnx

from alprd.vision.networks.runtime import load_quantiser

_TRUNK = "/stem/", "/early/", "/late/"


def quantise(path: Path, squares: list[np.ndarray]) -> None:
    """Rewrites the file. The range of each layer is taken from `squares`."""
    quantization = load_quantiser()
    batches = iter({"patches": square[None].astype(np.float32)} for square in squares)

    class Squares(quantization.CalibrationDataReader):  # type: ignore[name-defined]
        def get_next(self) -> dict[str, np.ndarray] | None:
            return next(batches, None)

    model = onnx.load(path)
    quantization.quantize_static(
        model,
        path,
        Squares(),
        quantization.QuantFormat.QOperator,
        per_channel=True,
        reduce_range=True,  # without VNNI, sums of full 8-bit products overflow
        activation_type=quantization.QuantType.QUInt8,
        nodes_to_quantize=[node.name for node in model.graph.node if node.name.startswith(_TRUNK)],
        extra_options={"CalibMovingAverage": True},
    )
