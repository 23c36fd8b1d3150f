"""Reading a list. A row that cannot be used admits nobody, and still denies whom it names."""

import contextlib
import dataclasses
import difflib
import functools
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from alprd import csv_table
from alprd.apps.lists import workbook
from alprd.apps.lists.appearance import read_cell
from alprd.apps.lists.columns import APPEARANCE, column_of, read_table
from alprd.apps.lists.plate_cells import DoubtError, plates_in, read_plate
from alprd.apps.lists.terms import PRIORITIES, PlateList, Terms, named_gates, read_terms
from alprd.apps.settings import AppSettings
from alprd.text import fold, normalise

MOST_MB, _MOST_ROWS, _MOST_REMARKS = 200, 5_000_000, 1000
_HINT = ", or set list_encoding"
_DATE_LIKE = re.compile(
    r"(\d{4}|\d\d?)([-/.])(\d\d?|[A-Za-z]{3})\2\d{1,4}\b"
    r"|\d\d?(st|nd|rd|th|\.)? (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?,? \d\d+$"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d\d?(st|nd|rd|th)?,? \d{4}$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Remark:
    line: int
    cause: str  # it may quote a cell, and so a plate
    # An error is surely wrong, a doubt most likely, and a note may well be meant.
    level: Literal["error", "doubt", "note"]
    effect: str = ""

    def __str__(self) -> str:
        return f"{self.line}: {self.cause}" + f"; {self.effect}" * bool(self.effect)


@dataclass
class Remarks:
    ignored: list[str]  # columns
    rows: list[Remark] = field(default_factory=list)


def without_cells(message: object) -> str:
    """For the log, which must hold no plate."""
    return re.sub(r"""".*"|'.*'""", "…", str(message), flags=re.DOTALL)


def parse(data: bytes, path: Path, settings: AppSettings) -> tuple[PlateList, Remarks]:
    """Raises ValueError, naming the line, for a file that cannot be used at all."""
    try:
        return _Parser(data, path, settings).read()
    except csv_table.TableError as error:
        raise ValueError(f"{path}:{error}") from None


def decode(data: bytes, code_page: str | None) -> tuple[str, bool]:
    """The text, and whether its code page was assumed."""
    if workbook.is_workbook(data):
        return workbook.as_csv(data), False
    if code_page:
        return csv_table.decode(data, code_page), False
    try:
        return csv_table.decode_windows(data)
    except csv_table.TableError as error:
        raise csv_table.TableError(error.line, f"{error.cause}{_HINT}") from None


def plates_left(data: bytes) -> set[str] | None:
    """Those that a refused file still names. None where even that cannot be told."""
    with contextlib.suppress(csv_table.TableError):
        is_workbook = workbook.is_workbook(data)
        text = workbook.as_csv(data) if is_workbook else csv_table.decode_windows(data, False)[0]
        lines = text.splitlines()
        if text.endswith(("\n", "\r")) and any(_has_plate_heading(line) for line in lines[:10]):
            cells = (cell for line in lines for cell in re.split(r"[,;\t|]", line))
            return {fold(normalise(cell)) for cell in cells}
    return None


def _has_plate_heading(line: str) -> bool:
    return any(column_of(cell) == "plate" for cell in re.split(r"[,;\t|]", line))


def _fault_in(column: str, cell: str) -> str | None:
    try:
        read_cell(column, cell)
    except ValueError as error:
        return str(error)
    return None


class _Parser:
    def __init__(self, data: bytes, path: Path, settings: AppSettings) -> None:
        self._settings, self._known = settings, settings.lists[path]
        self._warns, self._wildcards = path in settings.warning_lists, "priority" in self._known
        self._text, self._assumed = decode(data, settings.list_encoding)
        found = self._table = read_table(self._text, self._known)
        ignored = [c for c in found.columns if c and c not in ("plate", *self._known)]
        absent = [name for name in self._known if name not in (*found.columns, *APPEARANCE)]
        for column in ignored:
            # A misspelt "valid_to" that was ignored would let a plate in for ever.
            if close := difflib.get_close_matches(column, absent, 1, 0.8):
                cause = f'unknown column "{column}"; did you mean "{close[0]}"?'
                raise csv_table.TableError(found.header_line, cause)
        # Nor may an end date under another name be ignored.
        strange = [] if "valid_to" in found.columns else [*ignored, ""]
        self._strange = [n for n in strange if n in found.columns and not n.startswith("note")]
        self._used = [column for column in self._known if column in found.columns]
        self._plates: dict[str, tuple[Terms, ...]] = {}
        self._remarks = Remarks(ignored)
        # Long lists repeat their terms, and then share them.
        self._terms = functools.lru_cache(4096)(self._terms_of)
        self._classes: set[str] = set()
        # By column and cell: what is wrong with it, and its first line.
        self._looks: dict[str, dict[str, tuple[str | None, int]]] = {
            column: {} for column in APPEARANCE if column in self._used
        }

    def read(self) -> tuple[PlateList, Remarks]:
        line, row, fault = 0, dict.fromkeys(self._table.columns, ""), None
        for line, row, fault in self._table.rows_and_faults():
            if line > _MOST_ROWS:
                raise csv_table.TableError(
                    line, f"more than {_MOST_ROWS} lines, which is the limit"
                )
            try:
                if fault:
                    raise ValueError(fault)
                self._take(line, row)
            except ValueError as error:
                self._salvage(line, row, error)
        if not self._text.endswith(("\n", "\r")) and (
            fault or len(row) < len(set(self._table.columns))
        ):
            raise csv_table.TableError(line, "the last row is cut short; is the file half written?")
        self._remark_on_looks()
        return self._plates, self._remarks

    def _remark(self, remark: Remark) -> None:
        if len(rows := self._remarks.rows) < _MOST_REMARKS or (
            remark.level == "error" and rows[-1].level != "error"
        ):
            rows.append(remark)

    def _terms_of(self, cells: tuple[str, ...]) -> tuple[Terms]:
        return (read_terms(dict(zip(self._used, cells, strict=True)), self._settings),)

    def _take(self, line: int, row: dict[str, str]) -> None:
        typed = row.get("plate", "")
        if self._assumed and not csv_table.is_safely_assumed(typed):
            raise ValueError(csv_table.NOT_UNICODE + _HINT)
        for name in self._strange:
            if _DATE_LIKE.match(row.get(name, "")):
                raise ValueError(
                    f"the unknown column {name or 'without a name'} holds a date; name it valid_to "
                    "or valid_from, or begin its name with note to have it ignored"
                )
        if not (plate := read_plate(typed, self._wildcards)):
            level: Literal["doubt", "note"] = "doubt" if self._warns else "note"
            return self._remark(Remark(line, "the plate is empty", level, "the row is passed over"))
        own = self._terms(tuple(row.get(column, "") for column in self._used))
        if row.get("gates") and (unknown := named_gates(row["gates"], self._settings)[1]):
            effect = "the row holds for its other gates"
            self._remark(Remark(line, f'there is no gate "{unknown[0]}"', "error", effect))
        if own[0].vehicle_class and own[0].vehicle_class not in self._classes:
            self._check_class(line, own[0].vehicle_class)
        for column, cells in self._looks.items():
            if (cell := row.get(column)) and cell not in cells:
                cells[cell] = _fault_in(column, cell), line
        self._add(plate, own)

    def _remark_on_looks(self) -> None:
        """A column with no known value may have another purpose, such as the type of a permit."""
        for column, cells in self._looks.items():
            faults = [(line, fault) for fault, line in cells.values() if fault]
            if faults and len(faults) == len(cells):
                self._remark(Remark(*faults[0], "note", f"the column {column} is ignored"))
                continue
            for line, fault in faults:
                self._remark(Remark(line, fault, "doubt", f"such rows hold for any {column}"))

    def _check_class(self, line: int, name: str) -> None:
        self._classes.add(name)
        if (priced := self._settings.priced_classes) and name not in priced:
            cause = f'the class "{name}" has no price of its own'
            close = [c for c in priced if sorted(c) == sorted(name)] + difflib.get_close_matches(
                name, priced, 1, 0.7
            )
            advice = (
                f"did you mean {close[0]}?"
                if close
                else "it pays the price for other, if there is one"
            )
            self._remark(Remark(line, cause, "doubt" if close else "note", advice))

    def _add(self, plate: str, own: tuple[Terms]) -> None:
        if "O" in plate:
            own, plate = (dataclasses.replace(own[0], spelling=plate),), fold(plate)
        self._plates[plate] = self._plates[plate] + own if plate in self._plates else own

    def _salvage(self, line: int, row: dict[str, str], error: ValueError) -> None:
        plates: list[str] = []
        for part in plates_in(row.get("plate", "")) if self._warns else ():
            with contextlib.suppress(ValueError):
                plates += filter(None, [read_plate(part, self._wildcards)])
        priority = row.get("priority", "").lower()
        terms = Terms(
            name=row.get("name", ""),
            reason=row.get("reason", ""),
            priority=priority if priority in PRIORITIES else "high",
        )
        for plate in plates:
            self._add(plate, (terms,))
        effect = "its plate counts at all times and places" if plates else "the row is passed over"
        self._remark(
            Remark(line, str(error), "doubt" if isinstance(error, DoubtError) else "error", effect)
        )
