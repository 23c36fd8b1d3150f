"""An application with a real ledger and real list files, but no sockets."""

import dataclasses
import itertools
import textwrap
from datetime import datetime
from zoneinfo import ZoneInfo

from alprd.apps import checkout
from alprd.apps.catalogue import APPLICATIONS
from alprd.apps.ledger import Correction, Ledger, derived_id, ledger_path
from alprd.apps.lists.parsing import parse
from alprd.apps.reads import Delivery, Read
from alprd.daemon.config import load
from alprd.feed.events import decode
from alprd.feed.storage import transaction

BERLIN = ZoneInfo("Europe/Berlin")
CAMERAS = "cameras: {" + ", ".join(f"{c}: {{source: x.mp4}}" for c in "abcdef") + "}\n"
_numbers = itertools.count()


def at(typed):
    """A time in Berlin. A bare time of day is on Monday, 2 March 2026."""
    if not isinstance(typed, str):
        return typed
    moment = datetime.fromisoformat(typed if "-" in typed else f"2026-03-02 {typed}")
    return (moment if moment.tzinfo else moment.replace(tzinfo=BERLIN)).timestamp()


def read(camera, text, time, confidence=0.99, node="", direction=None, **candidates):
    id = derived_id(next(_numbers))
    return Read(id, at(time), node, camera, text, confidence, candidates, direction)


def seen(one, vehicle_type=None, colour=None):
    return dataclasses.replace(one, vehicle_type=vehicle_type, colour=colour)


def configure(folder, name, section, top=CAMERAS):
    folder.mkdir(exist_ok=True)
    body = textwrap.indent(textwrap.dedent(section), "  ")
    (folder / "alprd.yaml").write_text(f"{top}{name}:\n  time_zone: Europe/Berlin\n{body}\n")
    return load(folder / "alprd.yaml")


class Bench:
    def __init__(self, folder, name, section, **lists):
        self.config, self.folder = configure(folder, name, section), folder
        self.ledger = Ledger(ledger_path(self.config.data_dir, name))
        self.ledger.run("PRAGMA synchronous = OFF")
        self.app = APPLICATIONS[name](self.config.applications[name], self.ledger)
        for stem, text in lists.items():
            self.write_list(stem, text)

    def write_list(self, stem, text):
        (path := self.folder / f"{stem}.csv").write_text(text)
        plates, _ = parse(path.read_bytes(), path, self.app.settings)
        for step in self.app.relist(path, plates, restored=False):
            step()

    def take(self, *reads, type="passage", live=True):
        with transaction(self.ledger.database):
            for one in reads:
                self.app.take(Delivery(type if one.text else "no_read", one, live))
        self.app.committed(True)
        return self

    def correct(self, subject, action, value="", time="23:59", why="a reason"):
        correction = Correction("", at(time), "tester", why, action, str(value))
        with transaction(self.ledger.database):
            return self.app.correct(getattr(subject, "id", subject), correction)

    def pay(self, typed, time, amount=None, id=None, method=None, who="tester", action="payment"):
        note = Correction("", at(time), who, "paid", action, "", id, method)
        with transaction(self.ledger.database):
            return (checkout.pay if action == "payment" else checkout.refund)(
                self.app, typed, amount, note
            )

    def refund(self, typed, time, amount=None, **more):
        return self.pay(typed, time, amount, action="refund", **more)

    def do(self, act, *arguments, time, action="", id=None, method=None, who="tester"):
        """Calls a function of `checkout`. Those take the application first and a note last."""
        note = Correction("", at(time), who, "a reason", action, "", id, method)
        with transaction(self.ledger.database):
            return act(self.app, *arguments, note)

    def stay(self, text, entered, left):
        """At a car park's cameras `a` and `b`. Returns its id."""
        self.take(entry := read("a", text, entered), read("b", text, left))
        return entry.id

    def in_force_from(self, time):
        """As if the daemon had been started with this configuration then."""
        self.app.rules.put_in_force(at(time))
        return self

    def records(self, *fields):
        records = list(self.ledger.records("state != 'void'"))
        return [tuple(record[name] for name in fields) for record in records] if fields else records

    def events(self):
        return [
            decode(body) for (body,) in self.ledger.run("SELECT body FROM outgoing ORDER BY seq")
        ]

    def outcome(self):
        """The records, without what depends on the order of events."""
        return [{k: v for k, v in record.items() if k != "revision"} for record in self.records()]


def traffic(rng, cameras, count=45):
    """Few plates that are much alike, often misread, and close in time."""
    plates, time_s = ["AB12", "AB13", "AB18", "A812", "CD77"], at("08:00")
    for _ in range(count):
        time_s += rng.choice([0, 2, 15, 900, 4000, 30_000])
        text, other = rng.sample(plates, 2)
        doubt = {other: 0.3} if rng.random() < 0.4 else {}
        yield read(
            rng.choice(cameras), text, time_s, 0.6 if doubt else rng.uniform(0.9, 1), **doubt
        )


def assert_order_and_repeats_change_nothing(make, reads, rng):
    bench = make("first").take(*reads)
    before = bench.records(), bench.events()
    assert (bench.take(*reads).records(), bench.events()) == before
    shuffled = make("second").take(*rng.sample(2 * reads, 2 * len(reads)))
    assert shuffled.outcome() == bench.outcome()
    for one in (bench, shuffled):
        assert sorted(id for r in one.records() for id in r["passages"]) == sorted(
            r.id for r in reads
        )
        assert all(sum(i["amount_minor"] for i in e["items"]) == e.fee_minor for e in one.events())
        # A consumer that keeps each record's newest revision has the ledger's total.
        newest = {event.record: event.fee_minor for event in one.events()}
        assert sum(newest.values()) == sum(record["fee_minor"] for record in one.records())
    return bench
