"""The one place that imports ONNX Runtime, so that its telemetry is always off."""

import os
from types import ModuleType


def load_runtime() -> ModuleType:
    """Call it only when needed: most processes never use ONNX Runtime."""
    # The library reads this as it loads. Without it, it stores a device id and sends reports.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for a program that imported it before alprd did
    return onnxruntime


def load_quantiser() -> ModuleType:
    """Its tools for training, which need the package onnx."""
    load_runtime()
    from onnxruntime import quantization

    return quantization
