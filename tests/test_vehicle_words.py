import pytest

from alprd.vehicle import Vehicle
from alprd.vehicle_words import vehicle_in


@pytest.mark.parametrize("seen", [None, "van", {}, {"type": "tram", "colour": ["red"]}])
def test_what_this_release_does_not_know_counts_as_unsure(seen):
    assert vehicle_in({"vehicle": seen}) == vehicle_in({}) == Vehicle()
