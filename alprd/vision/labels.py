"""Reading a folder's labels.csv, as people and spreadsheets save it."""

import codecs
import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from alprd.text import normalise

_BOX_COLUMNS = "x", "y", "w", "h"
# Unicode categories: spaces, dashes, dots and the like, accents, invisible marks.
_SEPARATORS = "Zs", "Pd", "Po", "Pc", "Mn", "Cf"


@dataclass(frozen=True)
class Label:
    text: str  # empty when unknown
    box: tuple[float, ...] | None  # x, y, width, height
    region: str


def read_labels(folder: Path) -> dict[str, list[Label]]:
    """Each listed file's plates; none for a plate-free one. Raises ValueError naming the line."""
    path = folder / "labels.csv"
    if not path.is_file():
        raise ValueError(f"{path}: no such file; it lists the plates as file,x,y,w,h,text,region")
    lines = io.StringIO(_decode(path), newline=None).readlines()
    skipped, delimiter, header = _find_header(path, lines)
    labels: dict[str, list[Label]] = {}
    rows = csv.reader(lines[skipped:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in rows:
            values = [cell.strip() for cell in cells]
            if not any(values) or [value.lower() for value in values] == header:
                continue
            if any(values[len(header) :]) or len(values) <= header.index("text"):
                raise ValueError(f"{len(values)} values under {len(header)} column names")
            row = dict(zip(header, values, strict=False))
            if not row.get("file"):
                raise ValueError("the file name is empty")
            label = _label(row, delimiter)
            plates = labels.setdefault(row["file"].replace("\\", "/"), [])
            if label.text or label.box:
                plates.append(label)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}:{skipped + rows.line_num}: {error}") from None
    if not labels:
        raise ValueError(f"{path}: lists no files")
    return labels


def _decode(path: Path) -> str:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f'{path}:{line}: not UTF-8; save it as "CSV UTF-8"') from None


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter and the column names. A title may come first."""
    for number, line in enumerate(lines[:10], 1):
        for delimiter in ",;\t|":
            names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
            if {"file", "text"} <= set(names):
                for name in ("file", "text", "region", *_BOX_COLUMNS):
                    if names.count(name) > 1:
                        raise ValueError(f'{path}:{number}: two columns are named "{name}"')
                return number, delimiter, names
    raise ValueError(f'{path}:1: expected a header with the columns "file" and "text"')


def _pixels(typed: str, delimiter: str) -> float:
    # Where a comma can be the decimal mark, a point can part thousands.
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", typed) and ("," in typed or delimiter != ","):
        raise ValueError(f'"{typed}" could be thousands or a fraction; write whole pixels')
    if not re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d\d?)?", typed):
        raise ValueError(f'x, y, w and h must be four numbers of pixels, not "{typed}"')
    return float(typed.replace(",", "."))


def _label(row: dict[str, str], delimiter: str) -> Label:
    typed = row["text"].removeprefix("=")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", typed, re.IGNORECASE):
        raise ValueError(f'text "{typed}" was turned into a number; format the column as text')
    for char in typed:
        if not normalise(char) and unicodedata.category(char) not in _SEPARATORS:
            raise ValueError(f"text {typed!r} holds {char!r}; write only Latin letters and digits")
    sides = [row.get(name, "") for name in _BOX_COLUMNS]
    box = None
    if any(sides):
        box = tuple(_pixels(side, delimiter) for side in sides)
        if min(box[2:]) <= 0:
            raise ValueError(f"w and h must be above 0, not {sides[2:]}")
    return Label(normalise(typed), box, row.get("region", "").lower())
