import random
from collections import Counter

import numpy as np
import pytest

from alprd.text import fold
from alprd.training.rendering.serials import formatted_serial
from alprd.vision.classic.correct import Patterns
from alprd.vision.formats.regions import ALPHABET, expand, known_regions, resolve
from alprd.vision.formats.syntax import Syntax


@pytest.mark.parametrize(
    ("region", "seen", "expected"),
    [
        ("br", {"0AB1234": 0.9, "OAB1234": 0.1}, "OAB1234"),
        ("br", {"A1B1234": 0.9, "AIB1234": 0.01}, "AIB1234"),
        ("br", {"A1B1234": 0.999}, "A1B1234"),
        ("br", {"A0B1234": 0.999}, "AOB1234"),
        ("us-ak", {"AE1960": 0.99}, "AE1960"),
        ("br", {"A8C1234": 0.5, "A8C1284": 0.475, "ABC1234": 0.025}, "A8C1234"),
        ("br", {"ABCL1234": 0.5, "ABCL1284": 0.475, "ABC1234": 0.025}, "ABCL1234"),
        ("gb", {"YGIIYDS": 0.7, "YG1IYDS": 0.2}, "YG11YDS"),
        ("br", {"A8C1234": 0.7, "ABC1234": 0.3}, "ABC1234"),
        ("br", {"A8C1234": 0.99, "ABC1234": 0.01}, "A8C1234"),
        ("us-ca", {"GR8D4NE": 0.99, "6RBD446": 0.005}, "GR8D4NE"),
        ("ie", {"08D120457": 0.9}, "08D120457"),
        ("in", {"XL07AB1234": 0.8, "KL07AB1234": 0.2}, "KL07AB1234"),
        ("in", {"XL07AB1234": 0.99, "KL07AB1234": 0.01}, "XL07AB1234"),
        ("in", {"0D02AB1234": 0.99}, "OD02AB1234"),
        ("in", {"KL07ABC1234": 0.9}, "KL07ABC1234"),
        ("in", {"KL07ABCD1234": 0.9}, "KL07ABCD1234"),
        ("de", {"IOIOIO": 0.99}, "IOIOIO"),
    ],
)
def test_formats_settle_doubt_but_not_a_clear_read(region, seen, expected):
    assert Syntax(resolve([region])).rank(seen)[0].text == expected


@pytest.mark.parametrize("seen", [{}, {"": 0.9, "AB": 0.1}, {"7": 1.0}, {"ABCDEFGHJKLMN": 1.0}])
def test_nothing_is_read_where_no_plate_is_likeliest(seen):
    assert Syntax(resolve(["de"])).rank(seen) == []


def near_miss(rng, serial):
    """A serial with one character changed or added, and the place of it."""
    twins = [at for at, char in enumerate(serial) if char in "I1"]
    if twins and rng.random() < 0.5:
        at = rng.choice(twins)
        return serial[:at] + {"I": "1", "1": "I"}[serial[at]] + serial[at + 1 :], at
    at, kept = rng.randrange(len(serial)), rng.random() < 0.3 and len(serial) < 12
    return serial[:at] + rng.choice(ALPHABET + "I1" * 9) + serial[at + (not kept) :], at


@pytest.mark.parametrize("named", [True, False])
def test_no_format_changes_a_character_that_was_read_clearly(named):
    rng, everywhere = random.Random(0), Syntax(list(known_regions().values()))
    for code in known_regions():
        syntax = Syntax(resolve([code])) if named else everywhere
        for _ in range(40):
            serial = formatted_serial(rng, (code,)).replace(" ", "")
            read, at = near_miss(rng, serial)
            # The odd character is clear, though another may be in doubt.
            other = rng.choice([place for place in range(len(read)) if place != at])
            rival = read[:other] + rng.choice(ALPHABET) + read[other + 1 :]
            seen, doubt = Counter(), rng.choice([0, rng.uniform(0, 0.48)])
            for text, probability in (read, 0.971 - doubt), (rival, doubt), (serial, 0.029):
                seen[text] += probability
            best = syntax.rank(dict(+seen))[0].text
            if doubt:
                allowed = {fold(read), fold(rival)}
                # A doubtful I or 1 may become its twin.
                allowed |= {fold(read[:other] + twin + read[other + 1 :]) for twin in "I1"}
                # Dropping one of two equal neighbours may be dropping the doubtful one.
                allowed.add(fold(read[:other] + read[other + 1 :]))
                assert fold(best) in allowed, (code, seen)
            else:
                assert fold(best) == fold(read), (code, seen)


