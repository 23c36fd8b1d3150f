"""Starts lanes as copies of one process, so that they share its libraries, kernels and networks.

Each lane becomes the supervisor's own child, so the death of this process costs no vehicle.
"""

import ctypes
import gc
import logging
import os
import signal
import sys
import time
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from pathlib import Path

from alprd.daemon import worker
from alprd.daemon.workers import lane
from alprd.report import Report
from alprd.vision.engines import Choice

_REPORT_S = 0.5

log = logging.getLogger(__name__)


def main(supervisor: worker.SupervisorChannel, choice: Choice, names_vehicles: bool) -> int:
    loaded = lane.preload(choice, names_vehicles)
    # A copy would inherit another thread's locks, but not the thread.
    if has_threads := len(list(Path("/proc/self/task").iterdir())) > 1:
        log.warning("a library has started a thread, so each lane loads everything for itself")
    gc.collect()
    gc.freeze()  # or each lane's collector would write to every shared page
    connection, parent = supervisor.connection, os.getppid()
    while not supervisor.stopping:
        connection.send(Report())
        if connection.poll(_REPORT_S):
            name = connection.recv()
            with Connection(recv_handle(connection)) as theirs:
                if _fork_twice():
                    connection.close()
                    worker.leave(_become(name, theirs, parent, afresh=has_threads))
    del loaded
    return 0


def _fork_twice() -> bool:
    """True in the copy. The process between them ends at once, and the supervisor adopts it."""
    if middle := os.fork():
        os.waitpid(middle, 0)
        return False
    middle = os.getpid()
    if os.fork():
        os._exit(0)
    os.setsid()
    while os.getppid() == middle:
        time.sleep(0.001)
    return True


def _become(name: str, connection: Connection, supervisor: int, afresh: bool) -> int:
    """Runs the lane of that name: in this copy, or `afresh` in a new Python."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    connection.send(os.getpid())
    if afresh:
        os.set_inheritable(connection.fileno(), True)
        os.execv(sys.executable, worker.command(name, connection.fileno(), supervisor))
    _show_as(name)
    return worker.run(name, connection, supervisor)


def _show_as(name: str) -> None:
    """Overwrites the name on the command line, so that ps tells the lanes apart."""
    start, end = map(int, Path("/proc/self/stat").read_text().rpartition(")")[2].split()[45:47])
    line, own = ctypes.string_at(start, end - start), f"\0{worker.MODULE}\0".encode()
    renamed = b"".join(line.partition(own)[:2]) + name.encode()
    ctypes.memmove(start, renamed[: len(line) - 1].ljust(len(line), b"\0"), len(line))
