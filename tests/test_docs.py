"""The manual's commands and links."""

import re
from pathlib import Path

import pytest

from tests.surface import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
OFFERED = set(commands())


def shown_commands(text):
    """Each `alprd` command in a shell block or between backticks, as its words."""
    lines = [
        line for block in re.findall(r"```sh\n(.*?)```", text, re.S) for line in block.split("\n")
    ]
    lines += re.findall(r"(?<!`)`(alprd [^`]+)`", text)
    for line in lines:
        for found in re.findall(r"(?:^\s*|&& |bin/)(alprd [^#&>|]+)", line):
            yield re.sub(r'"[^"]*"', "TEXT", found).split()


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def unknown_words(words):
    command = "alprd"
    for word in words[1:]:
        is_group = any(re.fullmatch(f"{command} [a-z]+", known) for known in OFFERED)
        if word.startswith("-") or (is_group and word.islower()):
            if f"{command} {word}" not in OFFERED:
                yield f"{command} {word}"
            elif not word.startswith("-"):
                command += f" {word}"


def test_a_wrong_command_or_flag_is_noticed():
    text = (
        "`alprd toll lists` and `alprd read a.jpg --regio de`\n```sh\nalprd check --nope  # x\n```"
    )
    wrong = {word for words in shown_commands(text) for word in unknown_words(words)}
    assert wrong == {"alprd toll lists", "alprd read --regio", "alprd check --nope"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_and_flag_exists(page):
    assert not [word for words in shown_commands(page.read_text()) for word in unknown_words(words)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
