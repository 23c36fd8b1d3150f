"""The fee for a stay. Lengths are elapsed time, and bands follow local time."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from alprd.apps.billing.cases import item, total
from alprd.apps.ledger import Record
from alprd.apps.lists.terms import Terms
from alprd.apps.parking.settings import Band, Tariff
from alprd.apps.times import DAY_S, show_duration, wall_time_s


@dataclass(frozen=True)
class _Charge:
    time_s: float
    label: str
    amount_minor: int
    # The band's occurrence that it counts towards, and that one's cap.
    capped: tuple[Hashable, int] | None = None


def itemise(tariff: Tariff, zone: ZoneInfo, from_s: float, to_s: float) -> list[Record]:
    """The items, which add up to the fee. A cap is an item below zero."""
    # Whole seconds, so that a stay which shows as an hour costs an hour.
    from_s, to_s = math.floor(from_s), math.floor(to_s)
    if to_s - from_s <= tariff.free:
        return [item(f"up to {show_duration(tariff.free)} free", 0)] if tariff.free else []
    amounts: Counter[str] = Counter()
    quantities: Counter[str] = Counter()
    spent: Counter[Hashable] = Counter()
    for charge in _charges(tariff, zone, from_s, to_s):
        amounts[charge.label] += charge.amount_minor
        quantities[charge.label] += 1
        caps = {f"cap on {charge.label}": charge.capped} if charge.capped else {}
        if tariff.daily_cap is not None:
            caps["daily cap"] = (charge.time_s - from_s) // DAY_S, tariff.daily_cap
        left = charge.amount_minor
        for label, (account, cap) in caps.items():
            allowed = min(left, cap - spent[account])
            spent[account] += allowed
            if allowed < left:
                amounts[label], quantities[label] = amounts[label] + allowed - left, 1
            left = allowed
    ordered = sorted(amounts, key=lambda label: amounts[label] < 0)
    return [item(label, amounts[label], quantities[label]) for label in ordered]


def _charges(tariff: Tariff, zone: ZoneInfo, from_s: float, to_s: float) -> Iterator[_Charge]:
    has_rates = tariff.bands or tariff.steps or tariff.then
    while from_s < to_s:
        local = datetime.fromtimestamp(from_s, zone)
        flat = next((rule for rule in tariff.flat if rule.period.began(local)), None)
        if flat is None:
            break
        yield _Charge(from_s, flat.name, flat.price)
        if flat.until is None:
            from_s += DAY_S
        else:
            ends = (wall_time_s(local.date() + timedelta(n), flat.until, zone) for n in (0, 1, 2))
            from_s = next(end_s for end_s in ends if end_s > from_s)
        if has_rates:
            break
    if from_s < to_s:
        yield from (_by_band if tariff.bands else _by_length)(tariff, zone, from_s, to_s)


def _by_band(tariff: Tariff, zone: ZoneInfo, from_s: float, to_s: float) -> Iterator[_Charge]:
    """Each started unit costs what the band that it starts in asks."""
    periods = [(band.period, band, _label(band)) for band in tariff.bands]
    while from_s < to_s:
        local = datetime.fromtimestamp(from_s, zone)
        day, band, label = next((d, b, name) for p, b, name in periods if (d := p.began(local)))
        capped = None if band.cap is None else ((id(band), day), band.cap)
        yield _Charge(from_s, label, band.price, capped)
        from_s += band.each


def _label(band: Band) -> str:
    start, end = (f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in band.hours)
    return f"{band.name or f'{start}-{end}'}, each {show_duration(band.each)}"


def _by_length(tariff: Tariff, _: ZoneInfo, from_s: float, to_s: float) -> Iterator[_Charge]:
    """The price starts anew each day under a daily cap, and after the last step without `then`."""
    steps, then = sorted(tariff.steps.items()), tariff.then
    stepped_s = steps[-1][0] if steps else 0
    round_s = stepped_s if then is None else math.inf if tariff.daily_cap is None else DAY_S
    while from_s < to_s:
        length_s = min(to_s - from_s, round_s)
        if steps:
            up_to_s, price = next((step for step in steps if step[0] >= length_s), steps[-1])
            yield _Charge(from_s, f"up to {show_duration(up_to_s)}", price)
        if then:
            label = f"each {'further ' * bool(steps)}{show_duration(then.each)}"
            for offset_s in range(stepped_s, math.ceil(length_s), then.each):
                yield _Charge(from_s + offset_s, label, then.price)
        from_s += round_s


def with_permits(
    tariff: Tariff, zone: ZoneInfo, from_s: float, to_s: float, permits: Sequence[Terms]
) -> list[Record]:
    """Each stretch that no permit covers is priced as a stay, unless the whole costs less."""
    items = itemise(tariff, zone, from_s, to_s)
    covered = sorted(
        span
        for terms in permits
        for span in terms.period.spans(max(from_s, terms.from_s), min(to_s, terms.to_s), zone)
        if span[0] < span[1]
    )
    if not covered:
        return items
    reached = itertools.accumulate((end_s for _, end_s in covered), max, initial=from_s)
    gaps = zip(reached, [*(start_s for start_s, _ in covered), to_s], strict=True)
    rest = [entry for gap in gaps if gap[0] < gap[1] for entry in itemise(tariff, zone, *gap)]
    saved = max(0, total(items) - total(rest))
    return [*items, item("permit", -saved)]
