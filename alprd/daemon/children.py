"""Starting a worker's process: as a new Python, or as a copy that the fork server makes."""

import contextlib
import ctypes
import os
import signal
import subprocess
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle

from alprd.daemon import worker

_PR_SET_CHILD_SUBREAPER = 36
# Thread pools would only fight each other: lanes are the parallelism. And glibc's arenas, one a
# thread, make freed frames look like a leak.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
# On the fork server's command line, for the names of its copies.
_ROOM = " " * 64


def spawn(name: str, theirs: Connection, has_copies: bool) -> subprocess.Popen:
    return subprocess.Popen(
        worker.command(name, theirs.fileno(), os.getpid()) + [_ROOM] * has_copies,
        stdin=subprocess.DEVNULL,
        pass_fds=[theirs.fileno()],
        env=_ENVIRONMENT | os.environ,
        start_new_session=True,  # Ctrl-C is the supervisor's, which stops them in order
    )


class Forked:
    """A copy of the fork server, with the methods of Popen. It tells its process id first."""

    def __init__(self, name: str, theirs: Connection, fork_server: Connection) -> None:
        self.pid: int | None = None
        self.returncode: int | None = None
        self._signal: int | None = None  # that waits for the process id
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
        with contextlib.suppress(OSError):  # it has died, and the connection will end
            fork_server.send(name)
            send_handle(fork_server, theirs.fileno(), 0)

    def adopt(self, pid: int) -> None:
        self.pid = pid
        if self._signal:
            os.kill(pid, self._signal)

    def hung_up(self) -> None:
        """Its connection has ended. Without a process id, no copy was made, or it died at once."""
        if self.pid is None:
            self.returncode = 1

    def poll(self) -> int | None:
        if self.pid and self.returncode is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode

    def terminate(self) -> None:
        self._send(signal.SIGTERM)

    def kill(self) -> None:
        self._send(signal.SIGKILL)

    def _send(self, number: int) -> None:
        self._signal = number
        if self.pid and self.returncode is None:
            os.kill(self.pid, number)
