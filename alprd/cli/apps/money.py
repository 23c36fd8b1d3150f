"""The commands about money that parking and tolls both have."""

import json
from typing import Annotated, Any

import typer

from alprd.apps import checkout
from alprd.apps.billing.money import show
from alprd.apps.reports import receipts
from alprd.apps.reports import takings as sums
from alprd.apps.reports.listing import item_lines
from alprd.apps.reports.queries import span_s
from alprd.apps.toll import accounts
from alprd.cli import options
from alprd.cli.apps import session
from alprd.cli.lines import printable
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.tables import print_aligned, print_report

Amount = Annotated[
    str | None, typer.Option("--amount", metavar="AMOUNT", help="If not all that is due.")
]
Method = Annotated[
    str | None, typer.Option("--method", metavar="WORD", help="Such as cash or card.")
]
EntryId = Annotated[
    str | None,
    typer.Option("--id", metavar="ID", help="Given again with this id, it is noted once."),
]


def print_bill(record: dict[str, Any], as_json: bool) -> None:
    """Prints a stay or a charge with its items, or an account's balance."""
    if as_json:
        return print(json.dumps(record))
    currency = record["currency"]
    if "balance_minor" in record:
        balance = show(record["balance_minor"], currency)
        return print(f"{printable(record['account'])} has a balance of {balance} {currency}")
    noun = "charge" if "gantries" in record else "stay"
    print(f"{record['text']}, {noun} {record['record'][:10]}, in {currency}")
    lines = [(f"  {label}", amount) for label, amount in item_lines(record)]
    lines += [
        (n.title(), show(record[f"{n}_minor"] or 0, currency)) for n in ("fee", "paid", "due")
    ]
    print_aligned(lines, right=[1])
    for entry in record.get("payments", ()):
        amount = show(abs(entry["amount_minor"]), currency)
        print(f"{entry['kind'].title()} of {amount} by {entry['method']}: id {entry['id']}")


def add_commands(group: typer.Typer, name: str) -> None:
    has_accounts = name == "toll"
    subject = typer.Argument(
        metavar="PLATE|ID" + "|ACCOUNT" * has_accounts,
        help="A plate, a charge's id, or an account."
        if has_accounts
        else "A plate, or a stay's id.",
    )

    def is_account(app: Any, typed: str) -> bool:
        return (
            has_accounts and bool(accounts.find(app, typed)) and not checkout.by_plate(app, typed)
        )

    @group.command()
    def pay(
        stay: Annotated[str, subject],
        amount: Amount = None,
        method: Method = None,
        id: EntryId = None,
        why: session.Why = "paid",
        who: session.Who = None,
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Note a payment. A vehicle that waits at a barrier for it is let through."""
        with session.application(name, config, writing=True) as app:
            note = session.signed(app, "payment", "", who, why, id, method)
            paid = (accounts.book if is_account(app, stay) else checkout.pay)(
                app, stay, amount, note
            )
        print_bill(paid, as_json)

    @group.command()
    def refund(
        stay: Annotated[str, subject],
        why: session.Why,
        amount: Annotated[
            str | None,
            typer.Option("--amount", metavar="AMOUNT", help="Else what was paid too much."),
        ] = None,
        method: Method = None,
        id: EntryId = None,
        who: session.Who = None,
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Note money that was given back. It is not owed again."""
        with session.application(name, config, writing=True) as app:
            note = session.signed(app, "refund", "", who, why, id, method)
            given = (accounts.book if is_account(app, stay) else checkout.refund)(
                app, stay, amount, note
            )
        print_bill(given, as_json)

    @group.command()
    def reverse(
        payment: Annotated[str, typer.Argument(metavar="ID", help="The payment's id.")],
        why: session.Why,
        who: session.Who = None,
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Undo a payment that was noted wrongly. Its bill is due again."""
        with session.application(name, config, writing=True) as app:
            undone = checkout.reverse(app, payment, session.signed(app, "reversal", "", who, why))
        print_bill(undone, as_json)

    @group.command()
    def find(
        part: Annotated[str, typer.Argument(help="Any part of the plate.")],
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print the vehicles that are there or owe something, with what is due now."""
        with session.application(name, config, lists=True) as app:
            print_report(name, app.settings.time_zone, checkout.search(app, part), as_json, False)

    @group.command()
    def receipt(
        stay: Annotated[str, typer.Argument(metavar="PLATE|ID", help="A plate, or a bill's id.")],
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print a receipt, 32 characters wide."""
        with session.application(name, config, lists=True) as app:
            print(
                *map(printable, receipts.receipt(app, checkout.last_bill(app, stay))["lines"]),
                sep="\n",
            )

    @group.command()
    def takings(
        by: Annotated[
            str, typer.Option("--by", metavar="day|month|shift|user|method", help="What to sum by.")
        ] = "day",
        since: options.Since = None,
        until: options.Until = None,
        as_json: options.Json = False,
        as_csv: options.Csv = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print the money that was taken, and the fees that were billed."""
        with session.application(name, config) as app:
            rows = sums.takings(app, by, *span_s(app, since, until))
            print_report(by, app.settings.time_zone, rows, as_json, as_csv)
