"""Finding a read's candidates in a list. The time does not depend on the list's length."""

import re
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase

from alprd.apps.ledger import Record
from alprd.apps.lists.appearance import mismatch
from alprd.apps.lists.terms import PRIORITIES, PlateList
from alprd.apps.look_alikes import look_alikes
from alprd.apps.reads import Read
from alprd.text import fold

_KINDS = "exact", "wildcard", "look_alike"
_MOST_HITS = 10


class Matcher:
    def __init__(self, plates: PlateList, swaps: int) -> None:
        """A look-alike may differ in up to `swaps` characters."""
        self._plates, self._swaps = plates, swaps
        # A pattern can only match a text that holds its longest plain part.
        self._patterns: dict[str, list[str]] = defaultdict(list)
        for plate in plates:
            if not plate.isalnum():
                self._patterns[max(re.split(r"[*?]", plate), key=len)].append(plate)

    def hits(self, read: Read, behind_s: float = 0) -> Iterator[Record]:
        """`behind_s` is by how much the clock is known to be behind."""
        texts = {read.text: 1.0 if read.confirmed else read.confidence} | read.candidates
        for text, confidence in texts.items():
            for kind, listed in self._matches(fold(text)):
                for terms in self._plates[listed]:
                    if terms.is_valid(read.time_s) or terms.is_valid(read.time_s + behind_s):
                        yield {
                            "match": kind,
                            "listed": terms.spelling or listed,
                            "candidate": text,
                            "candidate_confidence": confidence,
                            "reason": terms.reason or None,
                            "priority": terms.priority,
                            "mismatch": mismatch([terms.appearance], read.vehicle),
                        }

    def _matches(self, plate: str) -> Iterator[tuple[str, str]]:
        if plate in self._plates:
            yield "exact", plate
        if self._patterns:
            parts = {plate[i:j] for j in range(len(plate) + 1) for i in range(j)}
            for part in sorted(parts & self._patterns.keys()):
                yield from (("wildcard", p) for p in self._patterns[part] if fnmatchcase(plate, p))
        twins = look_alikes(plate, self._swaps)
        yield from (("look_alike", twin) for twin in twins if twin in self._plates)


def best_first(hits: list[Record], text: str) -> list[Record]:
    """Each row once, by its closest match. Matches on the text that was read come first."""

    def rank(hit: Record) -> tuple:
        closeness = hit["candidate"] != text, _KINDS.index(hit["match"])
        return *closeness, PRIORITIES.index(hit["priority"]), -hit["candidate_confidence"]

    rows: dict[tuple, Record] = {}
    for hit in sorted(hits, key=rank):
        rows.setdefault((hit["listed"], hit["reason"], hit["priority"]), hit)
    return list(rows.values())[:_MOST_HITS]
