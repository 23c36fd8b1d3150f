"""The year's simulated site, driven step by step: a journal, both applications and a consumer."""

import contextlib
import dataclasses

from alprd.apps import checkout
from alprd.apps.ledger_session import signed
from alprd.feed.events import new_id
from benchmarks.year.fake_clock import FakeClock
from benchmarks.year.model import Tariff
from benchmarks.year.site import Site
from benchmarks.year.traffic import Sighting
from tests.apps.bench import at

# Parking costs 2.00 an hour after 20 free minutes. The bridge costs 2.50, and 3.50 from 7 to 9.
TARIFF = Tariff(0)
DEARER = dataclasses.replace(TARIFF, hour_minor=500, bridge_minor=900)


class SteppedSite(Site):
    """Each method takes the true time."""

    def at(self, time):
        self.move_to(at(time))
        self.keep_up()
        return self

    def see(self, camera, text, time):
        self.at(time).submit(Sighting(id := new_id(), None, camera, 0, text))
        self.catch_up()
        return id

    def set_clock(self, time, error_h):
        self.at(time).camera_clock.error_s = 3600 * error_h
        self.catch_up()

    def boot(self, time, error_h):
        self.at(time).stop()
        self.camera_clock.boot(3600 * error_h)
        self.start()

    def do(self, time, act, *arguments, action="payment", id=None, name="parking"):
        """Calls a function that takes the application first and a note last."""
        with self.at(time).session(name) as app:
            done = act(app, *arguments, signed(app, action, "", "tester", "a reason", id))
        self.catch_up()
        return done

    def pay(self, plate, time, amount=None, id=None):
        return self.do(time, checkout.pay, plate, amount, id=id)

    def bills(self, name="parking"):
        """As the ledger has them, which must be as the consumer has them."""
        records = list(self.workers[name].ledger.records("1"))
        for record in records:
            assert record.items() <= self.consumer.records[name][record["record"]].items()
        names = "text", "state", "reason", "fee_minor", "paid_minor"
        return [tuple(r[name] for name in names) for r in records if r["state"] != "void"]


@contextlib.contextmanager
def running(folder, source=""):
    with FakeClock(at("2026-02-27 00:00")).in_force() as clock:
        site = SteppedSite(folder, clock, TARIFF, {"VAN1": "acme"}, source)
        try:
            yield site
        finally:
            site.stop()
