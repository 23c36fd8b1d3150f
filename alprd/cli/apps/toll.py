"""`alprd toll`"""

from typing import Annotated

import typer

from alprd.apps.billing.money import show
from alprd.apps.reports import queries
from alprd.apps.reports import statements as reports
from alprd.apps.reports.queries import Selection, span_s
from alprd.cli import options
from alprd.cli.apps import money, session
from alprd.cli.apps.browsing import command_group
from alprd.cli.lines import printable
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.stderr import say
from alprd.cli.tables import print_csv, print_records, print_report

group = command_group(
    "toll", "Toll charges and statements.", ("charged", "travelling", "review", "dismissed", "void")
)


@group.command()
def correct(
    id: session.Id,
    why: session.Why,
    plate: session.RightPlate = None,
    vehicle_class: Annotated[
        str | None, typer.Option("--class", metavar="CLASS", help="The class that it really was.")
    ] = None,
    fee: session.Fee = None,
    accept: Annotated[bool, typer.Option("--accept", help="Charge it as it was read.")] = False,
    dismiss: session.Dismiss = False,
    who: session.Who = None,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Append a correction, and work the charge out again."""
    values = {"plate": plate, "class": vehicle_class, "fee": fee}
    for record in session.correct(
        "toll", config, id, who, why, **values, accept=accept, dismiss=dismiss
    ):
        for other in record.get("possible_doubles", ()):
            say(
                f"alprd: {record['text']} has another charge here within minutes, "
                f"{other[:10]}; if it passed only once, dismiss one of the two"
            )


@group.command()
def statement(
    payer: Annotated[
        str, typer.Argument(metavar="ACCOUNT|PLATE", help="An account, or a plate that has none.")
    ],
    since: options.Since = None,
    until: options.Until = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, without the total.")] = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Print what an account or a plate was charged, and the total."""
    with session.application("toll", config) as app:
        records = queries.charges_of(app, payer, Selection(since, until))
        if not records and (billed := queries.account_of(app, payer)):
            say(f"alprd: this plate is billed to the account {printable(billed)}")
    charges = [record for record in records if record["state"] == "charged"]
    (print_csv if as_csv else print_records)("toll", app.settings.time_zone, charges)
    for currency in sorted({charge["currency"] for charge in charges}) if not as_csv else ():
        total = sum(charge["fee_minor"] for charge in charges if charge["currency"] == currency)
        print(f"Total: {show(total, currency)} {currency}")
    if waiting := sum(record["state"] in ("review", "travelling") for record in records):
        say(f"alprd: {waiting} more are not charged yet; see alprd toll review")


@group.command()
def statements(
    since: options.Since = None,
    until: options.Until = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Print every account's charges, payments and balance. Above 0, it is in credit."""
    with session.application("toll", config, lists=True) as app:
        rows = reports.statements(app, *span_s(app, since, until))
        print_report("statements", app.settings.time_zone, rows, as_json, as_csv)


money.add_commands(group, "toll")
