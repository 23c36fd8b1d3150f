"""Cutting a binarised plate into rows of pieces, each of which may be a character."""

import itertools
from collections.abc import Callable
from statistics import median

import numpy as np

from alprd.vision.classic.peaks import peak_span
from alprd.vision.classic.pieces import Piece, components, line_up
from alprd.vision.images import Grey

Rows = list[list[Piece]]
# A row of text ends where it crosses this share of the strokes that its busiest line does.
_ROW_FOOT = 0.4
_LOWEST_PX = 10
# A second row is at least this tall beside the main one. Anything lower is a legend.
_SECOND_ROW = 0.68
# Patil's: the foot of a gap, and the least that counts as one, as shares of the clearest.
_GAP_FOOT, _LEAST_GAP = 0.7, 0.86
# A piece this wide, in heights or in its neighbours' widths, holds two characters or more.
_MERGED, _DOUBLE = 1.05, 1.75


def text_rows(ink: Grey) -> list[tuple[int, int]]:
    """The top and bottom of the serial's one or two rows, by row projection.

    It counts strokes rather than ink, so that a border or a shadow is no row.
    """
    inner = ink[:, ink.shape[1] // 8 : -ink.shape[1] // 8]
    strokes = np.convolve((inner[:, 1:] > inner[:, :-1]).sum(1), np.ones(3) / 3, "same")
    spans = []
    for _ in range(4):
        if strokes.max() >= 2:
            top, bottom = peak_span(strokes, _ROW_FOOT)
            spans += [(top, bottom)] if bottom - top >= _LOWEST_PX else []
            strokes[top:bottom] = 0
    spans.sort(key=lambda span: span[0] - span[1])
    return sorted(s for s in spans[:2] if s[1] - s[0] >= _SECOND_ROW * (spans[0][1] - spans[0][0]))


def projection(ink: Grey) -> Rows:
    """Cuts each row where the ground's projection peaks, and takes each part's tallest piece."""
    rows = []
    for top, bottom in text_rows(ink):
        strip = ink[top:bottom]
        ground, cuts = (strip == 0).sum(0).astype(float), [0, strip.shape[1]]
        least = max(1, _LEAST_GAP * ground.max())
        while ground.max() >= least:
            cuts.append(int(ground.argmax()))
            # The feet stop short of any stroke, or a thin character would be swallowed.
            left, right = peak_span(ground, max(_GAP_FOOT, least / ground.max()))
            ground[left:right] = 0
        parts = (
            components(strip[:, left:right], left, top, len(strip) // 2)
            for left, right in itertools.pairwise(sorted(cuts))
        )
        rows.append([max(part, key=lambda p: (p.height, p.area)) for part in parts if part])
    return rows


def contours(ink: Grey) -> Rows:
    """Takes the line of like shapes, and then looks again within its strip alone.

    That frees the characters which touch the border, a screw or each other.
    """
    pieces = components(ink)
    main = line_up(pieces, len(ink))
    if len(main) < 2:
        return [_within(ink, top, bottom, bottom - top, _MERGED) for top, bottom in text_rows(ink)]
    lines, height = [main], median(piece.height for piece in main)
    slope, foot = baseline(main)
    apart = [p for p in pieces if 0.85 < abs(p.y + p.height - foot - slope * p.x) / height < 2]
    other = line_up([p for p in apart if p.height >= _SECOND_ROW * height], len(ink))
    if len(other) >= 2:
        lines = sorted([main, other], key=lambda line: line[0].y)
    return [_along(ink, line) for line in lines]


def baseline(line: list[Piece]) -> tuple[float, float]:
    """The slope and the offset of the characters' feet, unswayed by one or two odd ones."""
    feet = [(piece.x + piece.width / 2, piece.y + piece.height) for piece in line]
    pairs = [(a, b) for a, b in itertools.combinations(feet, 2) if b[0] > a[0]]
    slope = median((b[1] - a[1]) / (b[0] - a[0]) for a, b in pairs) if len(pairs) > 1 else 0
    return slope, median(y - slope * x for x, y in feet)


def _along(ink: Grey, line: list[Piece]) -> list[Piece]:
    slope, offset = baseline(line)
    height = sorted(piece.height for piece in line)[len(line) * 2 // 3]
    rise = offset + slope * np.arange(ink.shape[1]) - np.arange(len(ink))[:, None]
    inside = (rise > -0.5) & (rise < height + 1)
    widths = [piece.width / height for piece in line if piece.width > 0.25 * height]
    widest = min(_MERGED, _DOUBLE * median(widths)) if len(widths) > 2 else _MERGED
    row = _within(ink * inside, 0, len(ink), height, widest)
    # Outwards from the line, only as far as the pieces follow closely.
    left, right = line[0].x, line[-1].x + line[-1].width
    for piece in row:
        right = max(right, piece.x + piece.width) if piece.x < right + 1.2 * height else right
    for piece in reversed(row):
        left = min(left, piece.x) if piece.x + piece.width > left - 1.2 * height else left
    return [piece for piece in row if left <= piece.x < right]


def _within(ink: Grey, top: int, bottom: int, height: int, widest: float) -> list[Piece]:
    found = components(ink[top:bottom], 0, top, round(0.6 * height))
    return [part for piece in found for part in _split(ink, piece, height, widest)]


def _split(ink: Grey, piece: Piece, height: int, widest: float) -> list[Piece]:
    """Parts merged characters at the column that holds the least ink."""
    if piece.width <= max(widest * height, _LOWEST_PX):
        return [piece]
    filled, margin = (ink[piece.window] > 0).sum(0), max(2, height // 5)
    cut = margin + int(filled[margin:-margin].argmin())
    if filled[cut] > 0.45 * height:
        return [piece] if piece.width <= _MERGED * height else []  # a shadow or the holder
    parts = []
    for left, right in ((0, cut), (cut + 1, piece.width)):
        part = ink[piece.window][:, left:right]
        if found := components(part, piece.x + left, piece.y, round(0.6 * height)):
            parts += _split(ink, max(found, key=lambda p: p.area), height, widest)
    return parts


SEGMENTERS: dict[str, Callable[[Grey], Rows]] = {"projection": projection, "contours": contours}
