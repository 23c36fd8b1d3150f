"""The journal: searching it, following it, and its pictures."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from alprd.apps.ledger.labels import Labels
from alprd.csv_table import BYTE_ORDER_MARK, csv_lines
from alprd.feed import search as searching
from alprd.feed.events import decode
from alprd.moments import moment_s
from alprd.web.feed_watcher import FeedWatcher
from alprd.web.routes.context import Limit, Moment, Plate, TheSite, csv_reply
from alprd.web.site import Site

router = APIRouter(tags=["events"])
_MOST_ROWS, _MOST_STREAMS, _PAGE = 50_000, 32, 200
# A stream ends after this long, so that its client must show its token or its cookie again.
_KEEP_ALIVE_S, _LONGEST_S = 10, 3600
Types = Annotated[list[str], Query(alias="type", default_factory=list, max_length=20)]
Word = Annotated[str | None, Query(max_length=32)]


def _query(
    types: Types,
    plate: Plate = None,
    camera: str | None = None,
    vehicle_type: Word = None,
    colour: Word = None,
    since: Moment = None,
    until: Moment = None,
) -> dict[str, Any]:
    more: dict[str, Any] = {"vehicle_type": vehicle_type or None, "colour": colour or None}
    more |= {"since_s": moment_s(since or None), "until_s": moment_s(until or None)}
    return {"plate": plate or None, "camera": camera or None, "types": tuple(types)} | more


Terms = Annotated[dict[str, Any], Depends(_query)]


def _found(site: Site, terms: dict[str, Any], most: int) -> list[dict[str, Any]]:
    """Oldest first. A plate is sought as it was read, and as it was corrected."""
    with site.journal() as journal, contextlib.closing(Labels(site.data_dir)) as labels:
        also = labels.texts(searching.plate_pattern(terms["plate"])) if terms["plate"] else ()
        events, texts = (
            searching.search(journal, searching.Query(**terms, last=most, also=tuple(also))),
            labels.texts(),
        )
        return [e | ({"corrected": texts[e["id"]]} if e["id"] in texts else {}) for e in events]


@router.get("/events")
def search_events(site: TheSite, terms: Terms, limit: Limit = 100) -> list[dict[str, Any]]:
    """Newest first. One to which a person has given its plate also has `corrected`."""
    return _found(site, terms, limit)[::-1]


@router.get("/events.csv", response_class=Response)
def export_events(site: TheSite, terms: Terms) -> Response:
    """Oldest first."""
    events = _found(site, terms, _MOST_ROWS + 1)
    columns = *searching.COLUMNS, "corrected", *searching.VEHICLE_COLUMNS
    if len(events) > _MOST_ROWS:
        raise ValueError(
            f"more than {_MOST_ROWS} events; choose a shorter time, or use alprd events"
        )
    rows = (searching.csv_row(event, columns) for event in events)
    return csv_reply("events", [BYTE_ORDER_MARK, *csv_lines([columns]), *csv_lines(rows)])


def _page(site: Site, after: int | None) -> tuple[int, int, list[bytes]]:
    """The oldest seq that can follow `after`, the newest, and the events."""
    with site.journal() as journal:
        header, bodies = journal.page(after or 0, 0 if after is None else _PAGE)
    return header["oldest"], header["newest"], bodies


@router.get("/events/stream", response_class=StreamingResponse)
async def stream_events(
    request: Request,
    site: TheSite,
    types: Types,
    after: Annotated[int | None, Query(ge=0, lt=2**63, description="A seq; else from now.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**63)] = None,
) -> Response:
    """Server-sent events, each with its seq as its id. 410 says that those asked for are gone."""
    searching.check_types(types)
    watcher: FeedWatcher = request.app.state.feed_watcher
    after = after if last_event_id is None else last_event_id
    oldest, newest, _ = await asyncio.to_thread(_page, site, after or None)
    if after and not oldest - 1 <= after <= newest:
        raise HTTPException(
            410, f"this journal holds seq {oldest} to {newest}; after=0 gives those"
        )
    if watcher.streams >= _MOST_STREAMS:
        raise HTTPException(429, "too many streams are open")

    async def follow(seq: int) -> AsyncIterator[bytes]:
        watcher.streams += 1
        end_s = asyncio.get_running_loop().time() + _LONGEST_S
        try:
            yield b"retry: 1000\nid: %d\n\n" % seq
            while asyncio.get_running_loop().time() < end_s and request.state.find_caller():
                news = watcher.news()
                oldest, newest, bodies = await asyncio.to_thread(_page, site, seq)
                if not oldest - 1 <= seq <= newest:
                    return  # its client comes back, and is told
                for event, body in zip(map(decode, bodies), bodies, strict=True):
                    seq = event["seq"]
                    data = (
                        b"data: %s\n" % body if event["type"] in (types or [event["type"]]) else b""
                    )
                    yield b"id: %d\n%s\n" % (seq, data)
                try:
                    await asyncio.wait_for(news.wait(), _KEEP_ALIVE_S) if not bodies else None
                except TimeoutError:
                    yield b":\n\n"
        finally:
            watcher.streams -= 1

    start = newest if after is None else after or oldest - 1
    return StreamingResponse(follow(start), 200, {"x-accel-buffering": "no"}, "text/event-stream")


@router.get("/pictures/{id}", response_class=Response)
def picture(request: Request, id: str) -> Response:
    """A JPEG, by an id from an event's `evidence` or a record's `pictures`."""
    if not (jpeg := request.app.state.pictures.get(id)):
        raise HTTPException(404, "this picture is not kept")
    return Response(jpeg, media_type="image/jpeg")
