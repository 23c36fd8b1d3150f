"""What the applications' sections of the configuration share."""

import codecs
import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from alprd.apps.camera_names import OPPOSITE, CameraName
from alprd.apps.gates.settings import Gate
from alprd.apps.reads import Read
from alprd.apps.times import TimeZone
from alprd.feed.settings import Name
from alprd.settings import LocalPath, Section


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise ValueError(f'unknown encoding "{name}"; write it like cp1251') from None
    return codecs.lookup(name).name


ListPaths = Annotated[
    tuple[LocalPath, ...], BeforeValidator(lambda value: [value] if type(value) is str else value)
]
# What follows when a listed plate is on a vehicle of another type or colour.
OnMismatch = Literal["show", "refuse"]
# The role of a passage whose camera has one for each direction, but that showed none.
UNDECIDED = "?"


class AppSettings(Section):
    time_zone: TimeZone
    list_encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    list_dates: Literal["dmy", "mdy"] | None = None

    @property
    def roles(self) -> Mapping[str, tuple[CameraName, ...]]:
        """The cameras, by what a passage there means."""
        raise NotImplementedError

    @property
    def lists(self) -> Mapping[Path, tuple[str, ...]]:
        """The list files, with the columns that each may have."""
        raise NotImplementedError

    @property
    def barriers(self) -> Mapping[str, Gate]:
        """The gates that it opens."""
        return {}

    @property
    def warning_lists(self) -> tuple[Path, ...]:
        """The lists of denied and wanted plates, on which a doubtful row must still count."""
        return ()

    @property
    def priced_classes(self) -> set[str]:
        """The vehicle classes that have a price of their own somewhere."""
        return set()

    def cameras(self) -> Iterator[CameraName]:
        return (camera for cameras in self.roles.values() for camera in cameras)

    @functools.cached_property
    def _roles_by_place(self) -> dict[tuple[str, str], list[tuple[str, str | None]]]:
        places = defaultdict(list)
        for name, cameras in self.roles.items():
            for camera in cameras:
                places[camera.node, camera.camera].append((name, camera.direction))
        return dict(places)

    def role_of(self, read: Read) -> str | None:
        role = None
        for name, direction in self._roles_by_place.get((read.node, read.camera), ()):
            if direction in (None, read.direction):
                return name
            # Only the other way is surely not meant. A vehicle may cross the picture sideways.
            role = None if OPPOSITE[direction or ""] == read.direction else UNDECIDED
        return role

    def refuse_shared_cameras(self) -> None:
        directions: dict[str, list[str | None]] = {}
        for camera in self.cameras():
            others = directions.setdefault(str(camera), [])
            if others and (None in (*others, camera.direction) or camera.direction in others):
                raise ValueError(
                    f'the camera "{camera}" is named twice; for a lane that is used both ways, '
                    f"write {camera}:down and {camera}:up"
                )
            others.append(camera.direction)


class BarrierSettings(AppSettings):
    """The keys of every application that opens gates."""

    gates: dict[Name, Gate] = Field(default_factory=dict)
    deny: ListPaths = ()
    max_age_s: float = Field(default=3, gt=0, le=30)

    @property
    def barriers(self) -> Mapping[str, Gate]:
        return self.gates

    @property
    def warning_lists(self) -> tuple[Path, ...]:
        return self.deny
