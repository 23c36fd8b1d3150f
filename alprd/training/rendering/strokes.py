"""Plate dies drawn from strokes, for the shapes that no open typeface has."""

import random

import cv2
import numpy as np

from alprd.vision.images import Grey

# Centre lines on a 10 x 10 grid. "|" parts variants, ";" parts strokes, "*" rounds a corner.
_RING = "5,0 10,0* 10,10* 0,10* 0,0* 5,0"
_P = "0,10 0,0 10,0* 10,5.4* 0,5.4"
_BAR = "5,0 5,10"
_SHAPES = {
    "0": _RING,
    "1": f"{_BAR}|{_BAR}|6,10 6,0 2,2.2|6,10 6,0 3.5,1|5,10 5,0 2,1.5;2,10 8,10|6,10 6,0 3,0",
    "2": "0,2.3 0,0* 10,0* 10,4* 0,9.5 0,10 10,10|0,2.3 0,0* 10,0* 10,4.5* 0,6.5* 0,10 10,10"
    "|0,2 0,0* 10,0* 10,5* 0,5.6* 0,10 10,10",
    "3": "0,2 0,0* 10,0* 10,4.8* 4,4.8;4,4.8 10,4.8* 10,10* 0,10* 0,8"
    "|0,0 10,0 4,4.2;4,4.2 10,4.2* 10,10* 0,10* 0,8"
    "|0.5,0 10,0* 10,4.8* 3,4.8;3,4.8 10,4.8* 10,10* 0,10",
    "4": "7.5,10 7.5,0 0,7 10,7|5,0 0,7.5 10,7.5;7.5,4.5 7.5,10|1,0 0,6.5 10,6.5;7.5,1 7.5,10"
    "|8,10 8,0 7,0 0,6.5 0,7.3 10,7.3",
    "5": "9.5,0 0.5,0 0.5,4.2 10,4* 10,10* 0,10* 0,8|9.5,0 0,0 0,4.2 10,4.2* 10,10* 0,10"
    "|9.5,0 1,0 0.3,4.8 3,3.8* 10,3.8* 10,10* 0,10* 0,8",
    "6": "9.7,1.8 9.7,0* 0,0* 0,10* 10,10* 10,4.4* 0,4.4|7,0 0,4* 0,10* 10,10* 10,4.2* 1.5,4.2"
    "|8,0 0,0* 0,10* 10,10* 10,4.3* 0,4.3|6,0 0,6* 0,10* 10,10* 10,4.5* 0,4.5* 0,7",
    "7": "0,0 10,0 3,10|0,1.7 0,0 10,0 3.5,10|0,0 10,0 10,1 4,6* 4,10",
    "8": "5,4.7 9.5,4.7* 9.5,0* 0.5,0* 0.5,4.7* 5,4.7 10,4.7* 10,10* 0,10* 0,4.7* 5,4.7",
    "A": "0,10 5,0 10,10;1.7,7 8.3,7|0,10 4,0 6,0 10,10;1.3,7.2 8.7,7.2"
    "|0,10 4.5,0 5.5,0 10,10;1.7,6.6 8.3,6.6|0,10 0,0* 10,0* 10,10;0,6 10,6",
    "B": "0,4.8 9.5,4.8* 9.5,0* 0,0 0,10 10,10* 10,4.8* 4,4.8"
    "|0,0 9.7,0* 9.7,4.8* 2,4.8;0,10 10,10* 10,4.8* 2,4.8;2,0 2,10",
    "C": "10,2.4 10,0* 0,0* 0,10* 10,10* 10,7.6|9.5,0 0,0* 0,10* 9.5,10",
    "D": "0,5 0,0 10,0* 10,10* 0,10 0,5|0,0 10,0* 10,10* 0,10;2,0 2,10",
    "E": "10,0 0,0 0,10 10,10;0,4.9 7,4.9|10,0 0,0 0,10 10,10;0,4.9 9,4.9",
    "F": "10,0 0,0 0,10;0,4.9 7.5,4.9",
    "G": "10,2.3 10,0* 0,0* 0,10* 10,10* 10,5.4 5.5,5.4|9,0 0,0* 0,10* 10,10 10,5 6,5",
    "H": "0,0 0,10;10,0 10,10;0,5 10,5",
    "I": f"{_BAR}|{_BAR};2,0 8,0;2,10 8,10",
    "J": "10,0 10,10* 0,10* 0,7.3|9,0 9,10* 1,10|4,0 10,0 10,10* 0,10* 0,7.7",
    "K": "0,0 0,10;9.5,0 0,6.4;3.7,4.2 10,10|0,0 0,10;10,0 2,5 10,10;0,5 2,5",
    "L": "0,0 0,10 10,10",
    "M": "0,10 0,0 5,6.5 10,0 10,10|0,10 0,0 5,4.3 10,0 10,10|0,10 0,0 5,9.5 10,0 10,10",
    "N": "0,10 0,0 10,10 10,0|0,10 0,0;0,1 10,9;10,10 10,0",
    "O": _RING,
    "P": _P,
    "Q": f"{_RING};5.5,7 10.5,10.5|{_RING};5,7.5 8,11|{_RING};5,6.5 9,9.3",
    "R": f"{_P};5,5.4 10,10|{_P};3,5.4 9.5,10|{_P};4,5.4 10,5.4* 10,10",
    "S": "10,2 10,0* 0,0* 0,4.4* 10,5.4* 10,10* 0,10* 0,8"
    "|9.7,1.7 9.7,0* 0,0* 0,3.6* 10,6.2* 10,10* 0,10* 0,8.3|9,0 0,0* 0,4.9* 10,4.9* 10,10* 0.5,10",
    "T": f"0,0 10,0;{_BAR}",
    "U": "0,0 0,10* 10,10* 10,0",
    "V": "0,0 5,10 10,0|0,0 4.3,10 5.7,10 10,0|0,0 0,3.5* 5,10;10,0 10,3.5* 5,10",
    "W": "0,0 2.3,10 5,2 7.7,10 10,0|0,0 0,10 5,4.5 10,10 10,0|0,0 1.5,10 5,4 8.5,10 10,0",
    "X": "0,0 10,10;10,0 0,10",
    "Y": "0,0 5,5.4 10,0;5,5.4 5,10|0,0 5,4.4 10,0;5,4.4 5,10",
    "Z": "0,0 10,0 0,10 10,10|0,0 10,0 10,1 0,9 0,10 10,10",
}
_HEIGHT_PX = 128
_PAD_PX = 24


