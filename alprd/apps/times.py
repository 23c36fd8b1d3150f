"""Durations, time zones, and periods that come back every week."""

import difflib
import re
import zoneinfo
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, PlainValidator

from alprd.settings import Section

DAY_S, _DAY_MIN = 86_400, 1440
_UNITS_S = {"d": DAY_S, "h": 3600, "m": 60, "s": 1}
_PART = (
    r"([0-9]{1,6}(?:\.[0-9]+)?) *(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:econds?)?) *"
)
_DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}
_TO = r" *(?:[-\u2010-\u2015]|\bto\b) *"
EVERY_DAY, ALL_DAY = frozenset(range(7)), (0, _DAY_MIN)


def duration_s(typed: object) -> int:
    text = str(typed).strip().lower()
    if not re.fullmatch(f"0|({_PART})+", text):
        raise ValueError(f'"{typed}" is no duration; write it like 20m, 1h30m or 2d')
    return round(sum(float(count) * _UNITS_S[unit[0]] for count, unit in re.findall(_PART, text)))


def show_duration(seconds: float) -> str:
    hours, minutes = divmod(int(seconds) // 60, 60)
    return f"{hours}h" * bool(hours) + f"{minutes}m" * bool(minutes) or f"{int(seconds)}s"


def time_zone(typed: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(typed))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        names = {name.rpartition("/")[2].lower(): name for name in zoneinfo.available_timezones()}
        close = difflib.get_close_matches(str(typed).rpartition("/")[2].lower(), names, 1)
        advice = f'did you mean "{names[close[0]]}"?' if close else "write it like Europe/Berlin"
        raise ValueError(f'unknown time zone "{typed}"; {advice}') from None


def weekdays(typed: object) -> frozenset[int]:
    """`mon-fri`, `Sat, Sun` or a list of such. Monday is 0."""
    text = ",".join(map(str, typed)) if isinstance(typed, list) else str(typed)
    days: set[int] = set()
    for part in re.split(r"[\s,;/]+", re.sub(_TO, "-", text.strip().lower())):
        names = _GROUPS.get(part, part).split("-")
        ends = [i for n in names for i, day in enumerate(_DAYS) if n[1:] and day.startswith(n)]
        if len(ends) != len(names) or len(ends) > 2:
            raise ValueError(f'"{text}" names no days; write them like mon-fri or sat, sun')
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)


def minute_of_day(typed: object) -> int:
    pattern = r"([0-9]{1,2})(?:[:.]([0-5][0-9])(?::00)?)? *([ap]m)?"
    if found := re.fullmatch(pattern, str(typed).strip().lower()):
        hour = int(found[1]) % 12 + 12 * (found[3] == "pm") if found[3] else int(found[1])
        minute = 60 * hour + int(found[2] or 0)
        if minute <= _DAY_MIN and not (found[3] and int(found[1]) > 12):
            return minute
    raise ValueError(f'"{typed}" is no time of day; write it like 07:00')


def span_of_hours(typed: object) -> tuple[int, int]:
    """Minutes from midnight. An end that is not after the start lies on the next day."""
    ends = re.split(_TO, str(typed).strip().lower())
    if len(ends) != 2 or ends[0].endswith("m") != ends[1].endswith("m"):
        raise ValueError(f'"{typed}" is no span of hours; write it like 07:00-17:00')
    start, end = minute_of_day(ends[0]) % _DAY_MIN, minute_of_day(ends[1])
    if end <= start < 13 * 60 and re.fullmatch(r"[1-9]([:.].*[0-9])?", ends[1]):
        raise ValueError(f'"{typed}" could end today or tomorrow; write it like 09:00-17:00')
    return start, end if end > start else end + _DAY_MIN


def wall_time_s(day: date, minute: int, zone: ZoneInfo) -> float:
    """When the clocks show that many minutes after the day's midnight."""
    return (datetime.combine(day, time(), zone) + timedelta(minutes=minute)).timestamp()


@dataclass(frozen=True, slots=True)
class Period:
    """Days and hours in local time. Hours after midnight belong to the day before."""

    days: frozenset[int] = EVERY_DAY
    hours: tuple[int, int] = ALL_DAY

    def began(self, local: datetime) -> date | None:
        """The day of the occurrence that holds this moment, if one does."""
        for back in (0, 1):
            minute = 60 * local.hour + local.minute + back * _DAY_MIN
            if (
                self.hours[0] <= minute < self.hours[1]
                and (local.weekday() - back) % 7 in self.days
            ):
                return local.date() - timedelta(back)
        return None

    def spans(self, from_s: float, to_s: float, zone: ZoneInfo) -> Iterator[tuple[float, float]]:
        """Its occurrences between two times, cut to them."""
        day = datetime.fromtimestamp(from_s, zone).date() - timedelta(1)
        while (start_s := wall_time_s(day, self.hours[0], zone)) < to_s:
            end_s = wall_time_s(day, self.hours[1], zone)
            if day.weekday() in self.days and end_s > from_s:
                yield max(start_s, from_s), min(end_s, to_s)
            day += timedelta(1)


def first_gap(periods: list[Period]) -> str | None:
    """A moment of the week that none of the periods holds."""
    monday = datetime(2024, 1, 1)
    # A gap can only begin with the week, or where a period ends.
    ends = {(day * _DAY_MIN + p.hours[1]) % (7 * _DAY_MIN) for p in periods for day in p.days}
    for moment in (monday + timedelta(minutes=minute) for minute in sorted({0} | ends)):
        if not any(period.began(moment) for period in periods):
            return f"{_DAYS[moment.weekday()].title()} at {moment:%H:%M}"
    return None


Duration = Annotated[int, BeforeValidator(duration_s)]
TimeOfDay = Annotated[int, BeforeValidator(minute_of_day)]
TimeZone = Annotated[ZoneInfo, PlainValidator(time_zone)]


class Weekly(Section):
    """A rule of the configuration that holds at certain times."""

    days: Annotated[frozenset[int], BeforeValidator(weekdays)] = EVERY_DAY
    hours: Annotated[tuple[int, int], BeforeValidator(span_of_hours)] = ALL_DAY

    @property
    def period(self) -> Period:
        return Period(self.days, self.hours)
