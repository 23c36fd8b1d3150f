"""Finding a picture, wherever it is still kept."""

import contextlib
import functools
from typing import Any

from alprd.apps.ledger import LEDGERS, Ledger
from alprd.feed import wire
from alprd.feed.client import fetch_picture
from alprd.feed.events import Event
from alprd.web.site import Site


def outline_of(event: Event | None) -> dict[str, Any]:
    """For a vehicle that showed no plate: its `box`, and the size of the frame that holds it."""
    if not event or not event.get("box"):
        return {}
    return {name: event.get(name) for name in ("box", "width", "height")}


class Pictures:
    def __init__(self, site: Site) -> None:
        self._site, self._broker = site, None
        if site.nats and site.nats.follow:
            from alprd.bridges.nats.broker import Broker

            self._broker = Broker(site.nats, site.node)

    def get(self, id: str) -> bytes | None:
        with self._site.journal() as journal:
            if jpeg := journal.picture(id):
                return jpeg
            # A picture's id begins with its event's. This node's own may have been erased since.
            event = journal.event(id.rpartition("-")[0])
        for path in (self._site.data_dir / LEDGERS).glob("*.db"):
            with contextlib.closing(Ledger(path)) as ledger:
                if jpeg := ledger.picture(id):
                    return jpeg
        if self._broker and event and "origin" in event and event["type"] != "erased":
            from alprd.bridges.nats.streams import fetch_picture as fetch_from_broker

            return self._broker.call(functools.partial(fetch_from_broker, id=id), 5)
        for node in () if event else self._site.nodes.values():
            if jpeg := fetch_picture(node.replay or wire.next_port(node.publish), id, node.keys, 1):
                return jpeg
        return None
