"""The daemon's own journal, runners and ledgers, with calls in place of sockets and processes."""

import json
from types import SimpleNamespace

from alprd.apps.catalogue import APPLICATIONS
from alprd.apps.follower import Batch, Follower
from alprd.apps.ledger import Ledger, ledger_path
from alprd.apps.ledger.outgoing import Outgoing
from alprd.apps.runner import Runner
from alprd.daemon.config import load
from alprd.feed.clock import ClockWatch
from alprd.feed.events import decode, new_event, rfc3339
from alprd.feed.journal import Journal
from alprd.feed.restores import RestoreWatch
from alprd.feed.retention import Purge
from alprd.feed.submission import Submission
from alprd.report import Report

_CAMERAS = "in", "out", "front", "rear", "north", "south"
_PAGE = 200
_REPLAY = SimpleNamespace(replayed=True)


def configure(folder, tariff, accounts, source="", **retention):
    """`source` is the node that has the cameras, or empty for this one."""

    def cameras(*names):
        return [f"{source}/{name}".lstrip("/") for name in names]

    def price(minor):
        return f"{minor // 100}.{minor % 100:02}"

    def rates(minor):
        peak, other = (
            {"car": price(m), "lorry": price(3 * m)} for m in (minor + tariff.peak_minor, minor)
        )
        return [{"days": "mon-fri", "hours": "07:00-09:00", "price": peak}, {"price": other}]

    both = {"time_zone": "Europe/Berlin", "currency": "EUR"}
    hourly = {"each": "1h", "price": price(tariff.hour_minor)}
    parking = {
        "entries": cameras("in"),
        "exits": cameras("out"),
        "tariff": {"free": "20m", "then": hourly, "daily_cap": price(tariff.cap_minor)},
        "longest_stay": f"{tariff.longest_days}d",
        "re_entry": f"{tariff.re_entry_s}s",
    }
    gantries = {name: {"cameras": cameras(name)} for name in ("north", "south")}
    gantries["bridge"] = {"cameras": cameras("front", "rear"), "prices": rates(tariff.bridge_minor)}
    routes = [{"entry": "north", "exit": "south", "prices": rates(tariff.route_minor)}]
    toll = {"gantries": gantries, "routes": routes, "accounts": "accounts.csv"}
    settings = {"retention": retention, "parking": both | parking, "toll": both | toll}
    if source:  # nothing connects to it
        settings["nodes"] = {source: {"publish": "tcp://127.0.0.1:1"}}
    else:
        settings["cameras"] = {name: {"source": "none.mp4"} for name in _CAMERAS}
    folder.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{plate},{account},lorry\n" for plate, account in accounts.items())
    (folder / "accounts.csv").write_text(f"plate,account,class\n{rows}")
    (folder / "alprd.yaml").write_text(json.dumps(settings))
    return load(folder / "alprd.yaml")


def lane_event(sighting, wall_s):
    fields = {"id": sighting.id, "camera": sighting.camera}
    fields |= {"first_seen": rfc3339(wall_s), "last_seen": rfc3339(wall_s + sighting.in_view_s)}
    if not sighting.text:
        return new_event("unread", wall_s, **fields)
    candidates = [{"text": sighting.candidate, "confidence": 0.3}] * bool(sighting.candidate)
    read = {"text": sighting.text, "confidence": sighting.confidence, "candidates": candidates}
    return new_event("passage", wall_s, **fields, **read)


class Hub:
    """What the real hub does with its journal, in the same order."""

    def __init__(self, data_dir, name, clock, retention):
        self.journal, self._name, self._clock = Journal(data_dir), name, clock
        self._restores, self._watch = RestoreWatch(data_dir), ClockWatch(self.journal)
        self._restores.check(self.journal)
        self.journal.age.resume(clock.wall_s())
        self._purge, self._aged_s = Purge(self.journal, retention), clock.true_s
        self.look()

    def look(self):
        self._watch.look(self._clock.moment(), lambda step: self.commit([Submission(step)]))

    def commit(self, submissions):
        self.journal.append(submissions, self._name)
        self._restores.note(self.journal.id, self.journal.newest())

    def keep_up(self):
        self.look()
        self.journal.age.advance(self._clock.wall_s(), self._clock.true_s - self._aged_s)
        self._aged_s = self._clock.true_s
        while self._purge.step():
            pass


class _Translator(Follower):
    """A follower without its thread and its sockets."""

    def __init__(self, name):
        self.name, self._wants_pictures = name, lambda read: False

    def batch(self, events):
        news = [(event.seq, event.id, self._news(_REPLAY, event)) for event in events]
        return Batch(self.name, events[0].journal, news)


class _Runner(Runner):
    def _watch_lists(self):
        """The lists never change."""

    def take(self, batch):
        while batch:
            batch = self._take(batch)

    def finish(self):
        while self.turn(0) or self._maintenance.is_purging:
            if problem := self._report.problems.get("ledger"):
                raise RuntimeError(problem)


class Worker:
    """An application's process. It follows the node `source`."""

    def __init__(self, config, name, source):
        self.ledger, self.report = Ledger(ledger_path(config.data_dir, name)), Report()
        self._config, self._name, self._source = config, name, _Translator(source)
        self._outgoing = Outgoing(self.ledger, "office")

    def start(self):
        self.app = APPLICATIONS[self._name](self._config.applications[self._name], self.ledger)
        self._runner = _Runner(self.app, {}, self._config.retention, self.report)
        self.keep_up()

    def keep_up(self):
        self._runner.finish()

    def follow(self, journal):
        while bodies := journal.page(self.ledger.position(self._source.name)[1], _PAGE)[1]:
            self._runner.take(self._source.batch([decode(body) for body in bodies]))

    def publish(self, hub):
        while waiting := self._outgoing.waiting(_PAGE):
            hub.commit(waiting)
            self._outgoing.remove([submission.event["id"] for submission in waiting])
            self._outgoing.save()
