"""Reading the layers and weights from an ONNX file, without the onnx package."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

_FLOAT = 1


@dataclass(frozen=True)
class Node:
    kind: str
    constants: list[np.ndarray]  # those of its inputs that are stored floats
    attributes: dict[str, Any]  # whole numbers as lists, and floats


@dataclass(frozen=True)
class Model:
    metadata: dict[str, str]
    input_shape: list[int]
    nodes: list[Node]


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _fields(data: memoryview) -> defaultdict[int, list[Any]]:
    """A protobuf message's values, by their numbers in onnx.proto."""
    fields, at = defaultdict(list), 0
    while at < len(data):
        key, at = _varint(data, at)
        value: Any
        if key & 7 == 0:
            value, at = _varint(data, at)
        else:
            length, at = _varint(data, at) if key & 7 == 2 else ({1: 8, 5: 4}[key & 7], at)
            value, at = data[at : at + length], at + length
        fields[key >> 3].append(value)
    return fields


def _text(values: list[memoryview]) -> str:
    return b"".join(values).decode()


def _floats(tensor: dict[int, list[Any]]) -> np.ndarray | None:
    if tensor[2] != [_FLOAT]:
        return None
    stored = tensor[9][0] if tensor[9] else b"".join(tensor[4])  # as bytes, or as numbers
    return np.frombuffer(stored, "<f4").reshape(tensor[1])


def read_model(data: bytes) -> Model:
    """Raises ValueError or LookupError for what is no model."""
    model = _fields(memoryview(data))
    graph = _fields(model[7][0])
    stored = {_text(tensor[8]): _floats(tensor) for tensor in map(_fields, graph[5])}
    nodes = []
    for node in map(_fields, graph[1]):
        kind, inputs = _text(node[4]), [stored.get(_text([name])) for name in node[1]]
        attributes = list(map(_fields, node[5]))
        if kind == "Constant":
            stored[_text(node[2])] = _floats(_fields(attributes[0][5][0]))
        elif kind == "Identity":
            stored[_text(node[2])] = inputs[0]
        else:
            values = {
                _text(a[1]): np.frombuffer(a[2][0], "<f4")[0] if a[2] else a[8] + a[3]
                for a in attributes
            }
            nodes.append(Node(kind, [value for value in inputs if value is not None], values))
    shape = _fields(_fields(_fields(_fields(graph[11][0])[2][0])[1][0])[2][0])
    sizes = [sum(dimension[1]) for dimension in map(_fields, shape[1])]
    return Model({_text(e[1]): _text(e[2]) for e in map(_fields, model[14])}, sizes, nodes)
