import random

import pytest

from alprd.lanes.sources.packets import Pace, PacketBuffer

RATE = 25


def feed(buffer, numbers, keyframes=RATE):
    """The packets released, with "|" where the decoder must start afresh."""
    out = []
    for number in numbers:
        released, broken = buffer.add(number, number % keyframes == 0, number / RATE)
        out += ["|"] * broken + [packet for _, packet in released]
    return out


def test_an_idle_buffer_releases_nothing_and_a_trigger_starts_at_the_keyframe_before_it():
    buffer = PacketBuffer(keep_s=2.5)
    assert feed(buffer, range(1, 260)) == []
    buffer.wanted_s = 9.9
    assert feed(buffer, range(260, 263)) == ["|", *range(225, 263)]


def test_a_short_pause_is_decoded_through():
    buffer = PacketBuffer(keep_s=2.5)
    buffer.wanted_s = 0
    feed(buffer, range(30))
    buffer.wanted_s = None
    assert feed(buffer, range(30, 40)) == []
    buffer.wanted_s = 1.5
    assert feed(buffer, [40]) == list(range(30, 41))


def test_a_stream_without_keyframes_is_decoded_after_all():
    assert feed(PacketBuffer(keep_s=2.5), range(1, 400), keyframes=10**9) == list(range(1, 400))


@pytest.mark.parametrize("seed", range(20))
def test_what_is_released_is_decodable_and_covers_what_was_wanted(seed):
    rng, buffer, out, wanted = random.Random(seed), PacketBuffer(keep_s=2), [0], set()
    keyframes, number = rng.choice([1, 10, 25, 100]), 1
    for turn in range(12):
        span = range(number, number := number + rng.randint(1, 200))
        first = max(span[0] - rng.randint(0, 2 * RATE), max(wanted, default=0), 1)
        buffer.wanted_s = first / RATE if turn % 2 else None
        wanted |= set(range(first, number) if turn % 2 else ())
        out += feed(buffer, span, keyframes)
        assert len(buffer._held) <= 2 * RATE + 2 * keyframes
    assert wanted <= set(out)
    for before, packet in zip(out, out[1:], strict=False):  # noqa: RUF007
        assert packet == "|" or (packet % keyframes == 0 if before == "|" else packet == before + 1)


def simulate(cost_s, keyframes=RATE, count=2000):
    """The frames decoded and the greatest lag, where frame n costs `cost_s(n)`."""
    pace, now_s, decoded, worst_s = Pace(), 0.0, [], 0.0
    for number in range(count):
        waited_s = max(0, number / RATE - now_s)
        now_s += waited_s
        if not pace.skips(number % keyframes == 0, 1 / RATE, waited_s):
            worst_s = max(worst_s, now_s - number / RATE)
            decoded.append(number)
            pace.spend(cost_s(number))
            now_s += cost_s(number)
    return decoded, worst_s


def test_a_decoder_that_keeps_up_skips_nothing():
    assert simulate(lambda number: 0.3 if number % 50 == 0 else 0.03)[0] == list(range(2000))


@pytest.mark.parametrize("cost_s", [0.045, 0.08, 0.4])
@pytest.mark.parametrize("keyframes", [1, 25, 100])
def test_an_overloaded_decoder_skips_to_keyframes_and_never_lags(cost_s, keyframes):
    decoded, lag_s = simulate(lambda _: cost_s, keyframes)
    assert lag_s < 0.6
    assert decoded[-1] >= 2000 - 2 * max(keyframes, RATE)
    assert all(number % keyframes == 0 or number - 1 in decoded for number in decoded)


def test_skipping_ends_without_a_keyframe_too():
    assert simulate(lambda number: 3 if number == 5 else 0, 10**9)[0][-1] == 1999
