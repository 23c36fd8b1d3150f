"""The applications' ledgers."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from alprd.apps.billing.payments import as_of
from alprd.apps.ledger import Record
from alprd.apps.reports import queries
from alprd.apps.reports.listing import csv_of
from alprd.apps.reports.queries import Selection, with_history
from alprd.web.pictures import outline_of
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
        records = queries.records(app, Selection(since, until, plate or None), state, limit)
        shown = [with_history(app, record) | _due_now(app, record) for record in records]
    with site.journal() as journal:
        return [record | outline_of(journal.event(record["passage"])) for record in shown]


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
        records = queries.records(app, Selection(since, until, plate or None), state)
        return csv_reply(application, csv_of(application, app.settings.time_zone, records))
