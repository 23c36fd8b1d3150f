"""Fails when accuracy drops. After a gain, rewrite baseline.json with `benchmarks.accuracy`."""

import json
from pathlib import Path

import pytest

from benchmarks.accuracy import RUNS, measure

BASELINE = json.loads(Path(__file__).with_name("baseline.json").read_text())


@pytest.mark.parametrize("run", RUNS)
def test_accuracy_holds(shared_data, run):
    found, expected = measure(shared_data / "eval", run), BASELINE[run]
    # Another processor rounds differently, which can tip a borderline photo.
    slack = 0 if run == "clips" else 1
    for name in ("read", "sure", "region_right"):
        assert found[name] >= expected[name] - (slack if name == "read" else 2), found
    for name in ("extras", "sure_but_wrong", "region_wrong"):
        assert found[name] <= expected[name] + slack, found
