"""The plate renderer: flat, grey plate faces in the world's main designs."""

import random
import string
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.training.rendering.dies import all_dies
from alprd.training.rendering.lettering import Box, SmallPrint, draw_emblem, fit, set_line, stamp
from alprd.training.rendering.serials import formatted_serial, serial
from alprd.vision.images import Grey

_EUROPE = ("eu",)
_COMMON_LONG = ("de", "gb", "nl", "pl", "cz", "sk", "fr", "it", "es", "tr", "no", "ro", "in")
_AMERICA = ("us", "ca", "au")


@dataclass(frozen=True)
class Face:
    image: Grey
    rows: tuple[str, str]  # the upper row, empty on a one-row plate, and the main row

    @property
    def text(self) -> str:
        return "".join(self.rows)


class FaceRenderer:
    """Renders random faces. `scenery` are photographs, used faintly as graphic backgrounds."""

    def __init__(self, rng: random.Random, scenery: list[Grey]) -> None:
        self._rng = rng
        self._scenery = scenery
        self.dies = all_dies(rng)
        self.small_print = SmallPrint(rng, self.dies, 1500)
        self._designs = {
            self._long: 0.25,
            self._american: 0.38,
            self._brazilian: 0.14,
            self._russian: 0.06,
            self._two_rows: 0.11,
            self._plain: 0.06,
        }

    def render(self) -> Face:
        self._pick_look()
        rows = self._rng.choices(list(self._designs), list(self._designs.values()))[0]()
        self._finish()
        return Face(self._face, (rows[0].replace(" ", ""), rows[1].replace(" ", "")))

    def _pick_look(self) -> None:
        rng = self._rng
        self._die = rng.choice(self.dies)
        self._ground = rng.randint(140, 250)
        self._ink = int(self._ground * rng.triangular(0, 0.62, 0.1))
        if rng.random() < 0.18:
            self._ground, self._ink = self._ink, self._ground
        self._relief = rng.choice([0, 0, 1])
        self._tracking = rng.uniform(0.07, 0.22)
        self._monospaced = rng.random() < 0.65

    def _blank(self, width: float, height: float) -> None:
        self._face: Grey = np.full((round(height), round(width)), self._ground, np.uint8)

    def _box(self, x: float, y: float, width: float, height: float) -> Box:
        rows, columns = self._face.shape
        return x * columns, y * rows, width * columns, height * rows

    def _fill(self, box: Box, shade: float) -> None:
        x, y, width, height = (max(0, round(side)) for side in box)
        self._face[y : y + height, x : x + width] = min(255, max(0, int(shade)))

    def _serial(
        self,
        text: str,
        box: Box,
        marks: str,
        squeeze: float = 1.0,
        heights: list[tuple[float, float]] | None = None,
    ) -> None:
        """Set a row. Its gaps hold one of `marks`: " " nothing, "-" dash, "." dot, "e" emblem."""
        rng = self._rng
        x, y, room, height = box
        mark = rng.choice(marks)
        gap = rng.uniform(0.35, 0.8) if mark == "e" else rng.uniform(0.2, 0.55)
        if mark == " " and rng.random() < 0.15:  # a letter that stands apart is easily dropped
            gap = rng.uniform(0.55, 1.3)
        line, gaps = set_line(self._die, text, self._tracking, gap, self._monospaced, heights)
        natural = line.shape[1] * height / line.shape[0] * squeeze * rng.uniform(0.9, 1.25)
        width = min(room, natural)
        x += (room - width) * rng.triangular(0, 1)
        for start, share in gaps:
            left, span = x + start * width, share * width
            if mark == "e":
                draw_emblem(rng, self._face, (left, y, span, height), self._ink, self._ground)
            elif mark != " ":
                length = span * 0.7 if mark == "-" else min(span * 0.7, height * 0.15)
                level = 0.85 if mark == "." and rng.random() < 0.3 else 0.44
                dash = left + (span - length) / 2, y + height * level, length, height * 0.13
                self._fill(dash, self._ink)
        mask = fit(line, width, height)
        if self._relief:
            dx, dy = rng.choice([-1, 0, 1]), rng.choice([1, 1, -1])
            stamp(self._face, mask, x - dx, y - dy, self._ground + rng.uniform(0, 60))
            stamp(self._face, mask, x + dx, y + dy, self._ground * rng.uniform(0.3, 0.9))
        stamp(self._face, mask, x, y, self._ink)

    def _side_band(self, x: float, width: float, height: float = 1.0) -> None:
        rng = self._rng
        shade = rng.randint(40, 140) if rng.random() < 0.85 else self._ground
        mark = rng.randint(170, 255) if shade < 140 else self._ink
        self._fill(self._box(x, 0, width, height), shade)
        left, _, span, rows = self._box(x, 0, width, height)
        stars = int(left + span / 2), int(rows * 0.3)
        cv2.circle(self._face, stars, int(span * 0.3), (shade + mark) // 2, 1, cv2.LINE_AA)
        letters = left + span * 0.12, rows * 0.6, span * 0.76, rows * rng.uniform(0.2, 0.3)
        self.small_print.write(self._face, letters, mark, short=True)

    def _long(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(170, 215), 44)
        left, right = rng.uniform(0.025, 0.07), rng.uniform(0.93, 0.975)
        if rng.random() < 0.75:
            band = rng.uniform(0.07, 0.1)
            self._side_band(0, band)
            left = band + rng.uniform(0.01, 0.04)
            if rng.random() < 0.13:
                self._side_band(1 - band, band)
                right = 1 - left
        text = serial(rng, rng.choice([_EUROPE, _COMMON_LONG]), 10)
        height = rng.uniform(0.62, 0.78)
        top = (1 - height) * rng.uniform(0.35, 0.6)
        self._serial(text, self._box(left, top, right - left, height), "   --.ee", 1.1)
        return "", text

    def _russian(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(190, 215), 44)
        serial_part, _, code = formatted_serial(rng, ("ru",)).rpartition(" ")
        text = serial_part.replace(" ", "")
        small = rng.uniform(0.18, 0.28)
        heights = [(small if char.isalpha() else 0.0, 1.0) for char in text]
        split = rng.uniform(0.7, 0.73) if len(code) == 3 else rng.uniform(0.74, 0.78)
        self._serial(text, self._box(0.05, 0.14, split - 0.07, 0.71), " ", 1.6, heights)
        self._fill(self._box(split, 0, 0.008, 1), self._ink)
        self._serial(code, self._box(split + 0.025, 0.1, 0.94 - split, 0.52), " ", 1.2)
        self.small_print.write(
            self._face, self._box(split + 0.02, 0.7, 0.12, 0.18), self._ink, True
        )
        self._fill(self._box(0.9, 0.76, 0.06, 0.13), rng.randint(60, 140))
        return "", text + code

    def _american(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(135, 160), 74)
        if rng.random() < 0.65:
            self._graphic()
        left, right = rng.uniform(0.03, 0.08), rng.uniform(0.92, 0.97)
        height = rng.uniform(0.4, 0.54)
        top = (1 - height) * rng.uniform(0.42, 0.66)
        text = serial(rng, _AMERICA, 8)
        sides = rng.choices(["", "left", "right", "left right"], [72, 18, 7, 3])[0]
        for side in sides.split() if len(text.replace(" ", "")) < 8 else ():
            span = rng.uniform(0.07, 0.22 if side == sides else 0.13)
            x = left if side == "left" else right - span + 0.015
            self._side_mark(self._box(x, top, span - 0.015, height))
            left, right = (left + span, right) if side == "left" else (left, right - span)
        for y, room in ((0.04, top - 0.07), (top + height + 0.03, 0.93 - top - height)):
            if rng.random() < 0.9:
                size = min(room, rng.uniform(0.07, 0.22))
                span = rng.uniform(0.4, 0.85)
                box = self._box((1 - span) / 2, y + (room - size) * rng.random(), span, size)
                self.small_print.write(self._face, box, self._ink + rng.uniform(-30, 60))
            for x in (0.03, 0.83):
                if rng.random() < 0.35:
                    self._sticker(self._box(x, y + 0.01, 0.14, min(room, 0.17)))
        self._serial(text, self._box(left, top, right - left, height), "   -..eee", 0.85)
        return "", text

    def _sticker(self, box: Box) -> None:
        shade = self._rng.randint(30, 250)
        self._fill(box, shade)
        self.small_print.write(self._face, box, (shade + 128) % 256, short=True)

    def _side_mark(self, box: Box) -> None:
        """Stacked small letters or a logo beside the serial: neither is part of it."""
        rng = self._rng
        x, y, width, height = box
        if width > 0.75 * height or rng.random() < 0.3:
            draw_emblem(rng, self._face, box, self._ink, self._ground)
            return
        count, reach = rng.choice([2, 2, 2, 3]), height * rng.triangular(0.85, 1.55, 1)
        chars = rng.choice([string.ascii_uppercase, string.ascii_uppercase, string.digits])
        pitch, y = reach / count, y + (height - reach) / 2
        for i, char in enumerate(rng.choices(chars, k=count)):
            glyph, rows = self._die[char], pitch - 2
            columns = min(0.85 * width, 1.3 * rows * glyph.shape[1] / glyph.shape[0])
            left = x + (0.85 * width - columns) / 2
            stamp(self._face, fit(glyph, columns, rows), left, y + i * pitch, self._ink)

    def _graphic(self) -> None:
        rng = self._rng
        rows, columns = self._face.shape
        photo = rng.choice(self._scenery)
        span = rng.randint(min(24, photo.shape[1]), min(300, photo.shape[1]))
        x, y = rng.randint(0, photo.shape[1] - span), rng.randint(0, photo.shape[0] // 2)
        picture = cv2.resize(photo[y : y + span // 2 + 1, x : x + span], (columns, rows))
        strength = abs(self._ground - self._ink) / 255 * rng.uniform(0.2, 0.9)
        offset = self._ground - strength * cv2.mean(picture)[0]
        self._face = cv2.addWeighted(picture, strength, picture, 0, offset)
        faint = int(self._ink + (self._ground - self._ink) * rng.uniform(0.35, 0.7))
        if rng.random() < 0.3:
            centre = self._box(rng.uniform(0.2, 0.45), 0, rng.uniform(0.2, 0.5), 1)
            draw_emblem(rng, self._face, centre, faint, self._ground)
        for y_share in (0, 0.82):
            if rng.random() < 0.25:
                self._fill(self._box(0, y_share, 1, 0.19), rng.choice([faint, self._ink]))

    def _brazilian(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(160, 180), 56)
        text = serial(rng, rng.choice([("br",), ("br",), ("mercosur",)]), 7)
        heading = self._box(0.18, rng.uniform(0.08, 0.13), 0.64, rng.uniform(0.1, 0.15))
        if " " in text and rng.random() < 0.75:
            self.small_print.write(self._face, heading, self._ink)
        else:
            self._fill(self._box(0, 0, 1, 0.26), rng.randint(40, 120))
            self.small_print.write(self._face, heading, 230)
            self.small_print.write(self._face, self._box(0.02, 0.75, 0.05, 0.13), self._ink, True)
        left = rng.uniform(0.04, 0.09)
        box = self._box(left, rng.uniform(0.31, 0.37), 1 - 2 * left, rng.uniform(0.47, 0.56))
        self._serial(text, box, "...- ", 1.4)
        return "", text

    def _two_rows(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(95, 165), 80)
        codes = rng.choice([("vn",), ("vn",), ("in",), ("br", "pk", "lk"), _EUROPE, _EUROPE])
        groups = serial(rng, codes, 9).split()
        if len(groups) == 1:
            middle = len(groups[0]) // 2
            groups = [groups[0][:middle], groups[0][middle:]]
        cuts = range(1, len(groups))
        cut = min(cuts, key=lambda i: abs(len("".join(groups[:i])) - len("".join(groups[i:])) + 1))
        top, bottom = " ".join(groups[:cut]), " ".join(groups[cut:])
        left = 0.06
        if rng.random() < 0.25:
            self._side_band(0, 0.13, 0.5)
            left = 0.17
        upper, lower = rng.uniform(0.28, 0.4), rng.uniform(0.34, 0.41)
        squeeze = rng.choice([1, rng.uniform(0.6, 0.9)])
        self._serial(top, self._box(left, 0.47 - upper, 0.94 - left, upper), "  -e", squeeze)
        self._serial(bottom, self._box(0.05, rng.uniform(0.51, 0.55), 0.9, lower), "  .-", squeeze)
        return top, bottom

    def _plain(self) -> tuple[str, str]:
        rng = self._rng
        self._blank(rng.uniform(140, 200), 54)
        text = serial(rng, ("in", "id", "vn", "au", "lk", "pk"), 10)
        height = rng.uniform(0.45, 0.7)
        top = (1 - height) * rng.uniform(0.2, 0.6)
        self._serial(text, self._box(0.04, top, 0.92, height), "  -.")
        if top + height < 0.76:
            below = self._box(0.25, top + height + 0.05, 0.5, 0.15)
            self.small_print.write(self._face, below, self._ink)
        return "", text

    def _finish(self) -> None:
        """The rim, the screws and the dirt."""
        rng = self._rng
        rows, columns = self._face.shape
        if rng.random() < 0.6:
            inset = rng.choice([0, 1, 2])
            far = columns - 1 - inset, rows - 1 - inset
            cv2.rectangle(self._face, (inset, inset), far, self._ink, rng.choice([1, 1, 2]))
        if rng.random() < 0.5:
            level = rng.choice([0.1, 0.12, 0.5]) if rows > 50 else rng.choice([0.15, 0.5])
            inset_share = rng.uniform(0.03, 0.3)
            for share in (inset_share, 1 - inset_share):
                centre = int(columns * share), int(rows * level)
                cv2.circle(self._face, centre, 2, rng.randint(20, 240), -1, cv2.LINE_AA)
        for _ in range(rng.choice([0, 0, 0, 0, 3, 10])):
            start = rng.randrange(columns), rng.randrange(rows)
            end = start[0] + rng.randint(-4, 4), start[1] + rng.randint(-3, 3)
            shade = rng.choice([self._ground, (self._ground + self._ink) // 2])
            cv2.line(self._face, start, end, shade, rng.choice([1, 2]), cv2.LINE_AA)
