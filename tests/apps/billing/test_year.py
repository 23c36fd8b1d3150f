"""The short form of `python -m benchmarks.year`."""

import pytest

from alprd.apps.ledger import recovery
from benchmarks.year import cost
from benchmarks.year.simulation import Simulation


@pytest.mark.parametrize("source", ["", "edge"])
def test_the_books_stay_right_through_every_kind_of_fault(tmp_path, source):
    simulation = Simulation(tmp_path, seed=0, days=6, faults=120, source=source)
    outcome = simulation.run()
    assert outcome.failures == []
    assert len(+simulation.faults) == (7 if source else 6)
    assert outcome.counts["billed rightly"] > 0.7 * len(simulation.vehicles)


def test_the_checks_notice_a_restore_that_loses_money(tmp_path, monkeypatch):
    monkeypatch.setattr(recovery, "_put_back", lambda *_: None)
    failures = Simulation(tmp_path, seed=0, days=2, faults=40).run().failures
    assert any(failure.startswith("money booked") for failure in failures)


def test_the_work_for_a_passage_does_not_grow_with_history(tmp_path):
    steps = cost.measure(tmp_path, 30, 8, cost.sqlite_steps)
    assert steps.keys() == {"parking", "toll"}
    assert all(last <= 1.5 * first for first, last in steps.values()), steps
