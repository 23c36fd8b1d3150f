"""The configuration's `access` section."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from alprd.apps.camera_names import CameraName
from alprd.apps.gates.settings import Gate
from alprd.apps.lists.columns import APPEARANCE, SCHEDULE, VALIDITY
from alprd.apps.settings import BarrierSettings, ListPaths, OnMismatch
from alprd.apps.times import Duration
from alprd.feed.events import SURE
from alprd.feed.settings import Name


class Access(BarrierSettings):
    gates: dict[Name, Gate] = Field(min_length=1)
    allow: ListPaths = Field(min_length=1)
    match: Literal["exact", "look_alike"] = "exact"
    min_confidence: float = Field(default=SURE, ge=SURE, le=1)
    anti_passback: Duration = 0
    on_mismatch: OnMismatch = "show"

    @property
    def roles(self) -> Mapping[str, tuple[CameraName, ...]]:
        return {name: (gate.camera,) for name, gate in self.gates.items()}

    @property
    def lists(self) -> Mapping[Path, tuple[str, ...]]:
        columns = "name", "gates", *VALIDITY, *SCHEDULE
        allowed = dict.fromkeys(self.allow, (*columns, *APPEARANCE))
        return allowed | {path: columns for path in self.deny if path not in allowed}

    @model_validator(mode="after")
    def _can_tell_who_is_inside(self) -> Self:
        if self.anti_passback and not {"in", "out"} <= {gate.way for gate in self.gates.values()}:
            raise ValueError("anti_passback needs a gate with way: in, and one with way: out")
        return self
