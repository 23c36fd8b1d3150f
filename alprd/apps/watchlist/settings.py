"""The configuration's `watchlist` section."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import Field

from alprd.apps.camera_names import CameraName, Cameras
from alprd.apps.lists.columns import APPEARANCE, VALIDITY
from alprd.apps.settings import AppSettings, ListPaths

IN, OUT = "in", "out"


class Watchlist(AppSettings):
    plates: ListPaths = Field(min_length=1)
    look_alikes: int = Field(default=1, ge=0, le=2)
    entries: Cameras = ()
    exits: Cameras = ()

    @property
    def roles(self) -> Mapping[str, tuple[CameraName, ...]]:
        return {IN: self.entries, OUT: self.exits}

    @property
    def lists(self) -> Mapping[Path, tuple[str, ...]]:
        return dict.fromkeys(self.plates, ("reason", "priority", *VALIDITY, *APPEARANCE))

    @property
    def warning_lists(self) -> tuple[Path, ...]:
        return self.plates
