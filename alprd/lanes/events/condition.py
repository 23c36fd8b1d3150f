"""Reporting whether a camera works: in the health check, in metrics and as events."""

import time
from collections.abc import Callable

from alprd.feed.events import new_event
from alprd.feed.submission import Submission
from alprd.lanes.sources.frame import Down
from alprd.report import Report


class Condition:
    def __init__(self, name: str, submit: Callable[[Submission], None], report: Report) -> None:
        self._name, self._submit, self._report = name, submit, report
        self._state = ""

    @property
    def is_up(self) -> bool:
        return self._state == "up"

    def up(self) -> None:
        if not self.is_up:
            self._announce("up", None)

    def down(self, down: Down) -> None:
        self._announce("down", down)

    def _announce(self, state: str, down: Down | None) -> None:
        problem = down.detail if down and down.reason != "ended" else None
        self._report.set_problem("camera", problem and f"camera down: {problem}")
        self._report.gauges["camera_up", self._name] = state == "up"
        if state != self._state:
            self._state = state
            fields = {"camera": self._name, "state": state, "reason": down and down.reason}
            self._submit(Submission(new_event("camera", time.time(), **fields)))
