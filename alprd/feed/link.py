"""A producer's connection to its hub: sends the outbox, and receives triggers."""

import contextlib
import time
from pathlib import Path
from typing import Protocol

import zmq

from alprd.feed import wire
from alprd.feed.events import Event, decode
from alprd.feed.outbox import DRAFT_FIELD, OUTBOXES, Outbox
from alprd.feed.submission import Submission, pack
from alprd.report import Report

_RESEND_S = 1.0
_HELLO_S = 0.5
# Events sent at once. Each window costs two syncs, and holds its pictures in memory.
_WINDOW = 128
# More than the vehicles that one camera can have in view.
_DRAFTS = 100


class Queue(Protocol):
    """Events that are stored until the hub has them. See `Outbox`."""

    problem: str | None

    def waiting(self, limit: int) -> list[Submission]: ...

    def count(self) -> int: ...

    def remove(self, ids: list[str]) -> None: ...

    def save(self) -> None: ...

    def abandon(self) -> None: ...


class Sender:
    def __init__(self, data_dir: Path, name: str, queue: Queue, lane: bool = False) -> None:
        """A `lane` is named after its camera, and is sent that camera's triggers."""
        self._queue = queue
        self._name, self._lane = name, lane
        self._backlog = 0
        self._socket = wire.make_socket(zmq.DEALER)
        self._socket.routing_id = name.encode()
        self._socket.sndhwm = 2
        self._socket.immediate = True  # the outbox is the only queue, so order survives a restart
        self._socket.connect(wire.private_endpoint(data_dir))
        self._in_flight: set[str] = set()
        self._resend_s = self._save_s = self._hello_s = 0.0
        self._idle = False

    @property
    def is_sending(self) -> bool:
        return bool(self._in_flight)

    def send(self) -> None:
        """The queue holds something new."""
        self._idle = False
        self._send_next()

    def wait(self, wait_s: float, *others: int | zmq.Socket) -> list[int | zmq.Socket]:
        """Waits until the hub or one of the others has a message. Returns those that have."""
        watched = [(source, zmq.POLLIN) for source in (self._socket, *others)]
        return [source for source, _ in zmq.zmq_poll(watched, round(wait_s * 1000))]

    def exchange(self, wait_s: float = 0) -> list[Event]:
        """Does what is due. Returns the triggers that the hub holds open, repeats included."""
        triggers, acknowledged = [], []
        while self._socket.poll(round(wait_s * 1000)):
            wait_s = 0
            kind, *parts = self._socket.recv_multipart()
            if kind == b"ack":
                acknowledged += [part.decode() for part in parts]
            else:
                triggers += [decode(part) for part in parts]
        if done := self._in_flight.intersection(acknowledged):
            self._in_flight -= done
            self._queue.remove(list(done))
            self._backlog = max(0, self._backlog - len(done))
        now_s = time.monotonic()
        if now_s >= self._resend_s:
            self._in_flight.clear()
        if now_s >= self._save_s:  # on its own clock: steady sending puts off every resend
            self._queue.save()
            self._backlog = self._queue.count()
            self._save_s, self._idle = now_s + _RESEND_S, not self._backlog
        self._send_next()
        if self._lane and now_s >= self._hello_s:
            self._hello_s = now_s + _HELLO_S
            with contextlib.suppress(zmq.Again):
                self._socket.send(b"hello", zmq.NOBLOCK)
        return triggers

    def _send_next(self) -> None:
        """The oldest events go as one message, whole or not at all, which keeps their order."""
        if self._in_flight or self._idle or not self._socket.poll(0, zmq.POLLOUT):
            return
        window = self._queue.waiting(_WINDOW)
        self._idle = not window
        if window:
            with contextlib.suppress(zmq.Again):
                self._socket.send_multipart([b"submit", *pack(window)], zmq.NOBLOCK)
                self._in_flight = {submission.event["id"] for submission in window}
                self._resend_s = time.monotonic() + _RESEND_S

    def describe(self, report: Report) -> None:
        report.set_problem("outbox", self._queue.problem)
        report.gauges["outbox_events", self._name] = self._backlog

    def close(self, patience_s: float) -> None:
        """Waits a while for the hub. What it does not take stays on disk for the next start."""
        deadline_s = time.monotonic() + patience_s
        while self._queue.count() and time.monotonic() < deadline_s:
            self.exchange(0.05)
        self._queue.abandon()
        self._socket.close()


class HubLink(Sender):
    """A sender with an outbox of its own."""

    def __init__(self, data_dir: Path, name: str, lane: bool) -> None:
        self.outbox = Outbox(data_dir / OUTBOXES / f"{name}.db")
        super().__init__(data_dir, name, self.outbox, lane)

    def own_drafts(self, *types: str) -> list[Submission]:
        """Those of these types. Any that another kind of lane left are published as they stand."""
        while others := [d for d in self.outbox.drafts(_DRAFTS) if d.event["type"] not in types]:
            for draft in others:
                draft.event.pop(DRAFT_FIELD, None)
                self.submit(draft)
        return self.outbox.drafts(_DRAFTS)

    def submit(self, submission: Submission) -> None:
        self.outbox.put(submission)
        self.send()

    def draft(self, submission: Submission) -> None:
        self.outbox.put(submission, draft=True)

    def discard(self, id: str) -> None:
        self.outbox.remove([id])
