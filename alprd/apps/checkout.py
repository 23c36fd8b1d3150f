"""Quotes, payments and refunds by what people type: a plate, an id or an account."""

import dataclasses
from typing import Any

from alprd.apps.billing import payments
from alprd.apps.billing.money import to_minor
from alprd.apps.ledger import ConflictError, Correction, Record
from alprd.apps.ledger.corrections import ACCOUNT
from alprd.apps.times import duration_s
from alprd.apps.toll import accounts
from alprd.text import fold, normalise

_MOST_FOUND = 50
_OWING = """state = 'charged' AND json_extract(body, '$.account') IS NULL
    AND json_extract(body, '$.fee_minor') > coalesce(json_extract(body, '$.paid_minor'), 0)"""


def by_plate(app: Any, typed: str) -> Record | None:
    """The plate's stay that goes on, or else its oldest bill that is due."""
    for condition in ("+state = 'inside'", "+state = 'due'", f"+{_OWING}", "+state = 'review'"):
        if found := next(
            app.ledger.records(f"plate = ? AND {condition}", fold(normalise(typed))), None
        ):
            return found
    return None


def find(app: Any, typed: str) -> Record:
    """By its plate, or by the id of one of its passages."""
    if found := by_plate(app, typed):
        return found
    try:
        # Through its passage, since a stay gets a new id when its entry is supplied.
        record = app.ledger.record_of(app.subject(typed)[0])
    except ValueError:
        record = None
    if not record or record["state"] == "void":
        noun = "stay" if app.event_type == "parking" else "charge"
        raise ValueError(f'"{typed}" is no {noun}, and no plate that is inside or owes anything')
    return record


def search(app: Any, part: str) -> list[Record]:
    """The quotes of the open and unpaid records whose plate holds that part, newest first."""
    where, now_s = "is_open = 1 AND instr(plate, ?) AND plate NOT LIKE '?%'", app.now_s()
    found = app.ledger.records(where, fold(normalise(part)), last=_MOST_FOUND)
    return [payments.as_of(app, record, now_s) for record in found]


def _amount(typed: str | None, currency: str) -> int | None:
    return None if typed is None else to_minor(typed, currency)


def _repeat(app: Any, typed: str, amount: str | None, note: Correction) -> Record | None:
    """The quote for a request whose id is known already."""
    earlier = app.ledger.entry(note.id)
    if not earlier or not payments.repeated(app, note, _amount(amount, earlier.currency)):
        return None
    record = app.ledger.record_of(earlier.read) or {"passages": [], "record": "", "text": ""}
    is_its_id = any(
        id.startswith(typed) for id in (record["record"], earlier.read, *record["passages"])
    )
    reads = app.ledger.reads("record = ?", record["record"])
    texts = {fold(text) for r in reads for text in (r.text, app.ledger.as_it_came(r.id).text)}
    if not reads or not (is_its_id or fold(normalise(typed)) in texts):
        raise ConflictError("this id belongs to another payment; give each its own")
    return payments.as_of(app, record, note.time_s)


def pay(
    app: Any, typed: str, amount: str | None, note: Correction, paid_minor: int | None = None
) -> Record:
    """Returns the quote after it. `paid_minor` is what the payer's quote showed as paid.

    Raises ConflictError for what may be a repeat, and cannot be known for one.
    """
    if repeat := _repeat(app, typed, amount, note):
        return repeat
    if note.id is None and (plate := fold(normalise(typed))):
        named = by_plate(app, typed)
        if named or paid_minor is not None:
            currency = named["currency"] if named else app.currency
            payments.refuse_repeat(app, plate, named, note, _amount(amount, currency))
    record = find(app, typed)
    if paid_minor not in (None, record.get("paid_minor", 0)):
        raise ConflictError("a payment has been noted since that quote")
    return payments.pay(app, record, _amount(amount, record["currency"]), note)


def refund(app: Any, typed: str, amount: str | None, note: Correction) -> Record:
    """Refunds a bill. A plate stands for the last of its bills on which anything was paid."""
    if repeat := _repeat(app, typed, amount, note):
        return repeat
    record = last_bill(app, typed)
    if note.id is None:
        plate = fold(normalise(typed))
        payments.refuse_repeat(app, plate, record, note, _amount(amount, record["currency"]))
    return payments.refund(app, record, _amount(amount, record["currency"]), note)


def reverse(app: Any, payment_id: str, note: Correction) -> Record:
    """Returns the bill, or the account, that the payment was on."""
    undoing = payments.reversal(app, payment_id, note)
    return (
        accounts.add(app, undoing)
        if undoing.read.startswith(ACCOUNT)
        else payments.reverse(app, undoing)
    )


def validate(
    app: Any, typed: str, amount: str | None, time: str | None, note: Correction
) -> Record:
    """Takes an amount or a time off a stay."""
    if (amount is None) == (time is None):
        raise ValueError("give either an amount or a time to take off")
    record = find(app, typed)
    value = duration_s(time) if amount is None else to_minor(amount, record["currency"])
    action = "time_off" if amount is None else "amount_off"
    return app.validate(record, dataclasses.replace(note, action=action, value=str(value)))


def last_bill(app: Any, typed: str) -> Record:
    """By a plate, the last of its bills on which anything was paid."""
    paid = "plate = ? AND json_extract(body, '$.paid_minor') > 0"
    found = next(app.ledger.records(paid, fold(normalise(typed)), last=1), None)
    return found or find(app, typed)
