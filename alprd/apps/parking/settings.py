"""The configuration's `parking` section."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from alprd.apps.billing.money import Price
from alprd.apps.billing.rules import Rules
from alprd.apps.billing.settings import BillingSettings
from alprd.apps.camera_names import CameraName, Cameras
from alprd.apps.lists.columns import APPEARANCE, SCHEDULE, VALIDITY
from alprd.apps.settings import ListPaths, OnMismatch
from alprd.apps.times import DAY_S, Duration, TimeOfDay, Weekly, first_gap
from alprd.settings import Section

ENTRY, EXIT = "entry", "exit"
MOTORCYCLE = "motorcycle"
# No fee is worked out for a longer stay, which only a wrong clock can give.
LONGEST_S = 400 * DAY_S


class Increment(Section):
    each: Duration = Field(ge=60)
    price: Price


class Band(Weekly, Increment):
    name: str | None = None
    cap: Price | None = None


class Flat(Weekly):
    name: str = "flat rate"
    price: Price
    until: TimeOfDay | None = None


class Tariff(Section):
    free: Duration = 0
    steps: dict[Duration, Price] = Field(default_factory=dict)
    then: Increment | None = None
    bands: tuple[Band, ...] = ()
    flat: tuple[Flat, ...] = ()
    daily_cap: Price | None = None

    @model_validator(mode="after")
    def _prices_every_stay(self) -> Self:
        if self.bands and (self.steps or self.then):
            raise ValueError("bands price every moment, so steps and then cannot go with them")
        if not (self.steps or self.then or self.bands or self.flat):
            raise ValueError("expected steps, then, bands or flat")
        rules = self.bands or (() if self.steps or self.then else self.flat)
        if rules and (gap := first_gap([rule.period for rule in rules])):
            raise ValueError(f"nothing prices {gap}; end the list with a rule for all times")
        prices = [price for _, price in sorted(self.steps.items())]
        if prices != sorted(prices) or 0 in self.steps:
            raise ValueError("a step gives the whole fee up to its length, so none can cost less")
        if self.daily_cap is not None and max(self.steps, default=0) > DAY_S:
            raise ValueError("with a daily_cap, each day is priced anew: no step may exceed 24h")
        return self


class ParkingRules(Rules):
    tariff: Tariff
    motorcycle_tariff: Tariff | None = None
    re_entry: Duration = 0
    time_to_leave: Duration = 900
    longest_stay: Duration = Field(default=2 * DAY_S, gt=0, le=LONGEST_S)

    def tariff_for(self, vehicle_type: str | None) -> Tariff:
        return (self.motorcycle_tariff if vehicle_type == MOTORCYCLE else None) or self.tariff


class Parking(BillingSettings, ParkingRules):
    entries: Cameras = Field(min_length=1)
    exits: Cameras = Field(min_length=1)
    permits: ListPaths = ()
    capacity: int | None = Field(default=None, gt=0)
    motorcycle_capacity: int | None = Field(default=None, ge=0)
    on_mismatch: OnMismatch = "show"
    reserved: int = Field(default=0, ge=0)
    lost_entry: Price | None = None

    @property
    def roles(self) -> Mapping[str, tuple[CameraName, ...]]:
        return {ENTRY: self.entries, EXIT: self.exits}

    @property
    def lists(self) -> Mapping[Path, tuple[str, ...]]:
        columns = "name", *VALIDITY, *SCHEDULE, *APPEARANCE
        return dict.fromkeys(self.permits, columns) | dict(super().lists)

    @model_validator(mode="after")
    def _has_the_places(self) -> Self:
        if self.reserved > (self.capacity or 0):
            raise ValueError(
                "reserved places are a part of the capacity, so give one that holds them"
            )
        return self
