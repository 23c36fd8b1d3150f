"""What a row of a list says of its plate."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from alprd.apps import times
from alprd.apps.lists.appearance import Appearance, read_cell
from alprd.apps.lists.dates import moment_s
from alprd.apps.settings import AppSettings

PRIORITIES = "high", "normal", "low"


@dataclass(frozen=True, slots=True)
class Terms:
    spelling: str = ""  # of the plate, where it has an O
    name: str = ""
    account: str = ""
    vehicle_class: str = ""
    reason: str = ""
    priority: str = "normal"
    gates: frozenset[str] = frozenset()  # empty for all
    from_s: float = -math.inf
    to_s: float = math.inf
    period: times.Period = times.Period()  # noqa: RUF009
    appearance: Appearance = Appearance()  # noqa: RUF009

    def is_valid(self, time_s: float) -> bool:
        return self.from_s <= time_s < self.to_s

    def holds(self, time_s: float, zone: ZoneInfo) -> bool:
        local = datetime.fromtimestamp(time_s, zone)
        return self.is_valid(time_s) and self.period.began(local) is not None


# By plate, with O as 0. A watchlist's plates may hold wildcards.
PlateList = Mapping[str, tuple[Terms, ...]]


def named_gates(cell: str, settings: AppSettings) -> tuple[frozenset[str], list[str]]:
    """Those that exist, and the other names."""
    names = {name.lower(): name for name in settings.roles}
    typed = re.findall(r"[^\s,;|]+", cell.lower())
    return frozenset(names[n] for n in typed if n in names), [n for n in typed if n not in names]


def read_terms(cells: Mapping[str, str], settings: AppSettings) -> Terms:
    """Raises ValueError."""

    def moment(column: str, end: bool) -> float:
        if not cells.get(column):
            return math.inf if end else -math.inf
        return moment_s(cells[column], settings.time_zone, settings.list_dates, end)

    def values(column: str) -> tuple[str, ...]:
        try:
            return read_cell(column, cells.get(column, ""))
        except ValueError:  # the parser remarks on it, and the row holds without it
            return ()

    priority = cells.get("priority", "").lower() or "normal"
    if priority not in PRIORITIES:
        raise ValueError(f'"{cells["priority"]}" is no priority; use high, normal or low')
    gates, unknown = named_gates(cells.get("gates", ""), settings)
    if unknown and not gates:
        raise ValueError(
            f'there is no gate "{unknown[0]}"; the gates are {", ".join(settings.roles)}'
        )
    terms = Terms(
        name=cells.get("name", ""),
        account=cells.get("account", ""),
        vehicle_class=cells.get("class", "").lower(),
        reason=cells.get("reason", ""),
        priority=priority,
        gates=gates,
        appearance=Appearance(values("type"), values("colour")),
        from_s=moment("valid_from", end=False),
        to_s=moment("valid_to", end=True),
        period=times.Period(
            times.weekdays(cells["days"]) if cells.get("days") else times.EVERY_DAY,
            times.span_of_hours(cells["hours"]) if cells.get("hours") else times.ALL_DAY,
        ),
    )
    if terms.from_s >= terms.to_s:
        raise ValueError("valid_to lies before valid_from")
    return terms
