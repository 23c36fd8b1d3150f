"""Takings, occupancy, statements and the crossing log."""

from fastapi import APIRouter, Response
from pydantic import Field

from alprd.apps.ledger import Record
from alprd.apps.reports import queries
from alprd.apps.reports.listing import csv_of
from alprd.apps.reports.queries import Selection, span_s
from alprd.apps.reports.statements import statements
from alprd.apps.reports.takings import Grouping, occupancy_history, takings
from alprd.apps.times import DAY_S
from alprd.web.routes.context import (
    Billing,
    Limit,
    Moment,
    Plate,
    Signed,
    TheSigner,
    TheSite,
    Words,
    csv_reply,
)

router = APIRouter(tags=["reports"])


class Count(Signed):
    why: Words = "counted"
    occupancy: int = Field(description="How many vehicles are inside.")


@router.get("/parking/occupancy")
def occupancy(site: TheSite) -> dict[str, int | None]:
    """How many cars are inside, and the places free for visitors if there is a capacity."""
    with site.application("parking", lists=True) as app:
        return app.places(app.now_s())


@router.put("/parking/occupancy")
def set_occupancy(site: TheSite, signer: TheSigner, count: Count) -> dict[str, int | None]:
    """Sets the count right. It goes on from there, and no stay changes."""
    with site.application("parking", writing=True) as app:
        app.set_occupancy(count.occupancy, signer.sign(app, "occupancy", "", count))
        return app.places(app.now_s())


@router.get("/parking/occupancy/history")
def list_occupancy(site: TheSite, since: Moment = None, until: Moment = None) -> list[Record]:
    """The highest count in each step of time. Without `since`, of the last 24 hours."""
    with site.application("parking") as app:
        since_s, until_s = span_s(app, since, until)
        until_s = min(until_s or app.now_s(), app.now_s())
        return occupancy_history(app, max(0, since_s or until_s - DAY_S), until_s)


@router.get("/{application}/takings")
def list_takings(
    site: TheSite,
    application: Billing,
    by: Grouping = "day",
    since: Moment = None,
    until: Moment = None,
) -> list[Record]:
    """The money that was taken, and the fees that were billed."""
    with site.application(application) as app:
        return takings(app, by, *span_s(app, since, until))


@router.get("/{application}/takings.csv", response_class=Response)
def export_takings(
    site: TheSite,
    application: Billing,
    by: Grouping = "day",
    since: Moment = None,
    until: Moment = None,
) -> Response:
    """The same as a spreadsheet."""
    rows = list_takings(site, application, by, since, until)
    return csv_reply(f"takings-by-{by}", csv_of(by, site.applications[application].time_zone, rows))


@router.get("/toll/statements")
def list_statements(site: TheSite, since: Moment = None, until: Moment = None) -> list[Record]:
    """For every account: its balance before and after, its `charges` and its `payments`."""
    with site.application("toll", lists=True) as app:
        return statements(app, *span_s(app, since, until))


@router.get("/toll/statements.csv", response_class=Response)
def export_statements(site: TheSite, since: Moment = None, until: Moment = None) -> Response:
    """A line for each account."""
    rows = list_statements(site, since, until)
    return csv_reply("statements", csv_of("statements", site.applications["toll"].time_zone, rows))


@router.get("/watchlist/unacknowledged")
def list_unacknowledged(site: TheSite, limit: Limit = 20) -> list[Record]:
    """The open alerts that nobody has acknowledged, newest first."""
    with site.application("watchlist") as app:
        return list(app.unacknowledged(limit))


@router.get("/watchlist/crossings")
def list_crossings(
    site: TheSite,
    plate: Plate = None,
    since: Moment = None,
    until: Moment = None,
    limit: Limit = 100,
) -> list[Record]:
    """The passages at the entries and exits with their way, newest first."""
    with site.application("watchlist") as app:
        return list(queries.crossings(app, Selection(since, until, plate or None), limit))[::-1]


@router.get("/watchlist/crossings.csv", response_class=Response)
def export_crossings(
    site: TheSite, plate: Plate = None, since: Moment = None, until: Moment = None
) -> Response:
    """Oldest first."""
    with site.application("watchlist") as app:
        found = queries.crossings(app, Selection(since, until, plate or None))
        return csv_reply("crossings", csv_of("crossings", app.settings.time_zone, found))
