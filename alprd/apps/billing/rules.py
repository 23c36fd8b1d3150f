"""The tariffs and rules that a ledger has known. A record keeps those that it began under."""

import json
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Generic, Self, TypeVar

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from alprd.apps.billing.money import Currency
from alprd.apps.ledger import Ledger
from alprd.apps.times import TimeZone
from alprd.settings import Section


class Tax(Section):
    """The tax that the prices include."""

    name: str = "VAT"
    percent: float = Field(ge=0, le=100)

    def within_minor(self, gross_minor: int) -> int:
        share = Decimal(str(self.percent)) / (100 + Decimal(str(self.percent)))
        return int((gross_minor * share).quantize(Decimal(1), ROUND_HALF_UP))


class Rules(Section):
    """The keys of a section on which a bill depends."""

    time_zone: TimeZone
    currency: Currency
    tax: Tax | None = None
    _typed: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _keep_as_typed(cls, typed: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        rules = validate(typed)
        if isinstance(typed, dict):
            rules._typed = typed
        return rules


Kind = TypeVar("Kind", bound=Rules)


class RuleBook(Generic[Kind]):
    """Rules are stored as they were typed, since every later release reads a configuration."""

    def __init__(self, ledger: Ledger, kind: type[Kind], current: Kind) -> None:
        self._ledger, self._kind, self._current = ledger, kind, current
        typed = {key: value for key, value in current._typed.items() if key in kind.model_fields}
        self._text = json.dumps(typed, default=str)
        self._known: dict[int, Kind] = {}

    def put_in_force(self, now_s: float) -> tuple[int, float]:
        """Stores the current rules if they are new. Returns their number, and since when."""
        query = "SELECT number, since_s, body FROM rules ORDER BY number DESC LIMIT 1"
        number, since_s, text = self._ledger.run(query).fetchone() or (0, now_s, None)
        if since_s > now_s:  # stored under a clock that was ahead, and in force all the same
            self._ledger.run("UPDATE rules SET since_s = min(since_s, ?)", since_s := now_s)
            self._ledger.note("rules_told", 0)
        if text != self._text:
            number, since_s = number + 1, now_s
            self._ledger.run("INSERT INTO rules VALUES (?, ?, ?)", number, since_s, self._text)
        return number, since_s

    def number_at(self, time_s: float, otherwise: int) -> int:
        """Of the rules that were in force then. `otherwise` is for a time before the first."""
        query = "SELECT number FROM rules WHERE since_s <= ? ORDER BY number DESC LIMIT 1"
        return self._ledger.value(query, time_s) or otherwise

    def __getitem__(self, number: int) -> Kind:
        """A read from before rules were kept has the number 0, and gets the first."""
        if number not in self._known:
            if not (
                text := self._ledger.value("SELECT body FROM rules WHERE number = ?", number or 1)
            ):
                return self._current
            self._known[number] = self._kind.model_validate(json.loads(text), context={})
        return self._known[number]

    def forget(self) -> None:
        """Empties the cache after a failed transaction, whose numbers may be used again."""
        self._known.clear()
