"""What waits for a person, and their corrections."""

import contextlib
import io
import itertools
import time
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field

from alprd.apps.desk import signed, typed_value
from alprd.apps.ledger import Correction, Record
from alprd.feed.events import picture_ids, place
from alprd.web.labels import Labels
from alprd.web.routes.context import Limit, Signed, TheCaller, TheSite
from alprd.web.site import NotFoundError, Site

router = APIRouter(tags=["review"])
Name = Literal["parking", "toll", "access", "watchlist"]
_OF_A_READ = "plate", "accept", "dismiss"


class Change(Signed):
    action: Literal["plate", "accept", "dismiss", "fee", "entered", "left", "outside"]
    value: str = Field("", max_length=64, description="A plate, an amount such as 2.50, or a time.")

    def correction(self, app: Any, caller: str) -> Correction:
        needs_value = self.action in ("plate", "fee", "entered", "left")
        value = typed_value(app, self.action, self.value) if needs_value else ""
        return signed(self.action, value, self.by or caller, self.why)


@router.get("/review")
def list_review(site: TheSite, limit: Limit = 50) -> list[dict[str, Any]]:
    """The applications' records, and then the unsure reads that none of those stands for.

    Each has its `application` (null for a read), `id`, `pictures`, and its own fields.
    """
    items, covered = [], set()
    with site.journal() as journal, contextlib.closing(Labels(site)) as labels:
        for name in site.applications:
            with site.application(name) as app:
                records = list(app.for_review(time.time()))
            covered |= {
                id for record in records for id in record.get("passages", [record["passage"]])
            }
            for record in records[: -limit - 1 : -1]:
                event = journal.event(record["passage"])
                own = {"application": name, "id": record["record"], "time": event and event["time"]}
                items.append({"pictures": picture_ids(event) if event else []} | record | own)
        for event in itertools.islice(
            (e for e in labels.unsure(journal) if e["id"] not in covered), limit
        ):
            own = {"application": None, "camera": place(event), "pictures": picture_ids(event)}
            items.append({"reason": "unsure"} | event | own)
    return items[:limit]


def _spread(site: Site, ids: list[str], correction: Correction, done: str) -> None:
    """What a passage showed is the same for every application that has it."""
    for name in site.applications.keys() - {done}:
        with site.application(name) as app:
            held = [id for id in ids if app.ledger.reads("id = ?", id)]
        if held:
            with site.application(name, writing=True) as app:
                app.correct_reads(held, correction)


def _note(request: Request, site: Site, ids: list[str], correction: Correction) -> None:
    with site.journal() as journal, contextlib.closing(Labels(site)) as labels:
        for event in filter(None, map(journal.event, ids)):
            if event["type"] in ("passage", "no_read"):
                labels.note(event, correction, request.app.state.pictures.get)


@router.post("/passages/{id}/corrections", status_code=204)
def correct_passage(
    request: Request, site: TheSite, caller: TheCaller, id: str, change: Change
) -> None:
    """Gives a passage or a no_read its plate, accepts it as read, or dismisses it as no vehicle.

    It reaches every ledger that holds the passage.
    """
    with site.journal() as journal:
        event = journal.event(id)
    if not event or event["type"] not in ("passage", "no_read"):
        raise NotFoundError("the journal holds no passage with this id")
    if change.action not in _OF_A_READ or (change.action == "accept" and not event.get("text")):
        raise ValueError("give its plate, accept one that was read, or dismiss it")
    if change.action == "accept":  # its text, and not whatever is odd about its stay
        change = change.model_copy(update={"action": "plate", "value": event["text"]})
    correction = change.correction(None, caller.name)
    _spread(site, [id], correction, "")
    _note(request, site, [id], correction)


@router.post("/{application}/records/{id}/corrections")
def correct_record(
    request: Request, site: TheSite, caller: TheCaller, application: Name, id: str, change: Change
) -> list[Record]:
    """Appends a correction, and gives the records that it concerns now.

    A plate also reaches the other ledgers that hold the record's passages.
    """
    with site.application(application, writing=True) as app:
        if change.action not in app.actions:
            raise ValueError(f"{application} takes the actions {', '.join(app.actions)}")
        correction, (_, reads) = change.correction(app, caller.name), app.subject(id)
        records = app.correct(id, correction)
    if change.action == "plate":
        _spread(site, [read.id for read in reads], correction, application)
    if change.action in _OF_A_READ:
        _note(request, site, [read.id for read in reads], correction)
    return records


@router.get("/labels.zip", response_class=Response)
def export_labels(site: TheSite) -> Response:
    """The corrected and accepted reads, as a folder for `alprd train`."""
    with site.journal() as journal, contextlib.closing(Labels(site)) as labels:
        labels.export(journal, file := io.BytesIO())
    headers = {"content-disposition": 'attachment; filename="labelled.zip"'}
    return Response(file.getvalue(), 200, headers, "application/zip")
