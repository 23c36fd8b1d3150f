"""Following a node's feed in a thread, so that one which is away holds up no other."""

import logging
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass

from alprd.apps.reads import ClockStep, Delivery, Read, Withdrawal, from_event
from alprd.feed.client import FeedGapError, FeedReader
from alprd.feed.events import ANNOUNCEMENTS, OUTCOMES, Event
from alprd.feed.settings import Node

_POLL_S = 0.5

News = Delivery | ClockStep | Withdrawal

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Batch:
    node: str
    journal: str
    # Each event's seq and id, and what it says. None is for what concerns no application.
    deliveries: list[tuple[int, str, News | None]]
    is_repeat: bool = False  # after a gap, so some of it may have been taken and purged long ago


class Follower:
    def __init__(
        self,
        name: str,
        node: Node,
        position: tuple[str | None, int, str | None],
        wants_pictures: Callable[[Read], bool],
        inbox: queue.Queue,
    ) -> None:
        self.name, self._node = name, node
        self._wants_pictures, self._inbox = wants_pictures, inbox
        self._reader: FeedReader | None = None
        self._gap: str | None = None
        self._thread = threading.Thread(target=self._follow, args=position, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        if not self._thread.is_alive():
            raise RuntimeError(f"the thread that follows {self._node.publish} has died")
        if self._reader and self._reader.is_away:
            return f"no answer from the feed at {self._node.publish}; its events wait there"
        return self._gap

    @property
    def is_current(self) -> bool:
        """Whether all that the node has published so far has been handed on."""
        return bool(self._reader and not self._reader.is_away and not self._reader.replayed)

    def _follow(self, journal: str | None, seq: int, last_id: str | None) -> None:
        node, repeats_until = self._node, 0
        while True:
            reader = FeedReader(node.publish, seq, journal, node.replay, node.keys, last_id)
            reader.replayed, self._reader = True, reader
            try:
                while True:
                    if events := reader.poll(_POLL_S):
                        taken = [(e["seq"], e["id"], self._news(reader, e)) for e in events]
                        is_repeat, seq = events[0]["seq"] <= repeats_until, events[-1]["seq"]
                        self._inbox.put(Batch(self.name, events[0]["journal"], taken, is_repeat))
            except FeedGapError as error:
                # It stays a problem until a restart, because someone must hear of it.
                self._gap = f"events of {node.publish} were missed: {error}"
                reader.close()
                repeats_until = 0 if reader.resume_after else seq
                journal, seq, last_id = None, reader.resume_after, None

    def _news(self, reader: FeedReader, event: Event) -> News | None:
        kind = event["type"]
        try:
            if kind == "clock":
                return ClockStep.from_event(event, self.name)
            if kind not in ANNOUNCEMENTS + OUTCOMES or event.get("reason") == "same_vehicle":
                return None
            read = from_event(event, self.name)
        except ValueError as error:
            log.error("left out event %s of %s: %s", event["seq"], self._node.publish, error)
            return None
        if kind == "unsure" and event.get("state") == "withdrawn":
            return Withdrawal(read.id)
        # An unsure vehicle is still at its gate, and nothing may hold up the attendant's news.
        wanted = kind != "unsure" and self._wants_pictures(read)
        ids = filter(None, read.evidence.values()) if wanted else ()
        pictures = {id: jpeg for id in ids if (jpeg := reader.picture(id))}
        # The first release's passages do not say whether their vehicle has gone.
        is_triggered = bool(event.get("trigger")) and not event.get("has_gone")
        behind = tuple(map(str, ahead)) if isinstance(ahead := event.get("behind"), list) else ()
        return Delivery(kind, read, not reader.replayed, pictures, behind, is_triggered)
