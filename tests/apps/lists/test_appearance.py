import pytest

from alprd.apps.lists.appearance import Appearance, mismatch, read_cell
from alprd.apps.lists.editing import EditedList
from alprd.apps.lists.parsing import parse
from alprd.vehicle import Vehicle
from tests.apps.bench import configure


@pytest.fixture
def settings(tmp_path):
    return configure(tmp_path, "access", "allow: a.csv\ngates: {in: {camera: a}}").access


@pytest.mark.parametrize(
    ("column", "cell", "values"),
    [
        ("type", "LORRY", ("truck",)),
        ("type", "Motorbike", ("motorcycle",)),
        ("type", "Pick-up or van", ("car", "van")),
        ("colour", "Gray / silver", ("grey",)),
        ("colour", "dark blue metallic", ("blue",)),
        ("colour", "purple/white", ()),
        ("colour", "N/A", ()),
        ("colour", "-", ()),
    ],
)
def test_a_cell_takes_what_people_type(column, cell, values):
    assert read_cell(column, cell) == values


@pytest.mark.parametrize(
    ("listed", "seen", "found"),
    [
        (("car", "white"), ("van", "grey"), None),
        (("truck", "red"), ("bus", "brown"), None),
        (("car", "grey"), ("car", "black"), None),
        (("car", "red"), (None, None), None),
        (("", ""), ("truck", "red"), None),
        (("car", "red/blue"), ("car", "blue"), None),
        (("car", "white"), ("car", "black"), {"colour": "white"}),
        (("car", "red"), ("truck", None), {"type": "car"}),
        (("motorcycle", "red"), ("car", "blue"), {"type": "motorcycle", "colour": "red"}),
    ],
)
def test_only_a_clear_difference_is_a_mismatch(listed, seen, found):
    row = Appearance(read_cell("type", listed[0]), read_cell("colour", listed[1]))
    assert mismatch([row], Vehicle(*seen)) == found
    assert mismatch([row, Appearance()], Vehicle(*seen)) is None


def test_an_unknown_word_is_named_and_shuts_nobody_out(settings):
    plates, remarks = parse(b"plate,Color\nA1,red\nB2,gren\n", settings.allow[0], settings)
    assert [plates[p][0].appearance.colours for p in ("A1", "B2")] == [("red",), ()]
    (remark,) = remarks.rows
    assert (remark.line, remark.level) == (3, "doubt")
    assert '"gren" is no colour; use black, white' in remark.cause


@pytest.mark.parametrize(
    ("text", "types"),
    [
        (b"plate,type\nA1,staff\n", ()),
        (b"plate,typ\nA1,staff\n", ()),
        (b"plate,Vehicle type,Type\nA1,van,staff\n", ("van",)),
    ],
)
def test_a_type_column_with_another_purpose_is_no_problem(settings, text, types):
    plates, remarks = parse(text, settings.allow[0], settings)
    assert plates["A1"][0].appearance.types == types
    assert {remark.level for remark in remarks.rows} <= {"note"}


def test_editing_keeps_both_columns_and_refuses_an_unknown_word(settings):
    (path := settings.allow[0]).write_text("Plate,Color\nA1,Silver\n")
    EditedList(path, settings, []).change(2, {"name": "Ann", "colour": "Silver", "type": "Lorry"})
    assert path.read_text() == "Plate,Color,name,type\nA1,Silver,Ann,Lorry\n"
    with pytest.raises(ValueError, match='"boat" is no vehicle type; use car, van'):
        EditedList(path, settings, []).change(2, {"type": "boat"})