def test_no_pattern_of_the_classic_engine_changes_a_clear_character():
    rng = random.Random(0)
    for code in known_regions():
        patterns = Patterns(resolve([code]))
        for _ in range(5):
            serial = formatted_serial(rng, (code,)).replace(" ", "")
            read, at = near_miss(rng, serial)
            chances = np.eye(len(ALPHABET) + 1)[[ALPHABET.index(char) for char in read]]
            chances[at] *= 0.971
            chances[at, ALPHABET.index(serial[at]) if len(read) == len(serial) else -1] += 0.029
            assert fold(patterns.spell(chances).candidates[0].text) == fold(read), code


def test_every_region_accepts_what_its_patterns_make():
    rng, syntax = random.Random(0), Syntax(list(known_regions().values()))
    for code in known_regions():
        for _ in range(10):
            assert code in syntax.fits(formatted_serial(rng, (code,)).replace(" ", ""))


@pytest.mark.parametrize(
    "pair",
    [
        "de:MAB1234",
        "de:HHAB12E",
        "gb:AB12CDE",
        "nl:XX123X",
        "fr:AB123CD",
        "es:1234BCD",
        "pl:WA12345",
        "br:ABC1D23",
        "ru:A123BC777",
        "tr:34ABC123",
        "vn:51G12345",
        "in:MH12AB1234",
        "us-ca:7ABC123",
        "ca-on:ABCD123",
        "ca-bc:A123BC",
        "de:RUDVW58H",
        "de:HHA1234E",
        "de:BA1E",
        "de:TOLBA218",
        "ie:08D120457",
        "ie:241KE7",
        "in:DL14CTC0153",
        "ua:AA1234ZA",
        "ua:KA1234YB",
        "tw:ABC1235",
        "ph:NBC1234",
        "my:WA1234B",
        "za:BB12CDGP",
        "za:CA123456",
        "mx:ABC123D",
        "nz:ABC123",
        "co:ABC12D",
    ],
)
def test_everyday_serials_fit_their_region(pair):
    code, text = pair.split(":")
    assert list(Syntax(resolve([code])).fits(text)) == [code]


@pytest.mark.parametrize(
    "pair", ["in:XL07AB1234", "de:QXAB123", "de:HHAB1234E", "vn:42A12345", "tr:82AB123"]
)
def test_serials_that_nobody_issues_do_not_fit(pair):
    code, text = pair.split(":")
    assert not Syntax(resolve([code])).fits(text)


def test_the_classic_engine_settles_doubt_with_the_codes():
    chances = np.eye(len(ALPHABET) + 1)[[ALPHABET.index(char) for char in "XL07AB1234"]]
    chances[0, [ALPHABET.index("X"), ALPHABET.index("K")]] = 0.7, 0.3
    spelling = Patterns(resolve(["in"])).spell(chances)
    assert (spelling.candidates[0].text, spelling.fits) == ("KL07AB1234", True)


def test_every_built_in_region_names_a_source():
    assert [code for code, region in known_regions().items() if not region.sources] == []


def test_groups_and_spellings():
    assert len(resolve(["us"])) == 51
    assert [region.code for region in resolve([" US_CA", "no", "NO"])] == ["us-ca", "no"]
    with pytest.raises(ValueError, match='did you mean "gb"'):
        resolve(["uk"])


def test_a_user_adds_a_region_with_a_file(tmp_path):
    path = tmp_path / "ke.yaml"
    path.write_text('version: 1\nname: Kenya\npatterns: ["[K]AA 999A", 9999]\n')
    syntax = Syntax(resolve([str(path)]))
    assert [list(syntax.fits(text)) for text in ("KDA123B", "0123", "XDA123B")] == [["ke"]] * 2 + [
        []
    ]


