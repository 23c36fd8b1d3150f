"""Accounts: what each was charged and has paid. The sums outlive the records."""

import dataclasses
from typing import Any

from alprd.apps.billing import payments
from alprd.apps.billing.application import Billing, shown_entry
from alprd.apps.billing.money import to_minor
from alprd.apps.ledger import ConflictError, Correction, Ledger, Record
from alprd.apps.ledger.corrections import ACCOUNT

_SUMS = "SELECT account, currency, charged_minor, paid_minor FROM balances ORDER BY rowid"


def _sums(ledger: Ledger) -> dict[tuple[str, str], tuple[str, str, int, int]]:
    """SQLite ignores the case of ASCII only, so MÜLLER may have a row beside Müller."""
    rows: dict[tuple[str, str], tuple[str, str, int, int]] = {}
    for account, currency, charged_minor, paid_minor in ledger.run(_SUMS):
        key = account.casefold(), currency
        name, _, charged_before, paid_before = rows.get(key, (account, currency, 0, 0))
        rows[key] = name, currency, charged_before + charged_minor, paid_before + paid_minor
    return rows


def balance_minor(ledger: Ledger, account: str, currency: str) -> int:
    """What was paid less what was charged. Above 0, the account is in credit."""
    if not account.isascii():
        row = _sums(ledger).get((account.casefold(), currency))
        return row[3] - row[2] if row else 0
    query = "SELECT paid_minor - charged_minor FROM balances WHERE account = ? AND currency = ?"
    return ledger.value(query, account, currency) or 0


def balances(app: Any) -> list[Record]:
    """Of every account that is listed or has ever been charged, by name."""
    rows = _sums(app.ledger)
    for path in app.settings.accounts:
        for account in {terms.account for listed in app.lists[path].values() for terms in listed}:
            if account:
                rows.setdefault((account.casefold(), app.currency), (account, app.currency, 0, 0))
    names = "account", "currency", "charged_minor", "paid_minor"
    return [
        dict(zip(names, row, strict=True)) | {"balance_minor": row[3] - row[2]}
        for _, row in sorted(rows.items())
    ]


def find(app: Billing, typed: str) -> Record | None:
    key = typed.strip().casefold(), app.currency
    return next((b for b in balances(app) if (b["account"].casefold(), b["currency"]) == key), None)


def entries(ledger: Ledger, account: str) -> list[Correction]:
    return ledger.corrections([ACCOUNT + account])[ACCOUNT + account]


def book(app: Billing, typed: str, amount: str | None, note: Correction) -> Record:
    """A payment into the account, or a refund from it. Returns its balance."""
    if not (account := find(app, typed)):
        raise ValueError(f'there is no account "{typed}"')
    key = ACCOUNT + account["account"]
    amount_minor = None if amount is None else to_minor(amount, app.currency)
    if earlier := payments.repeated(app, note, amount_minor):
        if earlier.read != key:
            raise ConflictError("this id belongs to another payment; give each its own")
        return account
    if amount_minor is None:
        amount_minor = account["balance_minor"] * (-1 if note.action == "payment" else 1)
    if amount_minor <= 0:
        raise ValueError("give an amount above 0")
    if note.action == "refund" and amount_minor > account["balance_minor"]:
        raise ValueError("a refund can be no more than the account's credit")
    return add(app, payments.entry(dataclasses.replace(note, read=key), amount_minor, app.currency))


def add(app: Billing, entry: Correction) -> Record:
    ledger, key = app.ledger, entry.read
    is_new = not ledger.entry(entry.id)
    if is_new:
        ledger.add_correction(entry)
    account = find(app, key.removeprefix(ACCOUNT)) or {}
    if is_new:
        ledger.note(key, told := {"revision": ledger.next_revision(ledger.noted(key))})
        fields = told | {"record": key, "camera": "all", "payment": shown_entry(entry)}
        ledger.announce("account", account | fields, entry.time_s)
    return account
