import numpy as np
import pytest

from alprd.vision.formats.regions import resolve
from alprd.vision.reading.issuer import Issuers
from alprd.vision.rectify import Pyramid, box_corners


@pytest.mark.parametrize(
    ("named", "seen", "text", "expected"),
    [
        ([], {"other": 0.02, "us-tx": 0.98}, "VANITY", "us-tx"),
        ([], {"other": 0.99, "us-tx": 0.01}, "ABC1234", None),
        ([], {"other": 1.0}, "7ABC123", None),
        ([], {"other": 0.01, "pl": 0.99}, "89NVJP", None),
        (["us"], {"other": 1.0}, "ABC123", None),
        (["us"], {"other": 0.0, "us-ca": 0.45, "us-co": 0.55}, "7ABC123", "us-ca"),
        (["us"], {"other": 0.0, "us-ny": 0.5, "us-va": 0.5}, "ABC1234", None),
        (["de"], {"other": 1.0}, "MAB1234", "de"),
        (["de"], {"other": 1.0}, "1234BCD", None),
        (["de"], {"other": 0.01, "pl": 0.99}, "WA12345", "pl"),
    ],
)
def test_legend_format_and_named_regions_are_weighed(named, seen, text, expected):
    assert Issuers(resolve(named), None).decide(seen, text) == expected


@pytest.mark.parametrize(("chance", "expected"), [(0.995, "us-tx"), (0.9, "us-ny")])
def test_the_small_print_counts_only_where_the_design_leaves_doubt(monkeypatch, chance, expected):
    issuers = Issuers([], None)
    monkeypatch.setattr(issuers, "_design", lambda *_: {"us-tx": chance, "other": 1 - chance})
    monkeypatch.setattr(issuers._lexicon, "clues", lambda _: {"us-ny": 9})
    picture = Pyramid(np.zeros((100, 200), np.uint8))
    assert issuers.name(picture, box_corners(0, 0, 200, 100), "VANITY") == expected
