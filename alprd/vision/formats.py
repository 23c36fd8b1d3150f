"""Regional plate formats, loaded from one data file per region."""

import difflib
import functools
import itertools
import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import yaml

ALPHABET = string.digits + string.ascii_uppercase
BUILT_IN = Path(__file__).parent / "regions"

_CLASSES = {"A": string.ascii_uppercase, "9": string.digits, "X": ALPHABET}
_TOKEN = re.compile(r"( )|([A9X]|\[[A-Z0-9-]+\])(?:\{(\d)(?:,(\d))?\})?")

# One fixed-length form of a pattern: the characters allowed at each place, " " for a gap.
Layout = tuple[str, ...]


@dataclass(frozen=True)
class Region:
    code: str
    name: str
    groups: tuple[str, ...]
    patterns: tuple[tuple[Layout, ...], ...]


def expand(pattern: str) -> tuple[Layout, ...]:
    """Every fixed-length layout that a pattern such as `A{1,2} 999` stands for."""
    choices: list[list[Layout]] = []
    position = 0
    while position < len(pattern):
        token = _TOKEN.match(pattern, position)
        if token is None:
            raise ValueError(
                f'pattern "{pattern}": unexpected "{pattern[position]}"; '
                "use A (letter), 9 (digit), X (either), [BC] (one of) and {1,3} (repeat)"
            )
        gap, symbol, least, most = token.groups()
        allowed = gap or _CLASSES.get(symbol) or "".join(re.findall(symbol, ALPHABET))
        counts = range(int(least or 1), int(most or least or 1) + 1)
        choices.append([(allowed,) * count for count in counts])
        position = token.end()
    return tuple(sum(parts, ()) for parts in itertools.product(*choices))


def _load(path: Path) -> Region:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    fields = yaml.load(path.read_bytes(), loader)
    return Region(
        code=path.stem,
        name=fields["name"],
        groups=tuple(fields.get("groups", ())),
        patterns=tuple(expand(pattern) for pattern in fields["patterns"]),
    )


@functools.cache
def known_regions() -> dict[str, Region]:
    return {path.stem: _load(path) for path in sorted(BUILT_IN.glob("*.yaml"))}


def resolve(codes: Iterable[str]) -> tuple[Region, ...]:
    """The regions that codes and group names stand for. Raises ValueError for an unknown one."""
    regions = known_regions()
    chosen: dict[str, Region] = {}
    for typed in codes:
        code = typed.strip().lower().replace("_", "-")
        found = {r.code: r for r in regions.values() if code == r.code or code in r.groups}
        if not found:
            raise ValueError(f'unknown region "{typed}"; {_suggest(code)}')
        chosen |= found
    return tuple(chosen.values())


def _suggest(code: str) -> str:
    regions = known_regions().values()
    spellings = {r.name.lower(): r.code for r in regions} | {r.code: r.code for r in regions}
    spellings |= {"uk": "gb", "usa": "us", "europe": "eu", "canada": "ca"}
    close = difflib.get_close_matches(code, spellings, n=1, cutoff=0.7)
    if close:
        return f'did you mean "{spellings[close[0]]}"?'
    return "use an ISO 3166 code such as de or us-ca, or the group eu or us, or name no region"
