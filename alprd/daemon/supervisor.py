"""The supervisor: keeps the table's processes running, reloads, and stops them in order."""

import contextlib
import fcntl
import logging
import os
import signal
import time
from collections.abc import Iterator
from multiprocessing.connection import wait
from pathlib import Path

from alprd.daemon import old_copies, systemd
from alprd.daemon.config import Config, ConfigError
from alprd.daemon.config.site_file import SiteFile
from alprd.daemon.metrics import Monitor
from alprd.daemon.process import Process
from alprd.daemon.process_table import FORK_SERVER, HUB, WEB, process_table
from alprd.daemon.reloading import refuse_unworkable
from alprd.daemon.worker import MISCONFIGURED
from alprd.feed.control_socket import SUPERVISOR, ControlSocket, Reply
from alprd.feed.events import Event
from alprd.feed.storage import LOCK_FILE
from alprd.lanes.settings import redact

_TURN_S = 0.1
_CLOCK_STEP_S = 2.0
_MIGRATION_S, _TIDY_S = 1800, 3600

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _claim(data_dir: Path) -> Iterator[None]:
    """Makes the data folder, and keeps every other daemon out of it."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(data_dir / LOCK_FILE, os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        raise ConfigError(f"data_dir {data_dir}: cannot write there: {error.strerror}") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise ConfigError(f"data_dir {data_dir}: another alprd is already using it") from None
    try:
        yield
    finally:
        os.close(lock)


class Supervisor:
    def __init__(self, file: SiteFile) -> None:
        """Raises ConfigError."""
        self._file, self.config = file, file.load()
        self._table = process_table(self.config)
        self._processes: dict[str, Process] = {}
        self._problems: dict[str, str] = {}
        self._tidy_s = time.monotonic() + _TIDY_S  # by when a wrong clock has been set
        self._stop = self._reload = self._started = False
        self._turn_s, self._offset_s = time.monotonic(), time.time() - time.monotonic()

    def run(self) -> int:
        """Runs until SIGTERM or SIGINT. Raises ConfigError for a folder or port that is taken."""
        os.umask(0o077)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: setattr(self, "_stop", True))
        signal.signal(signal.SIGHUP, lambda *_: setattr(self, "_reload", True))
        notifier = systemd.Notifier()
        with _claim(self.config.data_dir), Monitor(self.config.metrics) as self._monitor:
            notifier.send(f"EXTEND_TIMEOUT_USEC={_MIGRATION_S * 10**6}")
            old_copies.migrate(self.config.data_dir)
            control = ControlSocket(self.config.data_dir, SUPERVISOR)
            while not self._stop:
                self._tidy()
                self._follow_table()
                self._turn()
                hub = self._processes[HUB]
                if not self._started and hub.status == MISCONFIGURED:
                    return MISCONFIGURED
                if not self._started and hub.is_waiting:
                    notifier.send("READY=1")  # or the boot would wait for the address too
                if not self._started and hub.ready:
                    self._started = True
                    self._greet()
                    notifier.send("READY=1")
                if self._reload and self._started:
                    self._reload = False
                    self._reconfigure()
                if self._started:
                    control.serve(self._answer)
                notifier.alive()
            notifier.send("STOPPING=1")
            log.info("stopping: finishing open passages")
            # Triggers first and the hub last, so that each can hand on what it holds.
            inputs, bridges = (
                ("gpio.", "serial.", "nats.", "backup", WEB),
                ("webhook.", "mqtt", "nats"),
            )
            for prefixes in (inputs, ("lane.",), ("app.", FORK_SERVER), bridges, (HUB,)):
                group = [p for name, p in self._processes.items() if name.startswith(prefixes)]
                while any(process.running for process in group):
                    for process in group:
                        process.stop()
                    self._turn()
        return 0

    def _tidy(self) -> None:
        if time.monotonic() > self._tidy_s:
            self._tidy_s = time.monotonic() + _TIDY_S
            old_copies.expire(self.config.data_dir, self.config.retention.events_days)

    def _greet(self) -> None:
        publish = self.config.feed.endpoints["publish"]
        log.info("publishing on %s; watch with: alprd tail %s", publish, publish)
        for name, camera in self.config.cameras.items():
            log.info("camera %s reads %s", name, redact(camera.source))

    def _follow_table(self) -> None:
        for name, process in list(self._processes.items()):
            if self._table.get(name) != process.row:
                process.stop()
                if not process.running:
                    del self._processes[name]
                    self._monitor.forget([("process_up", name), *process.report.gauges])
        for name, row in self._table.items():
            if name not in self._processes:
                self._processes[name] = Process(name, row)
                self._monitor.expect(name, self.config.cameras)
        for name, row in self._table.items():
            process = self._processes[name]
            if process.row == row and (name == HUB or self._started):
                process.start_if_due(tuple(self.config.cameras), self._processes.get(FORK_SERVER))

    def _turn(self) -> None:
        processes = list(self._processes.values())
        wait([process.connection for process in processes if process.connection], _TURN_S)
        elapsed_s = time.monotonic() - self._turn_s
        self._turn_s += elapsed_s
        problems = list(self._problems.values())
        for process in processes:
            if elapsed_s > 1:
                process.forgive(elapsed_s)
            for report in process.hear():
                self._monitor.record(report)
            if process.watch() and (self._started or process.status != MISCONFIGURED):
                log.error("%s ended with status %s; restarting it", process.name, process.status)
                self._monitor.count("restarts", process.name)
            self._monitor.gauge(("process_up", process.name), process.ready)
            problems += [f"{process.name}: {text}" for text in process.report.problems.values()]
            problems += [] if process.ready else [f"{process.name}: not running"]
        problems += [f"{name}: not running" for name in self._table.keys() - self._processes.keys()]
        self._monitor.set_problems(problems)
        self._watch_clock()

    def _watch_clock(self) -> None:
        step_s = time.time() - time.monotonic() - self._offset_s
        self._offset_s += step_s
        if abs(step_s) > _CLOCK_STEP_S:
            log.warning("the clock stepped by %+.0f s; event times follow it, seq does not", step_s)
            self._monitor.count("clock_steps")

    def _reconfigure(self) -> str | None:
        """Returns why the file was refused, if it was."""
        try:
            self._vet(new := self._file.load())
        except Exception as error:  # whatever a file does to the loader, the gate stays up
            log.error("reload refused, the old configuration stays:\n%s", error)
            self._problems["reload"] = "the last reload was refused; see the log"
            return str(error)
        self._adopt(new)
        return None

    def _vet(self, new: Config) -> None:
        refuse_unworkable(self.config, new)

    def _adopt(self, new: Config) -> None:
        self._problems.pop("reload", None)
        self.config, self._table = new, process_table(new)
        self._processes[HUB].send(tuple(new.cameras))
        log.info("reloaded the configuration")

    def _answer(self, request: Event) -> Reply:
        """For `alprd reload`, and for the console, which decides what may be changed there."""
        try:
            if request["action"] == "reload":
                return {"error": self._reconfigure()}, b""
            if request["action"] == "change":
                note = {"by": request["by"], "what": request["what"]}
                self._adopt(self._file.change(request["edits"], note, self._vet))
                log.info("%r changed %s in %s", request["by"], request["what"], self._file.path)
            elif request["action"] == "undo":
                self._adopt(self._file.undo(self.config, self._vet))
                log.info("%r undid the last change in %s", request["by"], self._file.path)
            changes = self._file.changes(self.config)
            return {
                "fields": self._file.read().fields,
                "changes": [{name: c[name] for name in ("time", "by", "what")} for c in changes],
                "is_applied": all(
                    (process := self._processes.get(name)) and process.row == row and process.ready
                    for name, row in self._table.items()
                ),
            }, b""
        except Exception as error:  # as for a reload
            return {"error": str(error)}, b""
