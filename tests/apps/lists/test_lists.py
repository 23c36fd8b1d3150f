import contextlib
import io
import random
from datetime import datetime

import openpyxl
import pytest

from alprd.apps.lists.dates import moment_s
from alprd.apps.lists.parsing import parse
from alprd.apps.lists.terms import Terms
from alprd.apps.lists.watching import ListFile
from alprd.apps.times import Period
from alprd.csv_table import safe_cell
from tests.apps.bench import BERLIN, at, configure

PLAIN = "plate,name,valid_to,days,hours\nMÜ-AB 12,Büro,2026-03-31,mon-fri,07:00-19:00\n0123,,,,\n"


@pytest.fixture
def load(tmp_path):
    def load(data, more=""):
        settings = configure(
            tmp_path, "access", f"allow: a.csv\ngates: {{g: {{camera: a}}}}\n{more}"
        ).access
        return parse(data, tmp_path / "a.csv", settings)[0]

    return load


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "utf-16-le", "utf-32")),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("\n", "\r\n").replace("2026-03-31", "31.03.2026").encode(),
        PLAIN.replace("\n", "\r").rstrip().encode(),
        (
            "sep=,\nWho may enter, by plate\n\n" + PLAIN + ",,,,\n" + PLAIN.splitlines()[0] + "\n"
        ).encode(),
        ("Plates,,,,\n" + PLAIN).encode(),
        PLAIN.replace("plate", '"Licence Plate"').replace("valid_to", " Valid until ").encode(),
        PLAIN.replace("MÜ-AB 12", "mu\u2013ab\xa012 ").replace("0123", '="0123"').encode(),
        PLAIN.replace("0123", "'0123").replace("mon-fri", "Monday to Friday").encode(),
        PLAIN.replace("07:00-19:00", "7am \u2013 7pm").replace("2026-03-31", "3/31/2026").encode(),
        PLAIN.replace("hours", "hours,notes").encode().replace(b"0123,", b"0123,,"),
    ],
)
def test_files_as_spreadsheets_save_them_read_alike(load, data):
    office = Terms(
        name="Büro", to_s=at("2026-04-01"), period=Period(frozenset(range(5)), (420, 1140))
    )
    assert load(data) == {"MUAB12": (office,), "0123": (Terms(),)}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", ':1: expected a header with the column "plate"'),
        (b"ABC123\nDEF456\n", ":1: expected a header"),
        (
            b"plate,vaild_to\nA1,2026-01-01\n",
            ':1: unknown column "vaild_to"; did you mean "valid_to"',
        ),
        (b"plate,until,expires\n", ':1: two columns are named "valid_to"'),
        (b"plate,name,valid_to\nA1,Flat 1", ":2: the last row is cut short"),
        (b'plate,name\nA1,"Fla', ":2: the last row is cut short"),
        ("plate,name\nA1,\u0418\u0432\u0430\u043d\n".encode("cp1251"), ":2: not Unicode"),
        ("plate,name\nA1,Büro\nB2,".encode() + b"\xff\n", ":2: not Unicode"),
    ],
)
def test_a_file_that_cannot_be_used_names_its_line(load, data, words):
    with pytest.raises(ValueError, match=f"a.csv{words}"):
        load(data)


BAD_ROWS = [
    (b"plate,good until\nA1,2020-01-01\n", "the unknown column good_until holds a date"),
    (b"plate,lease ends\nA1,31 Dec 2025\n", "the unknown column lease_ends holds a date"),
    (b"plate,\nA1,1.1.2020\n", "the unknown column without a name holds a date"),
    (b"plate,hours\nA1,9-5\n", "today or tomorrow"),
    (b"plate,valid_to\nA1,03/04/2026\n", "more than one order"),
    (b"plate,valid_to\nA1,46112\n", '"46112" is no date'),
    (b"plate,from,to\nA1,2026-02-01,2026-01-01\n", "valid_to lies before"),
    (b"plate,days\nA1,mon-xyz\n", "names no days"),
    (b"plate,hours\nA1,9-5pm\n", "no span of hours"),
    (b"plate,gates\nA1,side\n", 'there is no gate "side"'),
]
BAD_PLATES = [
    (b"plate\n1.20E+04\n", "turned into a number"),
    (b"plate\nAB*\n", "only a watchlist takes wildcards"),
    (b"plate,name\n,Flat 1\n", "the plate is empty"),
    (b'plate\n"ABC1234, DEF5678"\n', "give each its own row"),
    ("plate\n\u0412123\u041a\n".encode("cp1251"), "not Unicode"),
    *((b"plate\n%s\n" % cell, "") for cell in (b"01-Feb", b"n/a", b"Total")),
]


def parsed(folder, data, name="a.csv"):
    section = "allow: a.csv\ndeny: d.csv\ngates: {g: {camera: a}}"
    return parse(data, folder / name, configure(folder, "access", section).access)


@pytest.mark.parametrize(("data", "words"), BAD_ROWS + BAD_PLATES)
def test_a_row_that_cannot_be_used_admits_nobody_and_is_named(tmp_path, data, words):
    plates, remarks = parsed(tmp_path, data + b"GOOD1\n")
    assert list(plates) == ["G00D1"]
    assert [(remark.line, words in remark.cause) for remark in remarks.rows] == [(2, True)]


