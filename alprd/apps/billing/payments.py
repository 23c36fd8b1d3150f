"""Payments, refunds and reversals, each safe to repeat. Entries are only ever added."""

import dataclasses
import re

from alprd.apps.billing.application import Billing
from alprd.apps.billing.money import show
from alprd.apps.ledger import ConflictError, Correction, Record, derived_id
from alprd.apps.ledger.corrections import ACCOUNT
from alprd.apps.times import DAY_S
from alprd.feed.events import new_id

# A payment like the last one is taken for its repeat for this long, whenever the stay began.
_RETRY_S = 900


def entry(note: Correction, amount_minor: int, currency: str) -> Correction:
    """The note as it is stored. Raises ValueError for a method or an id that cannot be."""
    method = (note.method or "other").strip().lower()
    if not re.fullmatch(r"[\w -]{1,32}", method):
        raise ValueError("a method is a word such as cash or card")
    if note.id is not None and not re.fullmatch(r"[!-~]{1,128}", note.id):
        raise ValueError("an id is 1 to 128 ASCII characters without spaces")
    changes = {"value": str(amount_minor), "id": note.id or new_id()}
    return dataclasses.replace(note, **changes, method=method, currency=currency)  # type: ignore[arg-type]


def repeated(app: Billing, note: Correction, amount_minor: int | None) -> Correction | None:
    """The entry that has the note's id already. Raises ConflictError if it says something else."""
    earlier = app.ledger.entry(note.id)
    if earlier and (
        earlier.action != note.action or amount_minor not in (None, int(earlier.value))
    ):
        raise ConflictError("this id belongs to another payment; give each its own")
    return earlier


def refuse_repeat(
    app: Billing, plate: str, record: Record | None, note: Correction, amount_minor: int | None
) -> None:
    """A payment or refund may name only a plate. Its repeat must not fall on another `record`.

    A refund's repeat is refused on its own record too, since a refund cannot be undone.
    """
    query = """SELECT 1 FROM records JOIN reads ON record = records.id
        CROSS JOIN corrections ON read = reads.id
        WHERE records.plate = ? AND records.id != ? AND action = ?
        AND corrections.time_s > ? AND who = ? AND why = ? AND value = coalesce(?, value)"""
    id = record["record"] if record else ""
    began_s = app.ledger.value("SELECT time_s FROM records WHERE id = ?", id) or 0
    since_s = max(note.time_s - DAY_S, min(began_s, note.time_s - _RETRY_S))
    value = None if amount_minor is None else str(amount_minor)
    spared = "" if note.action == "refund" and amount_minor else id
    if app.ledger.value(query, plate, spared, note.action, since_s, note.who, note.why, value):
        advice = f"; if this is no repeat, name the bill {id[:10]} or give the {note.action} an id"
        raise ConflictError(
            f"the same {note.action} has just been noted for this plate{advice * bool(id)}"
        )


def pay(app: Billing, record: Record, amount_minor: int | None, note: Correction) -> Record:
    """Returns the quote after it. Without an amount, all that is due is paid."""
    due_minor, currency = app.quote(record, note.time_s)["due_minor"], record["currency"]
    amount_minor = due_minor if amount_minor is None else amount_minor
    if due_minor <= 0:
        raise ValueError(f"nothing is due for {record['text']}")
    if not 0 < amount_minor <= due_minor:
        due = f"{show(due_minor, currency)} {currency}"
        raise ValueError(f"the amount must be above 0, and no more than the {due} that is due")
    return _book(app, record, entry(note, amount_minor, currency))


def refund(app: Billing, record: Record, amount_minor: int | None, note: Correction) -> Record:
    """Without an amount, gives back what was paid too much. Beyond that, it lowers the fee too."""
    paid_minor, currency = record.get("paid_minor", 0), record["currency"]
    quoted = as_of(app, record, note.time_s)
    excess_minor = (
        paid_minor if record["state"] == "review" else max(0, paid_minor - quoted["fee_minor"])
    )
    if amount_minor is None and not (amount_minor := excess_minor * (record["state"] != "review")):
        raise ValueError("nothing was paid too much; give the amount to refund")
    if not 0 < amount_minor <= paid_minor:
        paid = f"{show(paid_minor, currency)} {currency}"
        raise ValueError(f"the amount must be above 0, and no more than the {paid} that was paid")
    if note.method is None:
        note = dataclasses.replace(note, method=record.get("payments", [{}])[0].get("method"))
    if amount_minor > excess_minor:
        waived = str(amount_minor - excess_minor)
        own = Correction(record["record"], note.time_s, note.who, note.why, "waive", waived)
        app.ledger.add_correction(own)
    return _book(app, record, entry(note, amount_minor, currency))


def reversal(app: Billing, payment_id: str, note: Correction) -> Correction:
    """The entry that undoes a payment which was noted wrongly. A second is a repeat of it."""
    payment = app.ledger.entry(payment_id)
    if not payment or payment.action != "payment":
        raise ValueError(f'there is no payment with the id "{payment_id}"')
    return dataclasses.replace(
        payment,
        time_s=note.time_s,
        who=note.who,
        why=note.why,
        action="reversal",
        id=derived_id("reversal", payment.id),
        cause=payment.id,
    )


def reverse(app: Billing, undoing: Correction) -> Record:
    """Books a reversal, so that its bill is due again."""
    record = None if undoing.read.startswith(ACCOUNT) else app.ledger.record_of(undoing.read)
    if not record:
        raise ValueError("this payment belongs to no bill")
    if app.ledger.entry(undoing.id):
        return as_of(app, record, undoing.time_s)
    if int(undoing.value) > record["paid_minor"]:
        raise ValueError("a part of this payment has been refunded, so it cannot be reversed")
    return _book(app, record, undoing)


def as_of(app: Billing, record: Record, time_s: float) -> Record:
    """Its quote, or the record itself where it has none."""
    try:
        return app.quote(record, time_s)
    except ValueError:
        return record


def _book(app: Billing, record: Record, money: Correction) -> Record:
    return as_of(app, app.correct(record["record"], money)[0], money.time_s)
