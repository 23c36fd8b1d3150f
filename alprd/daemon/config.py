"""The configuration file: loading it, and saying exactly what is wrong with it."""

import difflib
import importlib.util
import re
import typing
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BaseModel, Field, ValidationError, model_validator

from alprd.apps.access.settings import Access
from alprd.apps.parking.settings import Parking
from alprd.apps.settings import AppSettings
from alprd.apps.toll.settings import Toll
from alprd.apps.watchlist.settings import Watchlist
from alprd.bridges.settings import Mqtt, Nats, Webhook
from alprd.feed.events import host_name
from alprd.feed.settings import Feed, Listener, Name, Node, Retention
from alprd.lanes.settings import Camera
from alprd.settings import LocalPath, Section
from alprd.vision.classic.steps import choose_steps
from alprd.vision.engines import Choice
from alprd.vision.formats import is_format_file
from alprd.web.settings import Web

Place = tuple[str | int, ...]
_EXTRAS = {"gpio": "gpiod", "serial": "serial", "mqtt": "paho", "nats": "nats"}
_SECRETS = {"password", "headers", "token", "read_token", "secret"}


class ConfigError(ValueError):
    """One line per fault."""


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
    try:
        root = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        # PyYAML's own text quotes the line, which may hold a password.
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; indent with spaces" if "'\\t'" in str(error.problem) else ""
        problem = re.sub(r"(?<=alias|andle) .*", "; put the value in quotes", str(error.problem))
        raise ConfigError(f"{path}:{line}: not valid YAML: {problem}{hint}") from None
    except yaml.YAMLError:
        raise ConfigError(f"{path}: not UTF-8 text; save it as UTF-8") from None
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{path}:1: expected keys such as cameras and data_dir")
    lines: dict[Place, int] = {(): 1}
    fields = _plain(root, (), lines, path)

    def where(place: Place) -> str:
        known = next(place[:n] for n in range(len(place), -1, -1) if place[:n] in lines)
        return f"{path}:{lines[known]}: {'.'.join(map(str, place))}"

    return validate(fields, path.parent, where)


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
    unmet = *_unknown_cameras(config), *_remote_faults(config), *_unmet_needs(config)
    if faults := [f"{where(place)}: {fault}" for place, fault in unmet]:
        raise ConfigError("\n".join(faults))
    return config


def _plain(node: yaml.Node, place: Place, lines: dict[Place, int], path: Path) -> Any:
    """Values stay as typed, so the region `no` and the password `0123` survive."""
    if len(place) > 12:
        raise ConfigError(f"{path}:{node.start_mark.line + 1}: nested too deeply")
    if isinstance(node, yaml.ScalarNode):
        return node.value or (None if node.style is None else "")
    if isinstance(node, yaml.SequenceNode):
        lines |= {(*place, i): item.start_mark.line + 1 for i, item in enumerate(node.value)}
        return [_plain(item, (*place, i), lines, path) for i, item in enumerate(node.value)]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value in node.value:
        key, line = str(key_node.value), key_node.start_mark.line + 1
        if key == "<<":
            for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                if not isinstance(base, yaml.MappingNode) or base is node:
                    raise ConfigError(f"{path}:{line}: << takes another section's keys")
                merged = _plain(base, place, lines, path) | merged
            continue
        if key in own:
            raise ConfigError(f'{path}:{line}: "{key}" is also on line {lines[(*place, key)]}')
        lines[(*place, key)] = line
        own[key] = _plain(value, (*place, key), lines, path)
    fields = merged | own
    # An empty section is one whose keys are all commented out.
    if place:
        return fields
    fields |= {"web": {}} if fields.get("web", True) is None else {}  # whose keys all have defaults
    return {key: value for key, value in fields.items() if value is not None}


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
    return f'{expected}, not "{shown}"' if shown and not _SECRETS & set(place) else expected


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


def _unknown_cameras(config: Config) -> typing.Iterator[tuple[Place, str]]:
    for name, settings in config.applications.items():
        try:
            settings.refuse_shared_cameras()
        except ValueError as error:
            yield (name,), str(error)
        for camera in settings.cameras():
            kind, typed, known = "camera", camera.camera, list(config.cameras)
            if camera.node:
                kind, typed, known = "node", camera.node, list(config.nodes)
            if (
                camera.node
                and camera.node != config.node
                and config.nats
                and config.nats.follows(typed)
            ):
                continue
            if typed not in known:
                hint = "; or name it under nats.follow" if camera.node and config.nats else ""
                there = ", ".join(known) or "none; another node's camera is written NODE/CAMERA"
                yield (name,), f'"{typed}" is no {kind} under {kind}s, which has {there}' + hint


def _unmet_needs(config: Config) -> typing.Iterator[tuple[Place, str]]:
    if config.classic and config.engine != "classic":
        yield ("classic",), "these steps need the line engine: classic"
    elif config.model:
        from alprd.vision.backend import CPU  # only here: it would triple the start-up

        try:
            config.choice.make((), CPU)
        except ValueError as error:
            yield ("model",), str(error)
    if config.backend == "cuda":
        from alprd.vision.backend import choose_backend

        try:
            choose_backend(config.backend)
        except ValueError as error:
            yield ("backend",), str(error)
    devices: dict[Place, object] = {
        ("cameras", name, "trigger", extra): getattr(camera.trigger, extra, None)
        for name, camera in config.cameras.items()
        for extra in ("gpio", "serial")
    }
    devices |= {("mqtt",): config.mqtt, ("nats",): config.nats}
    for name, gate in config.access.gates.items() if config.access else ():
        devices["access", "gates", name, "gpio"] = gate.gpio
    for place, device in devices.items():
        if device and not importlib.util.find_spec(_EXTRAS[extra := str(place[-1])]):
            yield place, f'needs the extra "{extra}": pip install ".[{extra}]" in the source'


def _remote_faults(config: Config) -> typing.Iterator[tuple[Place, str]]:
    for name, camera in config.cameras.items():
        if camera.trigger and camera.trigger.remote:
            place = "cameras", name, "trigger", "remote"
            if not config.nats:
                yield place, "workers are reached through NATS: add the section nats"
            if any(map(is_format_file, camera.regions)):
                yield place, "workers know only the built-in regions, and no format file"
            if Path(camera.source).is_dir():
                yield place, "a watched folder is read on its own node"
