import pytest

from tests.apps.bench import seen
from tests.apps.gate_bench import GateBench

SECTION = "allow: allow.csv\ngates: {in: {camera: a, way: in}, out: {camera: b, way: out}}\n"
REFUSE = "on_mismatch: refuse"


@pytest.fixture
def make(tmp_path, monkeypatch):
    allow = "plate,type,colour\nA1,car,red\n"
    return lambda more="": GateBench(tmp_path, monkeypatch, "access", SECTION + more, allow=allow)


def test_a_mismatch_opens_the_gate_and_waits_for_review(make):
    yard = make()
    car = yard.arrive("in", "A1", looks=("car", "blue"))
    assert (yard.verdict(car), yard.pulses_for(car)) == ("granted listed", 1)
    (record,) = yard.app.for_review(yard.now_s)
    assert record["mismatch"] == yard.shown(car)["mismatch"] == {"colour": "red"}
    assert record["vehicle"] == {"type": "car", "colour": "blue"}
    yard.correct(car, "dismiss")
    assert not list(yard.app.for_review(yard.now_s))


@pytest.mark.parametrize(
    ("gate", "looks", "verdict"),
    [
        ("in", ("truck", "red"), "waiting mismatch"),
        ("in", ("van", "orange"), "granted listed"),
        ("in", (), "granted listed"),
        ("out", ("truck", "red"), "granted listed"),
    ],
)
def test_a_site_can_refuse_entry_to_a_mismatch(make, gate, looks, verdict):
    yard = make(REFUSE)
    car = yard.arrive(gate, "A1", looks=looks)
    assert (yard.verdict(car), len(yard.pulses)) == (verdict, verdict.startswith("granted"))


def test_mending_the_list_lets_the_waiting_vehicle_in(make):
    yard = make(REFUSE)
    car = yard.arrive("in", "A1", looks=("car", "blue"))
    yard.write_list("allow", "plate,colour\nA1,navy\n")
    yard.wait(1)
    assert (yard.verdict(car), yard.shown(car)["mismatch"]) == ("granted listed", None)


@pytest.mark.parametrize("more", ["", REFUSE])
def test_a_mismatch_that_only_the_passage_shows_waits_for_review(make, more):
    yard = make(more)
    car = yard.arrive("in", "A1", looks=(None, "red"))
    yard.leave(seen(car, "truck", "red"))
    (record,) = yard.app.for_review(yard.now_s)
    assert (record["state"], record["mismatch"]) == ("granted", {"type": "car"})
    assert record["vehicle"] == {"type": "truck", "colour": "red"}
    assert len(yard.pulses) == len(yard.events()) == 1