def stroke_die(rng: random.Random) -> dict[str, Grey]:
    """A consistent set of glyph masks, all of one height and trimmed to their ink."""
    weight = rng.uniform(0.085, 0.19) * _HEIGHT_PX
    width = max(rng.uniform(0.42, 0.66) * _HEIGHT_PX, weight * 3.3)
    radius = rng.choice([0.2, 0.27, 0.35, 0.45, 0.55]) * width
    chamfered = radius < 0.25 * width and rng.random() < 0.4
    bulge = 0.25 if chamfered else rng.uniform(0.71, 1)  # 0.71 makes a circle's arc
    square_ends = rng.random() < 0.55
    variant = {char: rng.choice(shape.split("|")) for char, shape in _SHAPES.items()}
    die = {}
    for char, shape in variant.items():
        stretch = rng.uniform(1.0, 1.25) if char in "MW" else rng.uniform(0.96, 1.04)
        scale = np.array([width * stretch - weight, _HEIGHT_PX - weight]) / 10
        # Where a die tells O from 0 at all, the O is the rounder.
        bend = radius * (rng.uniform(1, 1.5) if char in "OQ" else 1)
        canvas = np.zeros((_HEIGHT_PX + 2 * _PAD_PX,) * 2, np.uint8)
        for stroke in shape.split(";"):
            line = _centre_line(stroke, scale, bend, bulge) + _PAD_PX + weight / 2
            _draw(canvas, line, weight, square_ends)
        canvas = canvas[_PAD_PX:-_PAD_PX, _PAD_PX : _PAD_PX + int(width * stretch) + 2]
        x, _, ink_width, _ = cv2.boundingRect(canvas)
        die[char] = canvas[:, x : x + ink_width].copy()
    die["9"] = die["6"][::-1, ::-1].copy()
    return die


def _centre_line(stroke: str, scale: np.ndarray, radius: float, bulge: float) -> np.ndarray:
    words = stroke.split()
    points = np.array([word.rstrip("*").split(",") for word in words], float) * scale
    t = np.linspace(0, 1, 9)[:, None]
    line = []
    for i, corner in enumerate(points):
        if not words[i].endswith("*"):
            line.append(corner[None])
            continue
        ends = []
        for j in (i - 1, i + 1):
            length = np.linalg.norm(points[j] - corner)
            room = length / 2 if words[j].endswith("*") else length
            ends.append(corner + (points[j] - corner) * min(radius, room) / length)
        a, b, c = (1 - t) ** 2, 2 * bulge * t * (1 - t), t**2
        line.append((a * ends[0] + b * corner + c * ends[1]) / (a + b + c))
    return np.concatenate(line)


def _draw(canvas: Grey, line: np.ndarray, weight: float, square_ends: bool) -> None:
    cv2.polylines(canvas, [np.round(line * 8).astype(np.int32)], False, 255, round(weight), 8, 3)
    if not square_ends:
        return
    steps = np.diff(line, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    # A stroke is squared off where it ends, and where it turns a right angle.
    is_open = [np.any(line[0] != line[-1])]
    turns = abs((steps[:-1] * steps[1:]).sum(1)) < 0.1 * lengths[:-1] * lengths[1:]
    is_sharp = np.concatenate([is_open, turns, is_open])[:, None]
    along = steps / np.maximum(lengths, 1e-6)[:, None] * weight / 2
    across = along[:, ::-1] * (1, -1)
    starts, ends = line[:-1] - along * is_sharp[:-1], line[1:] + along * is_sharp[1:]
    quads = np.stack([starts - across, starts + across, ends + across, ends - across], 1)
    for quad in np.round(quads[lengths >= 1e-6] * 8).astype(np.int32):
        cv2.fillConvexPoly(canvas, quad, 255, 8, 3)
