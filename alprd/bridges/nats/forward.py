"""Forwarding this node's own events to the stream, each after its pictures."""

import asyncio

from nats.aio.client import Client

from alprd.bridges.courier import Bridge, Pictures
from alprd.bridges.nats import streams
from alprd.bridges.nats.broker import Broker
from alprd.bridges.settings import Nats
from alprd.feed.events import Event, encode, picture_ids
from alprd.feed.settings import Retention


class NatsBridge(Bridge):
    batch, takes_past = 64, True

    def __init__(self, settings: Nats, node: str, retention: Retention) -> None:
        self._retention, self._broker = retention, Broker(settings, node, self._prepare)
        self._stored: set[str] = set()  # of the batch in hand, so that a slow line gets through it

    async def _prepare(self, client: Client) -> None:
        await streams.event_stream(client, self._retention)
        self._store = await streams.evidence_store(client, self._retention)

    def wants(self, event: Event) -> bool:
        return "origin" not in event and event["type"] != "erased"

    def deliver(self, events: list[Event], pictures: Pictures) -> None:
        for id in (id for event in events for id in picture_ids(event) if id not in self._stored):
            if jpeg := pictures(id):
                self._broker.call(lambda _, id=id, jpeg=jpeg: self._store.put(id, jpeg))  # type: ignore[misc]
            self._stored.add(id)

        async def publish(client: Client) -> None:
            send = streams.jetstream(client).publish
            sent = (
                send(streams.subject(e), encode(e), headers={"Nats-Msg-Id": e["id"]})
                for e in events
            )
            for outcome in await asyncio.gather(*sent, return_exceptions=True):
                if isinstance(outcome, BaseException):
                    raise outcome

        self._broker.call(publish)
        self._stored.clear()