def test_codes_stay_the_text_that_was_typed(tmp_path):
    path = tmp_path / "xx.yaml"
    path.write_text('version: 1\ncodes: [01, NO, 1E3]\npatterns: ["A{1,2} (X{2,3}) 9"]\n')
    syntax = Syntax(resolve([str(path)]))
    assert all(syntax.fits(text) for text in ("A015", "ABNO5", "A1E35"))
    assert not any(syntax.fits(text) for text in ("A025", "A15", "NOA5"))
    rng = random.Random(0)
    drawn = {formatted_serial(rng, (str(path),)).split()[1] for _ in range(50)}
    assert drawn == {"01", "NO", "1E3"}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('patterns: ["(AA) 99"]', "round brackets need the key codes"),
        ('codes: [KA]\npatterns: ["AA 99"]', 'code "KA" fits no pattern'),
        ('codes: [01, 2]\npatterns: ["(99) AA"]', 'code "2" fits no pattern'),
        ('codes: [KA]\npatterns: ["(99) AA"]', "none of the codes fits"),
        ('codes: [KA KL]\npatterns: ["(AA) 99"]', "commas between codes"),
        ('codes: [ka]\npatterns: ["(AA) 99"]', 'code "ka"'),
        ('codes: KA\npatterns: ["(AA) 99"]', "codes must be a list"),
        ('codes: [[KA]]\npatterns: ["(AA) 99"]', "codes must be a list"),
        ('codes: [KA]\npatterns: ["(AA) (AA)"]', "one pair of round brackets"),
        ('codes: [KA]\npatterns: ["(A A) 99"]', "no gap inside"),
        ('codes: [KA]\npatterns: ["(AA 99"]', "one pair of round brackets"),
        ('sources: {a: b}\npatterns: ["AA 99"]', "sources must be a list"),
    ],
)
def test_an_error_in_a_region_file_names_the_file_and_the_cause(tmp_path, lines, cause):
    path = tmp_path / "xx.yaml"
    path.write_text(f"version: 1\n{lines}\n")
    with pytest.raises(ValueError, match=f"xx.yaml: .*{cause}"):
        resolve([str(path)])


@pytest.mark.parametrize("pattern", ["", "LLL", "A{3,1}", "[Z-A]", "[A", "X{1,9}" * 3])
def test_a_bad_pattern_is_named(pattern):
    with pytest.raises(ValueError, match="pattern"):
        expand(pattern)


@pytest.mark.parametrize(
    ("region", "whole", "parts"),
    [
        ("gb", "LM56LHC", ["LM56LH", "LM56L", "56LHC"]),
        ("in", "KA51MK4666", ["KA51MK466", "51MK4666"]),
    ],
)
def test_a_text_that_completes_a_format_is_likely_whole_and_its_parts_are_not(region, whole, parts):
    odds_of_whole = Syntax(resolve([region])).odds_of_whole
    assert odds_of_whole(whole) > 20
    assert max(map(odds_of_whole, parts)) < 0.5


@pytest.mark.parametrize("part", ["KART482", "HDXE395", "MAB123", "LM56LH"])
def test_a_text_that_any_regions_format_goes_on_from_is_not_likely_whole(part):
    assert Syntax(tuple(known_regions().values())).odds_of_whole(part) < 1.5


def test_a_half_hidden_code_counts_only_if_it_can_be_a_listed_one():
    odds_of_whole = Syntax(resolve(["gb", "za"])).odds_of_whole
    assert odds_of_whole("LM56LHG") < 1 < odds_of_whole("LM56LHC")


def test_without_formats_nothing_says_where_a_text_ends():
    assert Syntax(()).odds_of_whole("LM56LHC") == 1


def test_an_indian_series_has_no_letter_o():
    assert (
        Syntax(resolve(["in"])).rank({"UP22AO4435": 0.7, "UP22AQ4435": 0.3})[0].text == "UP22AQ4435"
    )
