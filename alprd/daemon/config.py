"""The configuration: loading it, and saying exactly what is wrong with it."""

import difflib
import typing
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, ValidationError, model_validator

from alprd.apps.access.settings import Access
from alprd.apps.parking.settings import Parking
from alprd.apps.settings import AppSettings
from alprd.apps.toll.settings import Toll
from alprd.apps.watchlist.settings import Watchlist
from alprd.bridges.settings import Mqtt, Nats, Webhook
from alprd.daemon.config_file import SECRETS, ConfigError, ConfigFile, Place
from alprd.daemon.config_needs import unmet_needs
from alprd.feed.events import host_name
from alprd.feed.settings import Feed, Listener, Name, Node, Retention
from alprd.lanes.settings import Camera
from alprd.settings import LocalPath, Section
from alprd.vision.classic.steps import choose_steps
from alprd.vision.engines import Choice
from alprd.web.settings import Web


class Metrics(Listener):
    listen: str = "127.0.0.1:9556"

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if self.is_exposed and not self.insecure:
            raise ValueError("listen is open to the network and has no login: set insecure: true")
        return self


def _steps(named: dict[str, str]) -> dict[str, str]:
    choose_steps(named)
    return named


class Config(Section):
    data_dir: LocalPath = Field(default=Path("data"), validate_default=True)
    node: Name = Field(default_factory=host_name)
    model: LocalPath | None = None
    engine: Literal["neural", "classic"] = "neural"
    classic: Annotated[dict[str, str], AfterValidator(_steps)] = Field(default_factory=dict)
    backend: Literal["auto", "cpu", "cuda"] = "auto"
    feed: Feed = Feed()
    metrics: Metrics = Metrics()
    retention: Retention = Retention()
    cameras: dict[Name, Camera] = Field(default_factory=dict)
    nodes: dict[Name, Node] = Field(default_factory=dict)
    parking: Parking | None = None
    toll: Toll | None = None
    access: Access | None = None
    watchlist: Watchlist | None = None
    web: Web | None = None
    webhooks: dict[Name, Webhook] = Field(default_factory=dict)
    mqtt: Mqtt | None = None
    nats: Nats | None = None

    @property
    def choice(self) -> Choice:
        return Choice(self.engine, self.classic, self.model)

    @property
    def applications(self) -> dict[str, AppSettings]:
        return {name: value for name, value in self if isinstance(value, AppSettings)}

    def nodes_of(self, settings: AppSettings) -> dict[str, Node]:
        """The feeds that an application reads. This node's has no name, and holds NATS's too."""
        nodes = {"": self.feed.as_node} | self.nodes
        named = {c.node if c.node in self.nodes else "" for c in settings.cameras()}
        return nodes if settings is self.watchlist else {n: nodes[n] for n in nodes if n in named}


def load(path: Path) -> Config:
    """Raises ConfigError."""
    file = ConfigFile(path)
    # An empty section is one whose keys are all commented out. Those of `web` all have defaults.
    fields: dict[str, Any] = {"web": {}} if "web" in file.fields else {}
    fields |= {key: value for key, value in file.fields.items() if value is not None}
    return validate(fields, path.parent, file.where)


def validate(fields: dict, folder: Path, where: typing.Callable[[Place], str]) -> Config:
    """`where` names a key's origin for the error."""
    try:
        config = Config.model_validate(fields, context={"folder": folder})
    except ValidationError as error:
        faults = [
            f"{where(tuple(part for part in fault['loc'] if part != '[key]'))}: {_reword(fault)}"
            for fault in error.errors()
        ]
        raise ConfigError("\n".join(faults)) from None
    if faults := [f"{where(place)}: {fault}" for place, fault in unmet_needs(config)]:
        raise ConfigError("\n".join(faults))
    return config


def _reword(fault: Any) -> str:
    kind, place = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        keys = _keys_at(place[:-1])
        close = difflib.get_close_matches(str(place[-1]).lower().strip(), keys, n=1, cutoff=0.5)
        return "unknown key; " + (
            f'did you mean "{close[0]}"?' if close else f"use {', '.join(keys)}"
        )
    if kind == "missing":
        return "this is missing"
    if kind in ("model_type", "dict_type"):
        example = (
            " (such as source: rtsp://...)" if place[0] == "cameras" and len(place) == 2 else ""
        )
        return f"expected keys and values under it{example}"
    if kind == "too_short":
        return "expected at least one"
    if kind == "tuple_type":
        return "expected a list in [ ]"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    shown = fault["input"] if isinstance(fault["input"], str) else None
    expected = fault["msg"].replace("Input should be", "expected").split(", unable")[0]
    return f'{expected}, not "{shown}"' if shown and not SECRETS & set(place) else expected


def _keys_at(place: Place) -> list[str]:
    section: type[BaseModel] = Config
    is_item = False
    for part in place:
        if is_item:  # a name in a mapping, or a place in a list
            is_item = False
            continue
        annotation = section.model_fields[str(part)].annotation
        kinds: tuple[Any, ...] = annotation, *typing.get_args(annotation)
        section = next(k for k in kinds if type(k) is type(Section) and issubclass(k, Section))
        is_item = typing.get_origin(annotation) in (dict, tuple)
    return list(section.model_fields)
