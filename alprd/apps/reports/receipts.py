"""A bill's receipt, as its facts and as lines for a narrow printer."""

import textwrap
from datetime import datetime
from typing import Any

from alprd.apps.billing import payments
from alprd.apps.billing.money import show
from alprd.apps.ledger import Record
from alprd.apps.reports.listing import item_lines
from alprd.feed.events import unix_time
from alprd.vehicle_words import vehicle_in

# Characters across the 58 mm paper of a receipt printer.
_WIDTH = 32
_KINDS = {"payment": "Paid", "refund": "Refunded", "reversal": "Reversed"}


def receipt(app: Any, record: Record) -> Record:
    """The bill with its `tax` and its printed `lines`.

    A car that is still inside is priced as of its last payment, so the receipt stays the same.
    """
    if not record.get("payments") and record["state"] not in ("due", "settled", "charged"):
        raise ValueError("nothing has been billed or paid for this vehicle yet")
    if record["state"] == "inside":
        corrections = app.corrections_of(app.case_of(record))
        record = payments.as_of(app, record, max(c.time_s for c in corrections if c.paid_minor))
    (first,) = app.ledger.reads("id = ?", record["record"])
    tax = app.rules[first.rules].tax
    share = tax and tax.model_dump() | {"amount_minor": tax.within_minor(record["fee_minor"])}
    return record | {"tax": share, "lines": _lines(app, record, share)}


def _lines(app: Any, record: Record, tax: Record | None) -> list[str]:
    currency, rule = record["currency"], ["-" * _WIDTH]

    def local(stamp: str) -> str:
        moment = datetime.fromtimestamp(unix_time(stamp), app.settings.time_zone)
        return f"{moment:%Y-%m-%d %H:%M %Z}"

    lines = [part for line in app.settings.receipt.splitlines() for part in _wrapped(line)]
    lines += rule * bool(lines)
    lines += _pair("Receipt", record["record"][:10]) + _pair("Plate", record["text"] or "-")
    if vehicle_type := vehicle_in(record).type:
        lines += _pair("Vehicle", vehicle_type)
    for name in (name for name in ("entered", "left", "passed") if record.get(name)):
        lines += _pair(name.title(), local(record[name]))
    lines += rule + [line for pair in item_lines(record) for line in _pair(*pair)]
    lines += _pair(f"Total {currency}", show(record["fee_minor"], currency))
    if tax:
        label = f"includes {tax['percent']:g}% {tax['name']}"
        lines += _pair(label, show(tax["amount_minor"], currency))
    lines += rule
    for entry in record.get("payments", ()):
        label = f"{_KINDS[entry['kind']]}, {entry['method']}"
        lines += [*_pair(label, show(entry["amount_minor"], currency)), f"  {local(entry['time'])}"]
    if record.get("account"):
        return lines + _pair("Account", record["account"])
    due_minor = record["fee_minor"] - record.get("paid_minor", 0)
    return lines + _pair("Due" if due_minor >= 0 else "Overpaid", show(abs(due_minor), currency))


def _wrapped(text: str, width: int = _WIDTH) -> list[str]:
    return textwrap.wrap(text, width) or [""]


def _pair(label: str, value: str) -> list[str]:
    *first, last = _wrapped(label, max(8, _WIDTH - len(value) - 1))
    return [*first, f"{last} {value:>{max(0, _WIDTH - len(last) - 1)}}"]
