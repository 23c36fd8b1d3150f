"""The people at the site: they take money, repeat themselves, and keep a book of their own."""

import dataclasses
from collections import Counter

from alprd.apps import checkout
from alprd.apps.ledger_session import signed
from alprd.apps.toll import accounts
from benchmarks.year.model import Entry, price_minor


def _typed(minor):
    return f"{minor // 100}.{minor % 100:02}"


class Cashier:
    def __init__(self, site, clock, tariffs):
        self._site, self._clock, self._tariffs = site, clock, tariffs
        self.book = {}  # the entries that alprd has confirmed, by id
        self.plates_given = []  # each time, and sighting
        self.counts = Counter()
        self._requests = {}

    def _ask(self, application, request):
        """Its reply, or None if it is refused."""

        def act():
            with self._site.session(application) as app:
                return request(app)

        try:
            return self._site.surviving(act)
        except ValueError:
            return None

    def pay(self, vehicle, id, has_id):
        """A driver pays what is quoted, if that is the right fee. Else a person is called."""
        right_minor = price_minor(vehicle, self._tariffs, min(self._clock.true_s, vehicle.to_s))

        def quote(app):
            named = checkout.by_plate(app, vehicle.plate)
            is_own = named and vehicle.passages[0] in named["passages"]
            typed = vehicle.plate if is_own else vehicle.passages[0]
            return typed, app.quote(checkout.find(app, typed), app.now_s())

        typed, quoted = self._ask(vehicle.application, quote) or (None, None)
        if not quoted or quoted["due_minor"] != right_minor or not right_minor:
            self.counts["wrong quotes"] += bool(quoted and quoted["due_minor"] != right_minor)
            return

        def request(app):
            note = signed(app, "payment", "", "till", "paid", id if has_id else None, "card")
            return checkout.pay(app, typed, _typed(right_minor), note)

        if paid := self._ask(vehicle.application, request):
            own = paid["payments"][-1]["id"]
            self.book[own] = Entry(own, "payment", right_minor, self._clock.true_s, vehicle)
            self._requests[id] = own, request

    def pay_in(self, account, amount_minor, id):
        entry = Entry(id, "payment", amount_minor, self._clock.true_s, None, account)
        self._enter(entry)
        self._requests[id] = id, lambda app: self._request(app, entry)

    def retry(self, id):
        """The reply was lost. Whatever is answered now, the book stays as it is."""
        own, request = self._requests.get(id, (None, None))
        if entry := self.book.get(own):
            self._ask(entry.application, request)
        return bool(entry)

    def undo(self, id, kind):
        """Reverses that payment, or refunds a part of it."""
        if paid := self.book.get(self._requests.get(id, [None])[0]):
            amount_minor = paid.amount_minor if kind == "reversal" else 50
            changes = {"kind": kind, "amount_minor": amount_minor, "payment": paid.id}
            self._enter(dataclasses.replace(paid, id=f"{kind}-{id}", **changes))

    def _enter(self, entry):
        if self._ask(entry.application, lambda app: self._request(app, entry)):
            self.book[entry.id] = dataclasses.replace(entry, time_s=self._clock.true_s)

    def _request(self, app, entry):
        note = signed(app, entry.kind, "", "till", "paid", entry.id, "card")
        if entry.kind == "reversal":
            return checkout.reverse(app, entry.payment, note)
        if entry.account:
            return accounts.book(app, entry.account, _typed(entry.amount_minor), note)
        act = checkout.pay if entry.kind == "payment" else checkout.refund
        return act(app, entry.vehicle.passages[0], _typed(entry.amount_minor), note)

    def give_plate(self, sighting):
        """Corrects a misread from its picture."""

        def request(app):
            note = signed(app, "plate", sighting.vehicle.plate, "attendant", "seen")
            app.correct_read(dataclasses.replace(note, read=sighting.id))

        self._ask(sighting.vehicle.application, request)
        self.plates_given.append((self._clock.true_s, sighting))

    def enter_again(self, since_s):
        """What `alprd restore` asks for. It begins a day early, which the ids make harmless."""
        for sighting in {s: None for time_s, s in self.plates_given if time_s >= since_s}:
            self.give_plate(sighting)
        for entry in [e for e in self.book.values() if e.time_s >= since_s - 86_400]:
            if entry.time_s < since_s:
                self._ask(entry.application, lambda app, e=entry: self._request(app, e))
            else:
                del self.book[entry.id]
                self._enter(entry)
                self.counts["entries refused after a restore"] += entry.id not in self.book
