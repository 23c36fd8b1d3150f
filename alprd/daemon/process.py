"""One supervised process: started, heard from, and restarted when it dies or stalls."""

import contextlib
import logging
import subprocess
import time
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from alprd.daemon.children import Forked, spawn
from alprd.daemon.process_table import FORK_SERVER, Row
from alprd.daemon.worker import WAITING
from alprd.report import Report

# The first start compiles the kernels, which takes a small computer a while.
_START_S = 180.0
STALL_S = 10.0
_STOP_S = 8.0
_BACK_OFF_S = 0.1, 10.0
# For one that waits for an address or a GPU. Each try costs a start of Python.
_WAITING_S = 1.0
# A process that ran this long is not in a crash loop.
_STEADY_S = 3.0

log = logging.getLogger(__name__)


class Process:
    def __init__(self, name: str, row: Row) -> None:
        self.name, self.row = name, row
        self.report = Report()
        self.ready = False
        self.status: int | None = None  # of its last exit
        self.connection: Connection | None = None
        self._child: subprocess.Popen | Forked | None = None
        self._pause_s = _BACK_OFF_S[0]
        self._due_s = self._started_s = self._deadline_s = 0.0
        self._stopping = False

    @property
    def running(self) -> bool:
        return self._child is not None

    @property
    def is_waiting(self) -> bool:
        """Its last start lacked something which may yet come."""
        return self.status == WAITING and not self.ready

    def start_if_due(self, cameras: tuple[str, ...], fork_server: "Process | None") -> None:
        if self._child or time.monotonic() < self._due_s:
            return
        server = fork_server if self.row.is_lane else None
        # Its first start is worth the wait. Once it has failed, no camera waits for it.
        if server and (server._stopping or not server.ready) and server.status is None:
            return
        self.connection, theirs = Pipe()
        with theirs:
            if server and server.ready and server.connection and not server._stopping:
                self._child = Forked(self.name, theirs, server.connection)
            else:
                self._child = spawn(self.name, theirs, self.name == FORK_SERVER)
        self._started_s = time.monotonic()
        self._deadline_s, self._stopping = self._started_s + _START_S, False
        self.send((self.row, self.report.position_s))
        self.send(cameras)

    def send(self, message: object) -> None:
        if self.connection:
            with contextlib.suppress(OSError):  # it has died, which `watch` will find
                self.connection.send(message)

    def hear(self) -> list[Report]:
        reports = []
        try:
            while self.connection and self.connection.poll():
                if isinstance(message := self.connection.recv(), Report):
                    reports.append(message)
                elif isinstance(message, int) and isinstance(self._child, Forked):
                    self._child.adopt(message)
                else:
                    self._note_wait(f"{message}; trying again")
        except (EOFError, OSError):
            self._hang_up()
            if isinstance(self._child, Forked):
                self._child.hung_up()
        for report in reports:
            for subject, problem in report.problems.items():
                if self.report.problems.get(subject) != problem:
                    log.error("%s: %s", self.name, problem)
            for subject in self.report.problems.keys() - report.problems.keys():
                log.info("%s: the %s is in order again", self.name, subject)
            self.report, self.ready = report, True
            if not self._stopping:
                self._deadline_s = time.monotonic() + STALL_S
        return reports

    def _note_wait(self, problem: str) -> None:
        if self.report.problems.get("start") != problem:
            log.error("%s: %s", self.name, problem)
        self.report.problems = {"start": problem}

    def _hang_up(self) -> None:
        if self.connection:
            self.connection.close()
        self.connection = None

    def forgive(self, pause_s: float) -> None:
        """The supervisor itself was held up, so this one's silence proves nothing."""
        self._deadline_s += pause_s

    def watch(self) -> bool:
        """Kills it if it has stalled. True once, when it has died: not stopped, and not waiting."""
        if self._child is None:
            return False
        if self._child.poll() is None:
            if time.monotonic() > self._deadline_s:
                if self.ready or not self._stopping:  # else it is only still starting
                    log.error("%s has stalled; killing it", self.name)
                self._child.kill()
                self._deadline_s = time.monotonic() + STALL_S
            return False
        self.status, self._child, self.ready = self._child.returncode, None, False
        self._hang_up()
        if self._stopping:
            return False
        self._pause_s = min(1.5 * self._pause_s, _BACK_OFF_S[1])
        if self.is_waiting:
            self._pause_s = max(self._pause_s, _WAITING_S)
        elif time.monotonic() - self._started_s > _STEADY_S:
            self._pause_s = _BACK_OFF_S[0]
        self._due_s = time.monotonic() + self._pause_s
        return not self.is_waiting

    def stop(self) -> None:
        if self._child and not self._stopping:
            self._stopping, self._deadline_s = True, time.monotonic() + _STOP_S
            self._child.terminate()
