"""Changing the configuration's file, and leaving the rest as its owner wrote it."""

from pathlib import Path

import pytest

from alprd.daemon.config import ConfigError
from alprd.daemon.config.editing import edited
from alprd.daemon.config.file import ConfigFile
from alprd.daemon.config.site_file import SiteFile

ROOT = Path(__file__).parents[3]
TEXT = """\
# The yard.
web:

cameras:
  entry: # by the road
    source: rtsp://a.example/s
    username: u
    password: 0123 # from the label
    regions: [no]

  # Mounted in May.
  exit: {source: "rtsp://b.example/s", hold_s: 1.50}

# Kept short.
retention: {events_days: 7}
"""
NOTE = {"by": "Desk", "what": "a camera"}


def edit(text, *edits):
    return edited(ConfigFile(Path(), text.encode()), edits).decode()


@pytest.mark.parametrize("text", [TEXT, TEXT.replace("\n", "\r\n"), TEXT.replace("  ", "    ")])
def test_one_value_changes_and_nothing_else(text):
    changed = edit(text, (["cameras", "entry", "source"], "rtsp://c.example/s"))
    assert changed == text.replace("a.example", "c.example")


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_the_examples_keep_every_line(path):
    lines = edit(path.read_text(), (["backend"], "cpu")).splitlines()
    assert [line for line in lines if line != "backend: cpu"] == path.read_text().splitlines()


@pytest.mark.parametrize(
    "place", [["cameras", "entry", "regions"], ["cameras", "exit"], ["cameras", "entry"]]
)
def test_a_comment_outlives_the_key_above_it(place):
    lines = edit(TEXT, (place, None)).splitlines()
    assert [line for line in lines if line.lstrip().startswith("#")] == [
        *("# The yard.", "  # Mounted in May.", "# Kept short.")
    ]


@pytest.mark.parametrize(
    "value",
    [
        "#a",
        "a?b",
        "[a]",
        "a,b",
        "%a",
        "@a",
        "- a",
        "a:",
        "~",
        "a: b",
        "",
        " a",
        "*a",
        "null",
        "a\nb: c",
        "<<",
        "ü'\"",
        "007",
    ],
)
def test_any_text_stays_one_value(value):
    changed = edit(TEXT, (["cameras", "exit", "password"], value), (["web", "token"], value))
    fields = ConfigFile(Path(), changed.encode()).fields
    assert fields["cameras"]["exit"]["password"] == fields["web"]["token"] == value


def test_a_key_that_is_commented_out_can_still_be_taken_in_after_a_change():
    text = "parking:\n  gates:\n    out:\n      camera: exit\n  # capacity: 9\n"
    text += "  receipt: |\n    A\n\n    # 1\n"
    changed = edit(text, (["parking", "gates", "out", "http", "url"], "http://r/?a=1"))
    parking = ConfigFile(Path(), changed.replace("# capacity", "capacity").encode()).fields[
        "parking"
    ]
    assert (parking["capacity"], parking["receipt"]) == ("9", "A\n\n# 1\n")
    assert parking["gates"]["out"]["http"] == {"url": "http://r/?a=1"}


def test_a_change_that_would_reach_another_camera_through_an_anchor_is_refused():
    text = "cameras:\n  a: &a {source: x}\n  b: {<<: *a, hold_s: 2}\n"
    assert "{<<: *a, hold_s: 3}" in edit(text, (["cameras", "b", "hold_s"], 3))
    with pytest.raises(ConfigError, match="anchor"):
        edit(text, (["cameras", "a", "rotate"], 90))


def test_changes_are_undone_in_turn_but_never_over_an_edit_by_hand(tmp_path):
    (path := tmp_path / "alprd.yaml").write_text(TEXT)
    (tmp_path / "data").mkdir()
    file, texts = SiteFile(path), []
    for degrees in (90, 180, 90):
        texts.append(path.read_text())
        config = file.change([(["cameras", "exit", "rotate"], degrees)], NOTE, lambda _: None)
    with pytest.raises(ConfigError, match=r"cameras\.exit\.rotate: expected 0, 90"):
        file.change([(["cameras", "exit", "rotate"], 45)], NOTE, lambda _: None)
    while texts:
        file.undo(config, lambda _: None)
        assert path.read_text() == texts.pop()
    assert file.changes(config) == []
    file.change([(["node"], "north")], NOTE, lambda _: None)
    path.write_text(by_hand := f"{path.read_text()}# by hand\n")
    with pytest.raises(ConfigError, match="edited since"):
        file.undo(config, lambda _: None)
    assert path.read_text() == by_hand


def test_a_run_without_a_file_writes_one_but_never_over_another(tmp_path):
    (tmp_path / "data").mkdir()
    path, fields = tmp_path / "alprd.yaml", {"cameras": {"a": {"source": "rtsp://a.example/s"}}}
    SiteFile(path, True, fields).change([(["node"], "north")], NOTE, lambda _: None)
    config = SiteFile(path).load()
    assert (config.node, list(config.cameras), bool(config.web)) == ("north", ["a"], True)
    with pytest.raises(ConfigError, match="exists already"):
        SiteFile(path, True, fields).change([(["node"], "south")], NOTE, lambda _: None)
