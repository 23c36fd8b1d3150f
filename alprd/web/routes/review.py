"""What waits for a person, and their corrections."""

import contextlib
import dataclasses
import io
import itertools
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field

from alprd.apps.billing.application import Billing
from alprd.apps.billing.cases import BY_HAND
from alprd.apps.ledger import Correction, Ledger, Record
from alprd.apps.ledger.labels import SEEN, Labels
from alprd.apps.ledger_session import typed_value
from alprd.apps.reads import from_event
from alprd.apps.reports import queries
from alprd.feed.events import OUTCOMES, Event, picture_ids, place
from alprd.feed.journal import Journal
from alprd.web.correction_sync import try_to_sync
from alprd.web.pictures import outline_of
from alprd.web.routes.context import Limit, Name, Signed, Signer, TheSigner, TheSite
from alprd.web.site import NotFoundError

router = APIRouter(tags=["review"])
_OF_A_READ = "plate", "accept", "dismiss"


class Change(Signed):
    action: Literal[
        "plate",
        "accept",
        "dismiss",
        "class",
        "fee",
        "lost_entry",
        "entered",
        "left",
        "outside",
        "acknowledge",
    ]
    value: str = Field("", max_length=64, description="A plate, class, amount or time.")

    def correction(self, app: Any, signer: Signer) -> Correction:
        needs_value = self.action in ("plate", "class", "fee", "lost_entry", "entered", "left")
        value = typed_value(app, self.action, self.value) if needs_value else ""
        return signer.sign(app, self.action, value, self)


@router.get("/review")
def list_review(site: TheSite, limit: Limit = 50) -> list[dict[str, Any]]:
    """The applications' records, and then the unsure reads that none of those stands for.

    Each has its `application` (null for a read), `id`, `pictures`, and its own fields. A read
    that did not pass its barrier has `turned_back`.
    """
    queues, ledgers, covered = [], [], set()
    with site.journal() as journal, contextlib.ExitStack() as stack:
        for name in site.applications:
            app = stack.enter_context(site.application(name))
            records = list(app.for_review(app.now_s(), last=limit))
            covered |= {id for r in records for id in r.get("passages", [r["passage"]])}
            queues.append([_record_item(journal, name, record) for record in records])
            ledgers.append(app.ledger)

        def is_covered(id: str) -> bool:
            """By a record in review, or by someone who has dealt with it in a ledger."""
            return id in covered or any(ledger.was_corrected(id) for ledger in ledgers)

        labels = stack.enter_context(contextlib.closing(Labels(site.data_dir)))
        unsure = (event for event in labels.unsure(journal) if not is_covered(event["id"]))
        queues.append([_read_item(event, ledgers) for event in itertools.islice(unsure, limit)])
    # In turn, so that a long queue hides no other.
    return [item for row in itertools.zip_longest(*queues) for item in row if item][:limit]


def _record_item(journal: Journal, name: str, record: Record) -> dict[str, Any]:
    event = journal.event(record["passage"])
    own = {"application": name, "id": record["record"], "time": event and event["time"]}
    own |= outline_of(event)
    # A ledger's record of an unread has no text, and its candidates help whoever must give one.
    guesses = {"candidates": event["candidates"]} if event and event["type"] == "unread" else {}
    return {"pictures": picture_ids(event) if event else []} | guesses | record | own


def _read_item(event: Event, ledgers: list[Ledger]) -> dict[str, Any]:
    own: Record = {"application": None, "camera": place(event), "pictures": picture_ids(event)}
    if any(queries.was_held(ledger, event["id"]) for ledger in ledgers):
        own["turned_back"] = True
    return {"reason": "unread" if event["type"] == "unread" else "unsure"} | event | own


@router.post("/passages/{id}/corrections", status_code=204)
def correct_passage(
    request: Request, site: TheSite, signer: TheSigner, id: str, change: Change
) -> None:
    """Gives a passage, unread or no_read its plate, accepts the one it has, or dismisses it.

    It reaches every ledger that holds the passage.
    """
    with site.journal() as journal, contextlib.closing(Labels(site.data_dir)) as labels:
        event = journal.event(id)
        if not event or event["type"] not in OUTCOMES:
            raise NotFoundError("the journal holds no passage with this id")
        text = labels.texts().get(id) or event.get("text")
        if change.action not in _OF_A_READ or (change.action == "accept" and not text):
            raise ValueError("give its plate, accept one that was read, or dismiss it")
        if change.action == "accept":  # its text, and not whatever is odd about its stay
            change = change.model_copy(update={"action": "plate", "value": text})
        labels.note([from_event(event, "")], change.correction(None, signer))
    try_to_sync(site, request.app.state.pictures)


@router.post("/{application}/records/{id}/corrections")
def correct_record(
    request: Request, site: TheSite, signer: TheSigner, application: Name, id: str, change: Change
) -> list[Record]:
    """Appends a correction, and gives the records that it concerns now.

    A plate also reaches the other ledgers that hold the record's passages.
    """
    with site.application(application, writing=True) as app:
        if change.action not in app.actions:
            raise ValueError(f"{application} takes the actions {', '.join(app.actions)}")
        correction, (_, reads) = change.correction(app, signer), app.subject(id)
        records = app.correct(id, correction)
    if change.action == "acknowledge":
        return records
    if change.action == "accept" and isinstance(app, Billing):
        correction = dataclasses.replace(correction, action="plate", value=records[0]["text"])
    elif change.action != "plate":
        correction = dataclasses.replace(correction, action=SEEN, value="")
    with contextlib.closing(Labels(site.data_dir)) as labels:
        labels.note([read for read in reads if read.camera != BY_HAND], correction)
    try_to_sync(site, request.app.state.pictures)
    return records


@router.get("/labels.zip", response_class=Response)
def export_labels(site: TheSite) -> Response:
    """The corrected and accepted reads, as a folder for `alprd train`."""
    with site.journal() as journal, contextlib.closing(Labels(site.data_dir)) as labels:
        labels.export(journal, file := io.BytesIO())
    headers = {"content-disposition": 'attachment; filename="labelled.zip"'}
    return Response(file.getvalue(), 200, headers, "application/zip")
