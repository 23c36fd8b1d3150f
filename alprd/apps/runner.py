"""An application at work: each batch's effects, events and position go into one transaction."""

import contextlib
import dataclasses
import functools
import itertools
import queue
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

from alprd.apps.application import Application, Step
from alprd.apps.follower import Batch, Follower
from alprd.apps.gates.pulses import Order
from alprd.apps.gates.vehicles import Vehicles
from alprd.apps.ledger import AMONG, ConflictError, among
from alprd.apps.lists.watching import ListFile, Loaded
from alprd.apps.maintenance import Maintenance
from alprd.apps.reads import ClockStep, Delivery, Withdrawal
from alprd.feed.settings import Node, Retention
from alprd.feed.storage import transaction
from alprd.report import Report

_LIST_POLL_S = 0.25
_RETRY_S = 0.25
# The time for one transaction. One window of events is sent between two, and must keep up.
_SLICE_S = 0.08
# While a vehicle is at a gate, the ledger is asked this often whether it has been paid for.
_WATCH_S = 0.02
# Time alone can open a gate too, as when a permit's hours begin.
_RECONSIDER_S = 1.0

Work = Batch | Loaded | Step


class Runner:
    def __init__(
        self, app: Application, nodes: Mapping[str, Node], retention: Retention, report: Report
    ) -> None:
        self._app, self._nodes, self._report = app, nodes, report
        self._ledger = ledger = app.ledger
        self._inbox: queue.Queue[Work | None] = queue.Queue(8)  # None only ends the wait
        # What has happened at a gate. It is written before any other work, which may depend on it.
        self._urgent: deque[Step] = deque()
        self._work: Work | None = None
        self._followers: list[Follower] = []
        self._maintenance = Maintenance(app, retention, report)
        self._considered: tuple[object, float] = None, 0.0  # the ledger's state, and when
        paths = app.settings.lists
        self._background: deque[Iterator[Step]] = deque([iter([self._forget_other_lists])])
        self._files = [ListFile(path, app.settings, ledger.last_good_list(path)) for path in paths]
        for loaded in filter(None, (file.restore() for file in self._files)):
            app.relist(loaded.path, loaded.plates, restored=True)
        # Events wait until each file has been looked at, lest a list that was changed meanwhile
        # let in someone who is no longer on it.
        for loaded in filter(None, (file.read() for file in self._files)):
            self._relist(loaded)
        threading.Thread(target=self._watch_lists, daemon=True).start()
        app.start(report, self._later)

    def _later(self, step: Step) -> None:
        """Never blocks: a gate's thread must go on pulsing while a full disk stops all work."""
        self._urgent.append(step)
        with contextlib.suppress(queue.Full):
            self._inbox.put_nowait(None)

    def _do_urgent(self) -> bool:
        worked = bool(self._urgent)
        while self._urgent:
            with self._transaction():
                self._urgent[0]()
            self._urgent.popleft()
        return worked

    @property
    def is_ready(self) -> bool:
        return self._maintenance.is_ready

    def _forget_other_lists(self) -> None:
        paths = among(map(str, self._app.settings.lists))
        self._ledger.run(f"DELETE FROM lists WHERE path NOT IN {AMONG}", paths)

    def _watch_lists(self) -> None:
        """A long list takes seconds to read, and no gate may wait for that."""
        while self._files:
            time.sleep(_LIST_POLL_S)
            for loaded in filter(None, (file.poll(time.monotonic()) for file in self._files)):
                self._inbox.put(loaded)

    def turn(self, wait_s: float) -> bool:
        """Waits up to `wait_s` for work, and does it. False if there was none."""
        worked = False
        try:
            self._maintenance.turn()
            if not self._followers and self._app.has_lists:
                self._follow()
            worked = self._do_urgent()
            if not self._work and (step := self._due_step()):
                worked = True
                with self._transaction():  # not kept if it fails, since its vehicle may go
                    step()
            else:
                self._work = self._work or self._await_work(wait_s * (not worked))
                self._work = self._work or self._next_background_step()
                worked |= self._work is not None
                self._do()
        except (sqlite3.Error, OSError) as error:
            self._report.set_problem("ledger", f"cannot write {self._ledger.path}: {error}")
            time.sleep(_RETRY_S)
        for file in self._files:
            self._report.set_problem(f"list {file.path}", file.problem)
        for follower in self._followers:
            self._report.set_problem(f"feed {follower.name}".strip(), follower.problem)
        return worked

    def _await_work(self, wait_s: float) -> Work | None:
        if self._background or self._maintenance.is_purging:
            wait_s = 0
        elif self._ledger.value("SELECT 1 FROM gate_vehicles WHERE until_s IS NOT NULL"):
            wait_s = min(wait_s, _WATCH_S)
        with contextlib.suppress(queue.Empty):
            return self._inbox.get(timeout=wait_s)
        return None

    def _due_step(self) -> Step | None:
        """The application's next step. None while events wait: a vehicle may have gone."""
        # In this order, since a follower is current only after it has filled the inbox.
        self._app.lagging_nodes = {f.name for f in self._followers if not f.is_current}
        if not self._followers or not self._inbox.empty():
            return None
        state = self._ledger.value("PRAGMA data_version"), self._ledger.database.total_changes
        if state == self._considered[0] and time.monotonic() - self._considered[1] < _RECONSIDER_S:
            return None
        self._considered = state, time.monotonic()
        return self._app.due_step(self._app.now_s())

    def obey(self, fields: Mapping[str, Any]) -> tuple[dict, bytes]:
        order, pulses = Order(**fields), self._app.pulses
        try:
            if order.gate not in self._app.settings.barriers:
                raise ValueError(f'there is no gate "{order.gate}"')
            if not pulses.was_sent(order):
                if not self.is_ready:
                    self._maintenance.turn()
                self._do_urgent()
                with self._transaction():
                    order.refuse_late()  # the ledger may have been busy
                    return self._app.obey(order), b""
        except ValueError as error:
            return {"error": str(error), "conflict": isinstance(error, ConflictError)}, b""
        except (sqlite3.Error, OSError) as error:
            can_open = order.action == "open" and pulses.has_relay(order.gate)
            if not can_open or order.deadline_s <= time.monotonic():
                return {"error": str(error), "retry": True}, b""
        # Nobody may be shut in by a full disk. The record follows when there is room.
        if not pulses.was_sent(order):
            late = dataclasses.replace(order, action="opened", opened_s=self._app.now_s())
            self._urgent.append(functools.partial(self._record_late, late))
            pulses.send_unrecorded(order)
        return {"state": "granted", "reason": "by_hand", "gate": order.gate, "recorded": False}, b""

    def _record_late(self, order: Order) -> None:
        self._app.obey(order)

    def _follow(self) -> None:
        wants = self._app.wants_pictures
        for name, node in self._nodes.items():
            position = self._ledger.position(name)
            self._followers.append(Follower(name, node, position, wants, self._inbox))

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with transaction(self._ledger.database):
                yield
        except BaseException:
            self._app.committed(False)
            raise
        self._app.committed(True)
        self._report.set_problem("ledger", None)

    def _do(self) -> None:
        """Does the pending work. If that fails, it stays pending and is tried again."""
        work, rest = self._work, None
        if isinstance(work, Loaded):
            self._relist(work)
        elif isinstance(work, Batch):
            rest = self._take(work)
        elif work:
            with self._transaction():
                work()
        self._work = rest

    def _take(self, batch: Batch) -> Batch | None:
        """Returns what there was no time for."""
        end_s, rest = time.monotonic() + _SLICE_S, deque(batch.deliveries)
        with self._transaction():
            purged_s = self._ledger.noted("purged_until_s", 0) if batch.is_repeat else -1
            while rest and (len(rest) == len(batch.deliveries) or time.monotonic() < end_s):
                seq, id, news = rest[0]
                if isinstance(news, ClockStep) and not self._app.clock_stepped(news):
                    break
                if isinstance(news, Delivery) and news.read.time_s > purged_s:
                    self._app.take(news)
                elif isinstance(news, Withdrawal):
                    Vehicles(self._ledger).withdraw(news.id)
                rest.popleft()
                position = seq, id
            if len(rest) < len(batch.deliveries):
                self._ledger.move_to(batch.node, batch.journal, *position)
        return dataclasses.replace(batch, deliveries=list(rest)) if rest else None

    def _relist(self, loaded: Loaded) -> None:
        steps = self._app.relist(loaded.path, loaded.plates, restored=False)
        # Stored last, so that a crash makes the next start take those steps again.
        keep = functools.partial(self._ledger.keep_list, loaded.path, loaded.data)
        self._background.append(itertools.chain(steps, [keep]))

    def _next_background_step(self) -> Step | None:
        while self._background:
            if step := next(self._background[0], None):
                return step
            self._background.popleft()
        return None
