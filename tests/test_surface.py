"""What a release offered is kept for ever, and the manual says exactly what there is."""

import re
from pathlib import Path

import pytest

from alprd.apps.catalogue import APPLICATIONS
from tests import surface

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_nothing_is_withdrawn_and_nothing_is_offered_by_accident():
    pinned, offered = (
        set((ROOT / "tests" / "surface.txt").read_text().splitlines()),
        surface.surface(),
    )
    assert not pinned - offered, "a release offered these"
    assert not offered - pinned, "if these are worth keeping for ever, add them to surface.txt"


def manual(*pages):
    return "".join((ROOT / "docs" / "reference" / f"{page}.md").read_text() for page in pages)


def test_the_reference_names_every_key_and_no_other():
    sections = {"## A camera": "cameras.", "## A camera's trigger": "cameras.trigger."}
    documented, section = set(), ""
    for line in manual("configuration").splitlines():
        section = sections.get(line, "") if line.startswith("#") else section
        for key in re.findall("`(.*?)`", line.split("|")[1]) if line.startswith("| `") else ():
            documented.add(section + key.replace(".NAME", ""))
    keys = {key for key in surface.config_keys() if ":" not in key}
    assert not documented - keys
    for key in keys - documented:
        first, *_, last = key.split(".") * 2
        if first in APPLICATIONS or first == "nodes":  # these have pages of their own
            pages = [*APPLICATIONS.keys() & {first}]
            pages += ["barriers", "money", "access"] * (first in ("parking", "toll"))
            assert re.search(rf"\b{last}[`:]", manual("applications", *pages)), key
        else:
            assert any(other.startswith(f"{key}.") for other in documented), key


def test_the_reference_gives_the_true_default_numbers():
    tables, defaults = (
        manual("configuration", "barriers", *APPLICATIONS),
        list(surface.numeric_defaults()),
    )
    assert len(defaults) > 15
    for name, default in defaults:
        told = re.findall(rf"`(?:\w+\.)*{name}`(?:[^|\n]*\| ([^|\n]*)| \(([\d.]+)\))", tables)
        assert f"{default:g}" in re.findall(r"[\d.]+", str(told)), name


def test_the_manual_names_every_route():
    page = manual("api")
    assert [
        r for r in surface.routes() if r.count(" ") == 1 and "/" in r and f"`{r}`" not in page
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_flags_and_links_in_the_manual_exist(page):
    text, known = page.read_text(), set(surface.commands())
    for line in re.findall(
        r"(?m)(?:^|`|\$ )(alprd [a-z][^`#\n]*)",
        "\n".join(re.findall("```.*?```|`.*?`", text, re.DOTALL)),
    ):
        words = line.split()
        command = (
            " ".join(words[:3])
            if " ".join(words[:3]) in known and words[2:3] and words[2][0] != "-"
            else " ".join(words[:2])
        )
        assert {
            command,
            *(f"{command} {flag}" for flag in re.findall(r"--[a-z-]+", line)),
        } <= known, line
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", other.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ], anchor