@pytest.mark.parametrize("data", [data for data, _ in BAD_ROWS])
def test_a_row_that_cannot_be_used_still_denies(tmp_path, data):
    assert parsed(tmp_path, data, "d.csv")[0] == {"A1": (Terms(priority="high"),)}


def test_two_denied_plates_in_one_cell_are_both_denied(tmp_path):
    plates, _ = parsed(tmp_path, b'plate\n"ABC1234, DEF5678"\n', "d.csv")
    assert list(plates) == ["ABC1234", "DEF5678"]


def test_a_workbook_reads_like_its_rows_in_csv(load):
    book = openpyxl.Workbook()
    book.active.append(["Plate", "Name", "Valid to", "Days", "Hours"])
    book.active.append(["MÜ-AB 12", "Büro", datetime(2026, 3, 31), "mon-fri", "07:00-19:00"])
    book.active.append(["0123"])
    book.save(file := io.BytesIO())
    assert load(file.getvalue()) == load(PLAIN.encode())


def test_a_formula_without_its_result_is_not_taken_for_an_empty_end_date(load):
    book = openpyxl.Workbook()
    for row in (["plate", "valid_to"], ["A1", "=TODAY()-1"]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match=r":2: a formula has no stored result"):
        load(file.getvalue())


def test_a_misspelt_toll_class_is_named(tmp_path):
    section = "currency: EUR\naccounts: a.csv\n"
    section += "gantries: {g: {cameras: a, prices: [{price: {car: 1, other: 5}}]}}"
    settings = configure(tmp_path, "toll", section).toll
    (remark,) = parse(b"plate,class\nA1,cra\n", tmp_path / "a.csv", settings)[1].rows
    assert (remark.line, remark.effect) == (2, "did you mean car?")


def test_the_configuration_settles_what_a_file_leaves_open(load):
    data = "plate,valid_from\n\u0412123\u041a,03/04/26\n".encode("cp1251")
    assert load(data, "list_encoding: windows-1251\nlist_dates: mdy") == {
        "B123K": (Terms(from_s=at("2026-03-04")),)
    }


@pytest.mark.parametrize(
    "typed",
    [
        *("2026-03-14", "2026/3/14", "14.03.2026", "14.3.26", "14/03/2026", "3/14/2026"),
        *("14-Mar-26", "14 March 2026", "March 14th, 2026", "2026-03-14T00:00:00"),
        *("3/14/2026 12:00 AM", "2026-03-13T23:00Z", "2026-03-13 18:00:00-05:00"),
    ],
)
def test_dates(typed):
    assert moment_s(typed, BERLIN) == at("2026-03-14")


def test_a_last_day_counts_whole_also_where_a_spreadsheet_added_midnight():
    for typed in ("2026-03-29", "29.03.2026 00:00"):
        assert moment_s(typed, BERLIN, end=True) == at("2026-03-30")
    assert moment_s("2026-03-29 08:15", BERLIN, end=True) == at("2026-03-29 08:15")
    assert moment_s("9999-12-31", BERLIN, end=True) > at("9000-01-01")


def test_damaged_files_raise_nothing_but_a_clear_error(tmp_path):
    rng, sound = random.Random(0), PLAIN.encode()
    settings = configure(tmp_path, "access", "allow: a.csv\ngates: {g: {camera: a}}").access
    for _ in range(3000):
        data = bytearray(sound)
        for _ in range(rng.randint(1, 4)):
            place = rng.randrange(len(data))
            data[place : place + rng.randint(0, 3)] = rng.choices(b'09-:/.,;"\n\0\xff\xb2 ap', k=2)
        try:
            assert all(plate.isalnum() for plate in parse(data, tmp_path / "a.csv", settings)[0])
        except ValueError as error:
            assert str(error).startswith(f"{tmp_path}/a.csv:")


def test_a_changed_file_reloads_and_a_bad_one_leaves_the_old_list(tmp_path):
    settings = configure(tmp_path, "watchlist", "plates: w.csv").watchlist
    file, clock = ListFile(path := tmp_path / "w.csv", settings, None), iter(range(0, 999, 2))

    def save(text):
        with contextlib.suppress(FileNotFoundError):
            path.unlink() if text is None else path.write_text(text)
        assert file.poll(next(clock)) is None  # it may still be being written
        return (loaded := file.poll(next(clock))) and sorted(loaded.plates)

    assert save(None) is None
    assert "No such file or directory; events wait" in file.problem
    assert (save("plate\nABC123\nDEF456\n"), file.problem) == (["ABC123", "DEF456"], None)
    for text, words in (
        ("", "header"),
        ("plate\nABC123\nDEF4", "half written"),
        ("plate,to\nNEW111,", "half written"),
        (None, "No such"),
    ):
        assert save(text) is None
        assert words in file.problem
        assert "the last good list stays in force" in file.problem
    assert (save("plate\nABC123"), file.problem) == (["ABC123"], None)


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1", "0123", "12E3", "MAR12"]
)
def test_cells_that_a_spreadsheet_would_run_or_change_are_marked_as_text(text):
    assert safe_cell(text) == f"'{text}"


def test_plain_cells_stay_plain():
    assert list(map(safe_cell, ["ABC123", "-1.50", 0, None, "4269"])) == [
        "ABC123",
        "-1.50",
        "0",
        "",
        "4269",
    ]
