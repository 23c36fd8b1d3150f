"""The real `alprd run`, on free ports, with ways to watch and to hurt it."""

import contextlib
import json
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from alprd.cli.ports import free_addresses
from alprd.feed.client import ask
from alprd.feed.journal import Journal

ALPRD = [sys.executable, "-m", "alprd"]
_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition, what="the condition", timeout_s=90):
    """The first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.03)
    return value


def cpu_s(pid):
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Daemon:
    def __init__(self, folder, cameras=None, feed=None, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        *sockets, self.metrics_address = free_addresses(4)
        self.publish, self.replay, self.trigger = (f"tcp://{address}" for address in sockets)
        endpoints = {"publish": self.publish, "replay": self.replay, "trigger": self.trigger}
        self.settings = {
            "data_dir": str(self.folder / "data"),
            "feed": endpoints | (feed or {}),
            "metrics": {"listen": self.metrics_address},
            "cameras": cameras or {},
        } | settings
        self.config = self.folder / "alprd.yaml"
        self.process = None
        self.prefix = ()  # of its command, as for another network namespace
        self.write_config()

    @property
    def data_dir(self):
        return Path(self.settings["data_dir"])

    def write_config(self):
        self.config.write_text(json.dumps(self.settings, indent=1, default=str))

    def start(self, wait=True, env=None):
        starts = self.log.count("publishing on")
        with (self.folder / "log").open("a") as log:
            # Through a pipe, so that a limit on file sizes does not silence the log too.
            self._logger = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=log)
        with self._logger.stdin as pipe:
            self.process = subprocess.Popen(
                [*self.prefix, *ALPRD, "run", self.config], stderr=pipe, env=env
            )
        if wait:
            wait_for(
                lambda: self.log.count("publishing on") > starts or self.process.poll() is not None,
                "the daemon's start",
            )
            if self.process.poll() is not None:
                raise RuntimeError(f"the daemon did not start:\n{self.log}")
        return self

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.wait()

    def wait(self):
        status = self.process.wait(60)
        self._logger.wait(60)
        return status

    def kill(self):
        if self.process:
            self.process.kill()
            self.wait()

    @property
    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def workers(self):
        """The process id of each living worker, by name."""
        found = {}
        pid = self.process.pid
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with contextlib.suppress(OSError, ValueError):
                words = Path(f"/proc/{child}/cmdline").read_text().split("\0")
                found[words[words.index("alprd.daemon.worker") + 1]] = int(child)
        return found

    def events(self, type=None, **fields):
        """What the journal holds."""
        with contextlib.closing(Journal.existing(self.data_dir)) as journal:
            events = [json.loads(body) for body in journal.page(0, -1)[1]]
        wanted = fields | ({"type": type} if type else {})
        return [e for e in events if all(e.get(name) == value for name, value in wanted.items())]

    def wait_for_events(self, type=None, count=1, **fields):
        def enough():
            return len(events := self.events(type, **fields)) >= count and events

        return wait_for(enough, f"{count} events: {type} {fields}")

    def fire(self, camera, wait_s=10, **fields):
        """The trigger's id, or None where the hub did not take it."""
        reply = ask(self.trigger, {"camera": camera, **fields}, None, wait_s)
        return reply and reply[0].get("trigger")

    def get(self, path):
        try:
            with _HTTP.open(f"http://{self.metrics_address}{path}", timeout=10) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def problems(self):
        return json.loads(self.get("/health")[1])["problems"]

    def metrics(self):
        """One scrape, as a function from a metric's name and labels to its sum."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = [sample for family in families for sample in family.samples]
        return lambda name, **labels: sum(
            sample.value
            for sample in samples
            if sample.name == f"alprd_{name}" and labels.items() <= sample.labels.items()
        )

    def metric(self, name, **labels):
        return self.metrics()(name, **labels)
