"""Where every worker process starts, and its channel to the supervisor."""

import ctypes
import importlib
import logging
import os
import select
import signal
import sys
import time
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from alprd.daemon.logs import start_logging
from alprd.report import Report

# A worker that cannot work as configured exits with this, and trying again will not help.
MISCONFIGURED = 2
# A worker that lacks something which may yet come exits with this, and is started again.
WAITING = os.EX_TEMPFAIL
MODULE = "alprd.daemon.worker"
_REPORT_S = 0.5
_PR_SET_PDEATHSIG = 1


class SupervisorChannel:
    def __init__(self, connection: Connection, position_s: float) -> None:
        self.report = Report(position_s=position_s)
        self.cameras: tuple[str, ...] = ()
        self.stopping = False
        self.connection = connection
        self._due_s = 0.0

    def progress(self, now: bool = False) -> None:
        """Called from the work loop itself, so that a stuck worker falls silent."""
        while self.connection.poll():
            self.cameras = self.connection.recv()
        if now or time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _REPORT_S
            self.connection.send(self.report)
            self.report.counts.clear()
            self.report.timings.clear()

    def try_later(self, cause: str) -> int:
        """Says why the worker cannot start yet. Returns the status to exit with.

        The next try is a new process, since a library may remember its failure, as CUDA does.
        """
        self.connection.send(cause)
        return WAITING


def command(name: str, descriptor: int, supervisor: int) -> list[str]:
    # -P: a folder named alprd in the working directory must not be taken for the package.
    return [sys.executable, "-P", "-m", MODULE, name, str(descriptor), str(supervisor)]


def run(name: str, connection: Connection, supervisor: int) -> int:
    """Runs the row that the supervisor, whose process id is given, sends. Returns its status."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != supervisor:
        return 1
    start_logging(name)
    row, position_s = connection.recv()  # not on the command line, which everyone can read
    channel = SupervisorChannel(connection, position_s)
    channel.cameras = connection.recv()
    module = importlib.import_module(row.module)

    def stop(*_: Any) -> None:
        channel.stopping = True

    signal.signal(signal.SIGTERM, stop)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        return int(module.main(channel, *row.arguments))
    except Exception:
        if not _has_hung_up(connection):  # a killed supervisor is no fault of this worker
            logging.getLogger("alprd").exception("failed")
        return 1


def _has_hung_up(connection: Connection) -> bool:
    hang_ups = select.poll()
    hang_ups.register(connection.fileno(), select.POLLHUP)
    return bool(hang_ups.poll(0))


def leave(status: int) -> NoReturn:
    logging.shutdown()
    os._exit(status)  # a capture thread may be deep in FFmpeg, which an orderly exit would crash


if __name__ == "__main__":
    leave(run(sys.argv[1], Connection(int(sys.argv[2])), int(sys.argv[3])))
