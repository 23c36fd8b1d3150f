"""Changing single rows of a list's file, and leaving the rest as its owner wrote it."""

import csv
import hashlib
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from alprd import csv_table
from alprd.apps.lists import parsing, workbook
from alprd.apps.lists.appearance import read_cell
from alprd.apps.lists.columns import APPEARANCE, read_table
from alprd.apps.settings import AppSettings
from alprd.files import read_limited, replace_file

_LONGEST_CELL = 200


class EditedList:
    """Raises OSError, or ValueError that names the line."""

    def __init__(self, path: Path, settings: AppSettings, others: Iterable[AppSettings]) -> None:
        """A change must also suit those of the `others` that read the same file."""
        self._users = [
            (own, user)
            for user in (settings, *others)
            for own in user.lists
            if own.resolve() == path.resolve()
        ]
        self._path, self.data = path, read_limited(path, parsing.MOST_MB)
        self.version = hashlib.sha256(self.data).hexdigest()[:16]
        self._known = "plate", *settings.lists[path]
        try:
            text, _ = parsing.decode(self.data, settings.list_encoding)
            self._table = read_table(text, self._known)
        except csv_table.TableError as error:
            raise ValueError(f"{path}:{error}") from None
        # By the number of each one's last line.
        self.rows = {line: row for line, row, _ in self._table.rows_and_faults()}
        self._lines = io.StringIO(text, newline="").readlines()

    @property
    def columns(self) -> tuple[str, ...]:
        return self._known

    def remarks(self) -> list[str]:
        """On the rows that are wrong or doubtful."""
        try:
            return [
                f"line {remark}" for remark in parsing.parse(self.data, *self._users[0])[1].rows
            ]
        except ValueError as error:
            return [str(error)]

    def change(self, line: int | None, cells: Mapping[str, str] | None) -> None:
        """Adds a row where there is no `line`, and removes one where there are no `cells`."""
        if line is not None and line not in self.rows:
            raise ValueError(f"there is no row on line {line}")
        old = self.rows.get(line or 0, {})
        changes = {n: v.strip() for n, v in (cells or {}).items() if not old or v != old.get(n, "")}
        for name, value in changes.items():
            self._check(name, value)
        edit = self._edited_workbook if workbook.is_workbook(self.data) else self._edited_text
        data, changed = edit(line, None if cells is None else changes)
        for path, settings in self._users:
            for remark in parsing.parse(data, path, settings)[1].rows:
                if remark.line == changed and remark.level != "note":
                    raise ValueError(f"{path}:{remark.line}: {remark.cause}")
        replace_file(self._path, data)

    def _edited_workbook(
        self, line: int | None, changes: dict[str, str] | None
    ) -> tuple[bytes, int]:
        book, sheet = workbook.load(self.data, for_editing=True)
        # Their results would be lost, and only a spreadsheet can work them out again.
        if any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row):
            raise ValueError("this sheet has formulas; change it in a spreadsheet")
        number, columns = (
            line or max(self.rows, default=self._table.header_line) + 1,
            [*self._table.columns],
        )
        if changes is None:
            sheet.delete_rows(number)
        for name, value in (changes or {}).items():
            if name not in columns and value:
                columns.append(name)
                sheet.cell(self._table.header_line, len(columns), name)
            if name in columns:
                sheet.cell(number, columns.index(name) + 1).value = value or None
        book.save(file := io.BytesIO())
        return file.getvalue(), 0 if changes is None else number

    def _edited_text(self, line: int | None, changes: dict[str, str] | None) -> tuple[bytes, int]:
        """The new file, and the line of the row that was written."""
        header = self._table.header_line
        lines, headings = self._lines, self._cells(self._lines[header - 1 : header])
        ending = lines[0][len(lines[0].rstrip("\r\n")) :] or "\n"
        lines[-1] = lines[-1].rstrip("\r\n") + ending
        start = end = len(lines)
        if line is not None:
            start, end = self._start_of(line), line
        columns, values = list(self._table.columns), self._cells(lines[start:end])
        values += [""] * (len(columns) - len(values))
        for name, value in (changes or {}).items():
            if name in columns:
                values[columns.index(name)] = value
            elif value:
                values[len(columns) :] = [value]
                columns.append(name)
                headings.append(name)
        written = [] if changes is None else self._line(values, ending).splitlines(keepends=True)
        lines[start:end] = written
        if len(columns) > len(self._table.columns):
            old = lines[header - 1]  # which may be repeated further down
            lines = [self._line(headings, ending) if text == old else text for text in lines]
        text = "".join(lines)
        data = (("" if text.isascii() else csv_table.BYTE_ORDER_MARK) + text).encode()
        return data, start + len(written) if written else 0

    def compare(self, data: bytes) -> dict[str, Any]:
        """What would change, were the file replaced by that one."""
        path, settings = self._users[0]
        for own, user in self._users[1:]:
            parsing.parse(data, own, user)
        new, remarks = parsing.parse(data, path, settings)
        try:
            old, _ = parsing.parse(self.data, path, settings)
        except ValueError:
            old = {}
        both = {**old, **new}
        kinds = {
            "added": new.keys() - old.keys(),
            "removed": old.keys() - new.keys(),
            "changed": {plate for plate in old.keys() & new.keys() if old[plate] != new[plate]},
        }
        shown = {
            kind: sorted(both[p][0].spelling or p for p in plates) for kind, plates in kinds.items()
        }
        return shown | {"count": len(new), "remarks": [f"line {remark}" for remark in remarks.rows]}

    def replace(self, data: bytes) -> None:
        """With an uploaded file, in the form that this file's name promises."""
        self.compare(data)
        is_workbook, wants_one = workbook.is_workbook(data), self._path.suffix.lower() == ".xlsx"
        if wants_one and not is_workbook:
            data = workbook.from_csv(parsing.decode(data, self._users[0][1].list_encoding)[0])
        elif is_workbook and not wants_one:
            data = (csv_table.BYTE_ORDER_MARK + workbook.as_csv(data)).encode()
        replace_file(self._path, data)

    def _start_of(self, line: int) -> int:
        """A quoted cell may span lines, so a row may begin before its last line."""
        before = max((n for n in self.rows if n < line), default=self._table.header_line)
        plate, column = self.rows[line].get("plate", ""), self._table.columns.index("plate")
        for start in range(line - 1, before - 1, -1):
            text, cells = "".join(self._lines[start:line]), self._cells(self._lines[start:line])
            if text.count('"') % 2 == 0 and [c.strip() for c in cells[column : column + 1]] == [
                plate
            ]:
                return start
        return line - 1

    def _reader(self, lines: list[str]) -> "csv._reader":  # type: ignore[name-defined]
        return csv.reader(lines, delimiter=self._table.delimiter, skipinitialspace=True)

    def _cells(self, lines: list[str]) -> list[str]:
        return next(self._reader(lines), [])

    def _line(self, values: list[str], ending: str) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=self._table.delimiter).writerow(values)
        return line.getvalue().removesuffix("\r\n") + ending

    def _check(self, name: str, value: str) -> None:
        if name not in self._known:
            raise ValueError(f'unknown column "{name}"; use {", ".join(self._known)}')
        if name == "plate" and not value.strip():
            raise ValueError("the plate is empty")
        if len(value) > _LONGEST_CELL or not value.isprintable():
            raise ValueError(f"{name} must be one line of up to {_LONGEST_CELL} characters")
        if value.lstrip().startswith(("=", "+", "-", "@")):
            raise ValueError(f"{name} must not begin with = + - or @: a spreadsheet would run it")
        if name in APPEARANCE:
            read_cell(name, value)
