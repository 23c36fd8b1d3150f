"""The configuration's `toll` section."""

import functools
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alprd.apps.billing.money import Price
from alprd.apps.billing.rules import Rules
from alprd.apps.billing.settings import BillingSettings
from alprd.apps.camera_names import CameraName, Cameras
from alprd.apps.lists.columns import VALIDITY
from alprd.apps.settings import ListPaths
from alprd.apps.times import Duration, Weekly, first_gap
from alprd.feed.events import SURE
from alprd.feed.settings import Name
from alprd.settings import Section
from alprd.vehicle_words import type_named

# Stands for every vehicle class that has no price of its own.
_ANY_CLASS = "other"
VehicleClass = Annotated[str, AfterValidator(str.lower)]
VehicleType = Annotated[str, AfterValidator(type_named)]


class Rate(Weekly):
    name: str | None = None
    price: Annotated[
        dict[VehicleClass, Price],
        BeforeValidator(lambda price: price if isinstance(price, dict) else {_ANY_CLASS: price}),
    ]

    def price_minor(self, vehicle_class: str) -> int | None:
        return self.price.get(vehicle_class, self.price.get(_ANY_CLASS))


def _whole_week(rates: tuple[Rate, ...]) -> tuple[Rate, ...]:
    if gap := first_gap([rate.period for rate in rates]):
        raise ValueError(f"nothing prices {gap}; end the list with a price for all times")
    return rates


Rates = Annotated[
    tuple[Rate, ...],
    BeforeValidator(lambda rates: rates if isinstance(rates, list) else [{"price": rates}]),
    AfterValidator(_whole_week),
]


def rate_at(rates: tuple[Rate, ...], local: datetime) -> Rate:
    return next(rate for rate in rates if rate.period.began(local))


class Gantry(Section):
    cameras: Cameras = Field(min_length=1)
    prices: Rates = ()


class Route(Section):
    entry: Name
    exit: Name
    prices: Rates


class TollRules(Rules):
    gantries: dict[Name, Gantry] = Field(min_length=1)
    routes: tuple[Route, ...] = ()
    default_class: VehicleClass = "car"
    type_classes: dict[VehicleType, VehicleClass] = Field(default_factory=dict)
    min_confidence: float = Field(default=SURE, ge=0, le=1)
    same_vehicle: Duration = Field(default=20, le=600)
    longest_trip: Duration = Field(default=12 * 3600, gt=0)

    @functools.cached_property
    def entries(self) -> frozenset[str]:
        return frozenset(route.entry for route in self.routes)

    @functools.cached_property
    def ends(self) -> frozenset[str]:
        return self.entries | {route.exit for route in self.routes}

    @property
    def all_rates(self) -> list[Rate]:
        ways = [way.prices for way in self.gantries.values()] + [way.prices for way in self.routes]
        return [rate for rates in ways for rate in rates]

    def rates(self, way: list[str]) -> tuple[Rate, ...]:
        """At one gantry, or from an entry to an exit. None where there is no such way."""
        if way[1:]:
            return next((r.prices for r in self.routes if [r.entry, r.exit] == way), ())
        return self.gantries[way[0]].prices if way[0] in self.gantries else ()

    @model_validator(mode="after")
    def _prices_every_gantry(self) -> Self:
        entries, exits = {r.entry for r in self.routes}, {r.exit for r in self.routes}
        if unknown := (entries | exits) - self.gantries.keys():
            raise ValueError(f'a route names "{min(unknown)}", which is no gantry')
        if len({(route.entry, route.exit) for route in self.routes}) < len(self.routes):
            raise ValueError("two routes have the same entry and exit")
        for name, gantry in self.gantries.items():
            if (name in entries) + (name in exits) + bool(gantry.prices) != 1:
                raise ValueError(
                    f'the gantry "{name}" must have prices, or be the entry of routes, or their '
                    "exit: one of the three"
                )
        rates = self.all_rates
        if any(rate.price_minor(self.default_class) is None for rate in rates):
            raise ValueError(f'a price leaves out the default_class "{self.default_class}"')
        for name in self.type_classes.values():
            if all(rate.price_minor(name) is None for rate in rates):
                raise ValueError(f'type_classes names the class "{name}", which has no price')
        return self


class Toll(BillingSettings, TollRules):
    accounts: ListPaths = ()
    credit_limit: Price | None = None

    @property
    def roles(self) -> Mapping[str, tuple[CameraName, ...]]:
        return {name: gantry.cameras for name, gantry in self.gantries.items()}

    @property
    def lists(self) -> Mapping[Path, tuple[str, ...]]:
        own = dict.fromkeys(self.accounts, ("account", "class", "name", *VALIDITY))
        return own | dict(super().lists)

    @property
    def priced_classes(self) -> set[str]:
        named = {name for rate in self.all_rates for name in rate.price} - {_ANY_CLASS}
        return named and named | {self.default_class, _ANY_CLASS, *self.type_classes.values()}
