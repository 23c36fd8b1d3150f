"""An application with gates: a clock that is set by hand, lanes' events, and counted pulses."""

import dataclasses
import math
import time
from types import SimpleNamespace

from alprd.apps import checkout
from alprd.apps.gates.pulses import Order
from alprd.apps.ledger import Correction
from alprd.apps.reads import Delivery
from alprd.feed.events import new_id
from alprd.feed.storage import transaction
from tests.apps.bench import Bench, at, read, seen

CAMERA_OF = {"in": "a", "out": "b"}


class GateBench(Bench):
    """Its gates are `in` and `out`. After each change it does what is due, as the daemon would."""

    def __init__(self, folder, monkeypatch, name, section, **lists):
        self.now_s, self.pulses = at("08:00"), []
        monkeypatch.setattr(time, "time", lambda: self.now_s)
        super().__init__(folder, name, section, **lists)
        self._wire()

    def _wire(self):
        relay = SimpleNamespace(order=self.pulses.append)
        self.app.pulses._openers = dict.fromkeys(self.app.settings.barriers, relay)

    def restart(self):
        lists = self.app.lists
        self.app = type(self.app)(self.app.settings, self.ledger)
        self.app.lists = lists
        self._wire()
        self.wait(0)

    def _commit(self, step):
        try:
            with transaction(self.ledger.database):
                result = step()
        except BaseException:
            self.app.committed(False)
            raise
        self.app.committed(True)
        return result

    def do(self, step):
        result = self._commit(step)
        self.wait(0)
        return result

    def wait(self, seconds):
        self.now_s += seconds
        for _ in range(100):
            if not (step := self.app.due_step(self.now_s)):
                return
            self._commit(step)
        raise AssertionError("there is no end to what is due")

    def list(self, stem, *plates):
        self.write_list(stem, "\n".join(["plate", *plates, ""]))
        self.wait(0)

    def tell(self, type, car, live=True, behind=(), triggered=False):
        self.do(lambda: self.app.take(Delivery(type, car, live, {}, behind, triggered)))
        return car

    def arrive(self, gate, text, ago_s=0, live=True, behind=(), looks=(), **candidates):
        """Without a text it is unsure. `looks` are its type and its colour."""
        self.now_s += 0.01
        car = read(CAMERA_OF[gate], text, self.now_s - ago_s, 0.99 * bool(text), **candidates)
        return self.tell("arrival" if text else "unsure", seen(car, *looks), live, behind)

    def reread(self, car, text):
        again = dataclasses.replace(car, text=text, confidence=0.99, time_s=self.now_s)
        return self.tell("reread" if car.text else "arrival", again)

    def leave(self, car, direction=None, after_s=2, **how):
        self.now_s += after_s
        gone = dataclasses.replace(car, direction=direction, after_s=self.now_s - car.time_s)
        return self.tell("passage" if car.text else "unread", gone, **how)

    def drive(self, gate, text, direction="down"):
        return self.leave(self.arrive(gate, text), direction)

    def trigger(self, gate, text, confidence=0.99):
        """A triggered camera's passage comes at once, and after an arrival only if it is sure."""
        self.now_s += 0.01
        car = read(CAMERA_OF[gate], text, self.now_s, confidence * bool(text))
        if car.confidence >= 0.9:
            self.tell("arrival", car)
        return self.tell("passage" if text else "no_read", car, triggered=True)

    def order(self, action, gate, car=None, value="", id=None, **more):
        own = gate, id or new_id(), "Ann", "a reason", math.inf, car and car.id, str(value)
        return self.do(lambda: self.app.obey(Order(action, *own, **more)))

    def note(self, action="payment"):
        return Correction("", self.now_s, "station", "a reason", action, id=new_id())

    def pay_at_station(self, plate, amount=None):
        self.now_s += 0.01
        return self.do(lambda: checkout.pay(self.app, plate, amount, self.note()))

    def fail_relay(self):
        self.do(lambda: self.app.relay_failed(self.pulses[-1].id))

    def shown(self, car):
        return self.app.vehicles.get(car.id).shown()

    def verdict(self, car):
        return " ".join(self.shown(car)[name] for name in ("state", "reason"))

    def pulses_for(self, car):
        return sum(pulse.id == car.id for pulse in self.pulses)

    def states(self, plate):
        return [state for text, state in self.records("text", "state") if text == plate]

    @property
    def occupancy(self):
        return self.app.occupancy(self.now_s)
