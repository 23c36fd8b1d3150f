"""The applications' ledgers."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from alprd.apps.billing.payments import as_of
from alprd.apps.ledger import Record
from alprd.apps.reports.listing import csv_of, selection, with_history
from alprd.web.routes.context import (
    Limit,
    Moment,
    Name,
    Plate,
    TheSite,
    csv_reply,
)

router = APIRouter(tags=["applications"])
State = Annotated[str | None, Query(max_length=32)]


def _chosen(
    app: Any, plate: str | None, state: str | None, since: str | None, until: str | None
) -> tuple:
    where, *values = selection(app, since or None, until or None, plate or None)
    return f"{where} AND state {'=' if state else '!='} ?", *values, state or "void"


@router.get("/{application}/records")
def list_records(
    site: TheSite,
    application: Name,
    plate: Plate = None,
    state: State = None,
    since: Moment = None,
    until: Moment = None,
    limit: Limit = 100,
) -> list[Record]:
    """Newest first, each with its `corrections`. A car that is inside has its `due_now_minor`."""
    with site.application(application, lists=application == "parking") as app:
        records = app.ledger.records(*_chosen(app, plate, state, since, until), last=limit)
        return [with_history(app, record) | _due_now(app, record) for record in records]


def _due_now(app: Any, record: Record) -> Record:
    if record["state"] != "inside":
        return {}
    quoted = as_of(app, record, app.now_s())
    return {"due_now_minor": None if quoted is record else quoted["due_minor"]}


@router.get("/{application}/records.csv", response_class=Response)
def export_records(
    site: TheSite,
    application: Name,
    plate: Plate = None,
    state: State = None,
    since: Moment = None,
    until: Moment = None,
) -> Response:
    """Oldest first."""
    with site.application(application) as app:
        records = app.ledger.records(*_chosen(app, plate, state, since, until))
        return csv_reply(application, csv_of(application, app.settings.time_zone, records))
