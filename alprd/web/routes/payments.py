"""Quotes, payments, refunds and validations."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from alprd.apps import checkout
from alprd.apps.billing.money import to_minor
from alprd.apps.ledger import Record
from alprd.apps.reports.receipts import receipt
from alprd.apps.times import duration_s
from alprd.apps.toll import accounts
from alprd.text import normalise
from alprd.web.auth.users import is_amount
from alprd.web.routes.context import ONCE, Billing, Signed, Signer, TheSigner, TheSite, Words
from alprd.web.site import Site

router = APIRouter(tags=["payments"])
Part = Annotated[str, Query(max_length=32, description="Any part of the plate.")]
# A token that anyone in a shop can use must not list every car.
_LEAST_PART = 2


class Money(Signed):
    amount: str | None = Field(
        None, max_length=32, description="Such as 2.50; else all that is due."
    )
    method: str | None = Field(None, max_length=32, description="Such as cash or card.")
    id: str | None = Field(None, max_length=128, description=ONCE)


class Payment(Money):
    why: Words = "paid"
    paid_minor: int | None = Field(None, description="From the quote. With it, a repeat gets 409.")


class Validation(Signed):
    why: Words = "validated"
    amount: str | None = Field(None, max_length=32, description="Such as 2.50.")
    time: str | None = Field(None, max_length=32, description="Such as 90m.")


def _search(site: Site, name: str, part: str) -> list[Record]:
    if len(normalise(part)) < _LEAST_PART:
        raise ValueError(f"give at least {_LEAST_PART} characters of the plate")
    with site.application(name, lists=True) as app:
        return checkout.search(app, part)


def _quote(site: Site, name: str, typed: str) -> Record:
    with site.application(name, lists=True) as app:
        return app.quote(checkout.find(app, typed), app.now_s())


def _receipt(site: Site, name: str, typed: str) -> Record:
    with site.application(name, lists=True) as app:
        return receipt(app, checkout.last_bill(app, typed))


def _pay(site: Site, name: str, signer: Signer, typed: str, payment: Payment) -> Record:
    with site.application(name, writing=True) as app:
        note = signer.sign(app, "payment", "", payment)
        return checkout.pay(app, typed, payment.amount, note, payment.paid_minor)


def _refund(site: Site, name: str, signer: Signer, typed: str, refund: Money) -> Record:
    with site.application(name, writing=True) as app:
        return checkout.refund(app, typed, refund.amount, signer.sign(app, "refund", "", refund))


@router.get("/parking/stays")
def find_stays(site: TheSite, plate: Part) -> list[Record]:
    """The quotes of the cars that are inside or owe something, newest first."""
    return _search(site, "parking", plate)


@router.get("/parking/stays/{stay}/quote")
def quote(site: TheSite, stay: str) -> Record:
    """A stay by its id or its plate, priced as if a car that is inside left now."""
    return _quote(site, "parking", stay)


@router.get("/parking/stays/{stay}/receipt")
def stay_receipt(site: TheSite, stay: str) -> Record:
    """The stay with its `tax`, and the `lines` to print."""
    return _receipt(site, "parking", stay)


@router.post("/parking/stays/{stay}/payments")
def pay(site: TheSite, signer: TheSigner, stay: str, payment: Payment) -> Record:
    """Notes a payment, and gives the quote after it. A car that waits at the exit is let out."""
    return _pay(site, "parking", signer, stay, payment)


@router.post("/parking/stays/{stay}/refunds")
def refund_stay(site: TheSite, signer: TheSigner, stay: str, refund: Money) -> Record:
    """Notes money that was given back. Without an amount, it is what was paid too much."""
    return _refund(site, "parking", signer, stay, refund)


@router.post("/parking/stays/{stay}/validations")
def validate(site: TheSite, signer: TheSigner, stay: str, validation: Validation) -> Record:
    """Takes an `amount` or a `time` off a stay, once for each shop. The default is its limit."""
    with site.application("parking", writing=True) as app:
        amount, time = _within(signer.caller.limit, validation, app.currency)
        return checkout.validate(app, stay, amount, time, signer.sign(app, "", "", validation))


def _within(limit: str | None, asked: Validation, currency: str) -> tuple[str | None, str | None]:
    if limit is None:
        return asked.amount, asked.time
    if is_amount(limit):
        amount = asked.amount or limit
        if not asked.time and to_minor(amount, currency) <= to_minor(limit, currency):
            return amount, None
    elif not asked.amount and duration_s(time := asked.time or limit) <= duration_s(limit):
        return None, time
    raise HTTPException(403, f"this token may take off no more than {limit}")


@router.get("/toll/charges")
def find_charges(site: TheSite, plate: Part) -> list[Record]:
    """The charges that are due or in review, newest first."""
    return _search(site, "toll", plate)


@router.get("/toll/charges/{charge}/quote")
def quote_charge(site: TheSite, charge: str) -> Record:
    """A charge by its id, or the oldest that a plate owes."""
    return _quote(site, "toll", charge)


@router.get("/toll/charges/{charge}/receipt")
def charge_receipt(site: TheSite, charge: str) -> Record:
    """The charge with its `tax`, and the `lines` to print."""
    return _receipt(site, "toll", charge)


@router.post("/toll/charges/{charge}/payments")
def pay_charge(site: TheSite, signer: TheSigner, charge: str, payment: Payment) -> Record:
    """Notes a payment for a vehicle that has no account."""
    return _pay(site, "toll", signer, charge, payment)


@router.post("/toll/charges/{charge}/refunds")
def refund_charge(site: TheSite, signer: TheSigner, charge: str, refund: Money) -> Record:
    """Notes money that was given back."""
    return _refund(site, "toll", signer, charge, refund)


@router.get("/toll/accounts")
def list_accounts(site: TheSite) -> list[Record]:
    """What each was charged and has paid. A `balance_minor` above 0 is a credit."""
    with site.application("toll", lists=True) as app:
        return accounts.balances(app)


def _book(site: Site, signer: Signer, account: str, action: str, money: Money) -> Record:
    with site.application("toll", writing=True) as app:
        return accounts.book(app, account, money.amount, signer.sign(app, action, "", money))


@router.post("/toll/accounts/{account:path}/payments")
def pay_into_account(site: TheSite, signer: TheSigner, account: str, payment: Money) -> Record:
    """Notes a payment into an account, and gives its balance."""
    return _book(site, signer, account, "payment", payment)


@router.post("/toll/accounts/{account:path}/refunds")
def refund_from_account(site: TheSite, signer: TheSigner, account: str, refund: Money) -> Record:
    """Notes that some or all of an account's credit was paid back."""
    return _book(site, signer, account, "refund", refund)


class Reversal(Signed):
    payment: str = Field(max_length=128, description="The payment's `id`.")


@router.post("/{application}/reversals")
def reverse(
    site: TheSite, signer: TheSigner, application: Billing, reversal: Reversal
) -> dict[str, Any]:
    """Undoes a payment that was noted wrongly, by a new entry. Its bill is due again."""
    with site.application(application, writing=True) as app:
        return checkout.reverse(app, reversal.payment, signer.sign(app, "reversal", "", reversal))
