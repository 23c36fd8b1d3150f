"""What a worker process has to tell its supervisor."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

# A metric's name, then the value of its own label if it has one.
Key = tuple[str, ...]


@dataclass
class Report:
    """Counts and timings are since the last report. Gauges and problems are the present state."""

    counts: Counter[Key] = field(default_factory=Counter)
    timings: defaultdict[Key, list[float]] = field(default_factory=lambda: defaultdict(list))
    gauges: dict[Key, float] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    # How far a video file has been played, so that a restart does not play it again.
    position_s: float = 0.0

    def count(self, *key: str, by: int = 1) -> None:
        self.counts[key] += by

    def set_problem(self, name: str, problem: str | None) -> None:
        if problem:
            self.problems[name] = problem
        else:
            self.problems.pop(name, None)
