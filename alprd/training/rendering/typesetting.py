"""Setting the names and slogans of issuers, in typefaces that the system provides."""

import functools
import random
from fnmatch import fnmatchcase
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from alprd.vision.images import Grey

_SYSTEM_FONTS = Path("/usr/share/fonts"), Path("/usr/share/texlive/texmf-dist/fonts")
# File name patterns by the prefix that legends.yaml uses.
# docs/internals/model-card.md lists the packages.
_TYPEFACES = {
    "~": "DancingScript-Bold lobster Kaushan* Leckerli* Z003* P052-BoldItalic LinLibertine_RZI "
    "NimbusRoman-BoldItalic URWBookman-DemiItalic QTArtiston QTBoulevard QTBrushStroke "
    "QTCaligulatype QTCascadetype QTChanceryType* QTCoronation QTFloraline* QTLinostroke "
    "QTMerryScript* QTSlogantype QTFlorencia QTMagicMarker",
    "^": "NimbusRoman-[BR]* C059-[BR]* P052-[BR]* URWBookman-* RobotoSlab-[BR]* "
    "LinLibertine_R[BZ] LinBiolinum_RB CharisSIL-Bold OldStandard-Bold EBGaramond12-Regular "
    "QTAgateType-B* QTAntiquePost QTBasker-B* QTBengal* QTBodini-B* QTBookmann* QTCaslan-B* "
    "QTFrizQuad* QTGaromand-B* QTGraphLite QTGraveure* QTKooper QTKorrin* QTMilitary QTJupiter "
    "QTOldGoudy-B* QTOptimum-B* QTPalatine-B* QTSchoolCentury-B* QTWeise-B* QTWestEnd QTOKCorral "
    "QTDublinIrish Cinzel-B* Arvo-Bold* AlfaSlabOne* Bitter-Bold Merriweather-Black Marcellus*",
    "": "NimbusSans-Bold* NimbusSans-Regular NimbusSansNarrow-Bold URWGothic-Demi Cabin-*Bold "
    "LeagueSpartan-*Bold Lato-Black* Lato-Bold OpenSans-*Bold Play-Bold Quicksand-Bold "
    "QTAncientOlive* QTAvanti QTEraType-B* QTEurotype* QTFrank* QTFuture* QTHelvet-Black "
    "QTHelvetCnd QTHelvetCnd-Black QTHoboken QTImpromptu QTPeignoir QTVagaRound-B* QTCasual "
    "QTDeuce QTGreece GilliusADF-Bold* Montserrat-*Bold LibreFranklin-*Bold Overlock-Black",
}
_SIZE_PX = 30


@functools.cache
def installed_typefaces() -> list[Path]:
    return sorted(path for folder in _SYSTEM_FONTS for path in folder.rglob("*.[ot]t[cf]"))


@functools.cache
def _typefaces(style: str) -> list[ImageFont.FreeTypeFont]:
    patterns = _TYPEFACES[style].split()
    paths = [
        path for path in installed_typefaces() if any(fnmatchcase(path.stem, p) for p in patterns)
    ]
    if not paths:
        raise ValueError("the typefaces in docs/internals/model-card.md are not installed")
    return [ImageFont.truetype(path, _SIZE_PX) for path in paths]


@functools.lru_cache(20_000)
def _glyph(font: ImageFont.FreeTypeFont, char: str) -> tuple[Grey, float]:
    canvas = Image.new("L", (2 * _SIZE_PX, 2 * _SIZE_PX))
    ImageDraw.Draw(canvas).text((10, 42), char, 255, font, "ls")
    return np.array(canvas), font.getlength(char)


def set_legend(rng: random.Random, legend: str) -> Grey:
    """The mask of a legend. Its style and case are mostly, not always, the design's own."""
    style = legend[0] if legend[0] in "~^" else ""
    text = legend.removeprefix(style)
    if rng.random() < 0.3:
        style = rng.choice(["", "", "^", "^", "~"])
    if rng.random() < 0.2:
        text = rng.choice([text.upper(), text.title()])
    if style == "~":
        text = text.title() if text.isupper() else text
    font = rng.choice(_typefaces(style))
    tracking = 0 if style == "~" else rng.choice([0, 0, 1, 2, 4, 7]) * (1 + text.isupper()) / 2
    glyphs = [_glyph(font, char) for char in text]
    length = round(sum(advance + tracking for _, advance in glyphs)) + 70
    line: Grey = np.zeros((2 * _SIZE_PX, length), np.uint8)
    x = 0.0
    for glyph, advance in glyphs:
        area = line[:, round(x) : round(x) + glyph.shape[1]]
        np.maximum(area, glyph, out=area)
        x += advance + tracking
    if rng.random() < 0.25:
        line = cv2.dilate(line, np.ones((2, 2), np.uint8))
    left, top, width, height = cv2.boundingRect(line)
    return line[top : top + height, left : left + width]
