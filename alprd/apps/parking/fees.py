"""A stay's items: its tariff and permits, the time to leave after paying, and validations."""

from collections.abc import Sequence

from alprd.apps.billing.cases import discounted, fixed_fee, fixed_items, less_refunds, total
from alprd.apps.ledger import Correction, Record
from alprd.apps.lists.terms import Terms
from alprd.apps.parking.settings import ParkingRules
from alprd.apps.parking.tariff import with_permits

VALIDATIONS = "amount_off", "time_off"


def stay_items(
    rules: ParkingRules,
    vehicle_type: str | None,
    permits: Sequence[Terms],
    span: tuple[float, float],
    corrections: list[Correction],
    standing: list[Record] | None,
) -> list[Record]:
    """`span` is from the entry to the exit. Prices that are `standing` are not worked out again."""
    from_s, to_s = span
    fee, tariff = fixed_fee(corrections), rules.tariff_for(vehicle_type)
    validations = [correction for correction in corrections if correction.action in VALIDATIONS]

    def priced(until_s: float) -> list[Record]:
        return with_permits(tariff, rules.time_zone, from_s, max(from_s, until_s), permits)

    def validated(items: list[Record], until_s: float) -> list[Record]:
        for validation in validations:
            off_minor = int(validation.value)
            if validation.action == "time_off":
                earlier_s = until_s - int(validation.value)
                off_minor = 0 if fee else total(priced(until_s)) - total(priced(earlier_s))
                until_s = earlier_s
            items = discounted(items, f"validated by {validation.who}", off_minor)
        return items

    # Paying in full stops the clock, for those who then leave in time. So does a validation that
    # leaves nothing to pay.
    stops_s, paid_minor = to_s, 0
    reversed_ids = {c.cause for c in corrections if c.action == "reversal"}
    for entry in sorted(corrections, key=lambda correction: correction.time_s) if not fee else ():
        pays = entry.action == "payment" and entry.id not in reversed_ids
        if (pays or entry.action in VALIDATIONS) and entry.time_s <= stops_s:
            paid_minor += entry.paid_minor
            in_time = to_s - entry.time_s <= rules.time_to_leave
            if in_time and paid_minor >= total(validated(priced(entry.time_s), entry.time_s)):
                stops_s = entry.time_s
    items = fixed_items(fee) if fee else priced(stops_s) if standing is None else standing
    return less_refunds(validated(items, stops_s), corrections)
