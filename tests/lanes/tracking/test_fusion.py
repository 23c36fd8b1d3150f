import random

import pytest

from alprd.lanes.tracking.fusion import Fusion
from tests.lanes.tracking.plates import plate


def fused(*plates):
    fusion = Fusion()
    for each in plates:
        fusion.add(each)
    return fusion.candidates()[0]


def test_a_text_that_no_frame_gave_wins_by_its_characters():
    texts = "XBC123", "AXC123", "ABX123", "ABCX23"
    assert fused(*(plate(text, 100 * i, 0, 0.7) for i, text in enumerate(texts))).text == "ABC123"


def test_repeating_a_doubtful_read_does_not_make_it_sure():
    def read(x):
        return plate("ABC123", x, 0, 0.7, [("A8C123", 0.3)])

    assert fused(read(0)).confidence == pytest.approx(0.7)
    assert 0.4 < fused(*[read(0)] * 200).confidence < 0.85
    assert 0.4 < fused(*(read(50 * i) for i in range(10))).confidence < 0.85


def test_a_long_wait_in_a_bad_spot_does_not_outvote_good_views():
    waiting = [plate("A8C123", 0, 0, 0.8)] * 100
    assert fused(*waiting, plate("ABC123", 100), plate("ABC123", 200)).text == "ABC123"


def test_partial_reads_at_the_edge_lose_to_the_whole():
    parts = [plate("C123", 40 * i, 0, 0.4) for i in range(4)]
    assert fused(*parts, plate("ABC123", 300)).text == "ABC123"


@pytest.mark.parametrize("seed", range(40))
def test_no_number_of_doubtful_views_outvotes_a_clear_one(seed):
    rng = random.Random(seed)
    wrong = rng.sample(["ABC12", "BC123", "A8C123", "ABC1231", "ABC128", "XYZ"], rng.randint(1, 3))
    views = [plate(rng.choice(wrong), confidence=rng.uniform(0.1, 0.85)) for _ in range(300)]
    views.insert(rng.randrange(300), plate("ABC123", confidence=0.99))
    assert fused(*views).text == "ABC123"


def test_distant_views_do_not_keep_clear_ones_from_being_sure():
    distant = [plate(text, confidence=0.5) for text in ("A8C123", "ABC128", "ABC123") * 10]
    assert fused(*distant, *[plate("ABC123", confidence=0.995)] * 2).confidence > 0.95


def test_one_stray_character_does_not_turn_the_true_text_into_a_part():
    clear = [plate("ABC123", confidence=0.99)] * 5
    assert fused(*clear, plate("ABC1231", confidence=0.85), *clear).text == "ABC123"


def test_spellings_with_o_and_zero_vote_together():
    same = fused(*[plate("AB0123")] * 4).confidence
    assert fused(*[plate("AB0123"), plate("ABO123")] * 2).confidence == same


def test_sure_reads_that_lack_two_characters_do_not_outvote_likely_whole_ones():
    wholes = [plate("AB11CDE", x, 0, 0.75) for x in range(3)]
    assert fused(*wholes, *(plate("ABCDE", x, 0, 0.97) for x in range(9))).text == "AB11CDE"


def test_two_clear_reads_reach_the_strictest_usual_threshold():
    assert fused(*[plate("ABC1234", 0, 0, 0.999)] * 2).confidence >= 0.99


def test_a_trace_of_one_more_character_makes_a_text_less_sure():
    def with_rival(rival):
        return fused(*[plate("ABC123", 0, 0, 0.95, [(rival, 0.04)])] * 4).confidence

    assert with_rival("ABCI123") < with_rival("A8C123") - 0.01


def test_one_clear_read_among_likely_reads_of_another_text_is_not_sure():
    lucky, contrary = plate("ABC123", confidence=0.98), [plate("A8C123", confidence=0.8)] * 2
    assert fused(lucky, lucky).confidence > 0.9
    assert 0.5 < fused(lucky, lucky, *contrary).confidence < 0.9


def test_a_stack_that_shows_a_part_does_not_lower_the_whole():
    fusion = Fusion()
    for _ in range(3):
        fusion.add(plate("ABC1234", confidence=0.7))
    before = fusion.candidates()[0].confidence
    fusion.add(plate("ABC12", confidence=0.4), stacked=True)
    assert fusion.candidates()[0].confidence == pytest.approx(before, abs=0.02)
