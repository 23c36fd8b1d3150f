"""Dies, the character sets of plates: glyph masks from the shipped typefaces and from strokes."""

import functools
import random
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from alprd.training.rendering.strokes import stroke_die
from alprd.vision.formats.regions import ALPHABET
from alprd.vision.images import Grey

Die = dict[str, Grey]

FONTS = Path(__file__).parents[1] / "fonts"
# Twice the tallest lettering, so that linear resizing does not alias.
GLYPH_HEIGHT_PX = 56
# Typefaces that are on real plates count this many times over the general ones.
_WEIGHTS = {"gl-nummernschild": 9, "d-din": 4, "osp-din": 4, "roadgeek": 4, "routed-gothic": 3}
_STROKE_DIES = 160


def all_dies(rng: random.Random) -> list[Die]:
    """Typefaces in several weights, and about as many stroke-drawn dies."""
    dies = [stroke_die(rng) for _ in range(_STROKE_DIES)]
    for path in sorted([*FONTS.glob("*/*.ttf"), *FONTS.glob("*/*.woff")]):
        in_weight = functools.cache(functools.partial(font_die, path))
        for copy in range(2 * _WEIGHTS.get(path.parent.name, 1)):
            die = dict(in_weight(rng.choice([0, 1, 2, 3]) if copy else 0))
            if rng.random() < 0.3:
                other = rng.choice(dies[:_STROKE_DIES])
                die |= {char: other[char] for char in rng.sample("1I34679JMWQ", 4)}
            dies.append(die)
    return [{char: shrink(glyph) for char, glyph in die.items()} for die in dies]


def font_die(path: Path, bolder_px: int) -> Die:
    font = ImageFont.truetype(path, 140)

    def draw(char: str) -> Grey:
        canvas = Image.new("L", (200, 220))
        ImageDraw.Draw(canvas).text((20, 170), char, 255, font, "ls", stroke_width=bolder_px)
        return np.array(canvas)

    _, top, _, height = cv2.boundingRect(draw("H"))
    die = {}
    for char in ALPHABET:
        glyph = draw(char)
        x, y, ink_width, ink_height = cv2.boundingRect(glyph)
        die[char] = glyph[min(top, y) : max(top + height, y + ink_height), x : x + ink_width]
    return die


def shrink(glyph: Grey) -> Grey:
    width = max(2, round(glyph.shape[1] * GLYPH_HEIGHT_PX / glyph.shape[0]))
    return cv2.resize(glyph, (width, GLYPH_HEIGHT_PX), interpolation=cv2.INTER_AREA)
