from tests.apps.bench import Bench, read

TOLL = "currency: EUR\ngantries: {north: {cameras: [a], prices: 2.50}}\n"


def test_an_unread_shows_its_guess_and_a_correction_warns_of_a_second_charge(cli, tmp_path):
    far, later = (read("a", "", time, 0, AB123=0.3, A8123=0.1) for time in ("08:00", "09:00"))
    near = read("a", "AB123", "08:00:40")
    Bench(tmp_path, "toll", TOLL).take(far, near, later)
    assert cli("toll", "review").stdout.count("AB123?") == 2
    correct = "toll", "correct", "--plate", "AB123", "--why", "the picture"
    assert f"another charge here within minutes, {near.id[:10]}" in cli(*correct, far.id).stderr
    assert not cli(*correct, later.id).stderr
