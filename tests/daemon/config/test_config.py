from pathlib import Path

import pytest

from alprd.daemon.config import ConfigError, load
from alprd.lanes.settings import redact

CAMERA = "cameras:\n  entry:\n    source: a.mp4\n"


@pytest.fixture
def parse(tmp_path):
    def parse(text, encoding="utf-8"):
        (tmp_path / "gate.yaml").write_bytes(text.encode(encoding))
        return load(tmp_path / "gate.yaml")

    return parse


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[3] / "config").glob("*.yaml")))
def test_the_examples_are_valid(path):
    assert load(path).cameras or load(path).nats.follow


def test_defaults_and_paths(parse, tmp_path):
    config = parse(CAMERA + "feed: {publish: 'tcp://localhost:7000'}\nmetrics:\n")
    assert list(config.feed.endpoints.values()) == [
        f"tcp://127.0.0.1:{p}" for p in (7000, 7001, 7002)
    ]
    assert (config.data_dir, config.cameras["entry"].source) == (
        tmp_path / "data",
        f"{tmp_path}/a.mp4",
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("typed", ["0123", "12E3", "NO", "1_000", "null", "~"])
def test_values_stay_as_typed(parse, typed, encoding):
    keys = f"source: 'rtsp://h/s', regions: [no], username: u, password: {typed} "
    text = f"cameras:\r\n  01: {{{keys}}}"
    camera = parse(text, encoding).cameras["01"]
    assert (camera.regions, camera.url) == (("no",), f"rtsp://u:{typed}@h/s")


def test_sections_can_be_shared_and_a_bare_trigger_counts(parse):
    config = parse(
        "cameras:\n  a: &a {source: a.mp4, rotate: 90}\n  b:\n    <<: *a\n    trigger:\n"
    )
    assert (config.cameras["b"].rotate, config.cameras["b"].trigger.after_s) == (90, 1)


def test_a_password_can_come_from_a_file_or_the_environment(parse, tmp_path, monkeypatch):
    monkeypatch.setenv("PASSWORD", "p@ss")
    (tmp_path / "secret").write_text("p@ss\r\n")
    for key in ("password_file: secret", "password_env: PASSWORD"):
        config = parse(f"cameras:\n  a: {{source: 'rtsp://h/s', username: u, {key}}}")
        assert config.cameras["a"].url == "rtsp://u:p%40ss@h/s"
        assert "p@ss" not in repr(config)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            CAMERA + "    regoins: [de]",
            ':4: cameras.entry.regoins: unknown key; did you mean "regions"?',
        ),
        (CAMERA + "    trigger: {gpio: {line: 1, bais: x}}", 'did you mean "bias"'),
        ("camera: {}", ':1: camera: unknown key; did you mean "cameras"'),
        (CAMERA + "    regions: [germany]", 'did you mean "de"'),
        (CAMERA + "    min_confidence: 90", ":4: cameras.entry.min_confidence: expected less than"),
        (CAMERA + "    rotate: 45", "expected 0, 90, 180 or 270"),
        (CAMERA + "    zone: [[0, 0], [640, 0], [0, 480]]", "fractions"),
        (CAMERA + "  entry: {source: b.mp4}", ':4: "entry" is also on line 2'),
        ("cameras:\n  entry: a.mp4", ":2: cameras.entry: expected keys"),
        ("cameras:\n  entry: {loop: true}", ":2: cameras.entry.source: this is missing"),
        ("cameras:\n  a.b: {source: x}", "a name is up to 64"),
        ("cameras:\n\tentry: {}", ":2: not valid YAML"),
        ("cameras:\n\xa0\xa0entry: {}", ":2: a non-breaking or odd space (U+00A0)"),
        (CAMERA + "    rotate:\u202f90", ":4: a non-breaking or odd space (U+202F)"),
        ('node: "a\\ud800"', ":1: a backslash stands for no character"),
        ('cameras: {"a\\0": {source: x}}', ":1: a backslash stands for no character"),
        ("feed: {publish: 'tcp://0.0.0.0:5556'}", "publish is open to the network"),
        ("feed: {replay: 'tcp://*:5557'}", "replay is open to the network"),
        ("feed: {trigger: 'tcp://[::]:5558'}", "trigger is open to the network"),
        ("feed: {replay: 'tcp://127.0.0.1:5556'}", "a port of their own"),
        ("feed: {secret_key: gate.yaml}", "holds no secret key"),
        ("metrics: {listen: '0.0.0.0:9556'}", "open to the network"),
        (CAMERA + "    username: u\n    password: #secret", "put it in quotes"),
        ("data_dir: ~nobody9/data", "no home folder ~nobody9"),
        ("model: nowhere", "holds no network"),
        ("", ":1: expected keys"),
    ],
)
def test_a_fault_names_its_line_and_its_remedy(parse, text, words):
    with pytest.raises(ConfigError) as caught:
        parse(text)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    "line",
    [
        "source: 'rtsp://u:hunter2#x@h/s'",
        "password: hunter2: x",
        "pasword: hunter2",
        "password: *hunter2",
        "password: !hunter2!x",
        "source: 'ftp://u:hunter2@h'",
    ],
)
def test_no_error_shows_a_password(parse, line):
    with pytest.raises(ConfigError) as caught:
        parse(f"cameras:\n  a:\n    {line}")
    assert "hunter2" not in str(caught.value)


def test_sources_are_shown_without_secrets():
    assert (
        redact("http://u:p@h/x?user=a&password=b&n=1")
        == "http://***@h/x?user=***&password=***&n=***"
    )
    assert redact("/srv/admin:secret@cam/stream") == "/srv/***@cam/stream"


def test_a_file_from_windows_passes_unless_its_code_page_matters(tmp_path):
    def load_as(encoding, value):
        text = f"# Straße, вход\r\ncameras:\r\n  a:\r\n    source: a.mp4\r\n    {value}\r\n"
        (tmp_path / "a.yaml").write_bytes(text.encode(encoding, "replace"))
        return load(tmp_path / "a.yaml").cameras["a"]

    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1251"):
        assert load_as(encoding, "hold_s: 2,5").hold_s == 2.5
    with pytest.raises(ConfigError, match=r"a\.yaml:5: not UTF-8"):
        load_as("cp1252", "password: schön")
    with pytest.raises(ConfigError, match="could be thousands"):
        load_as("utf-8", "hold_s: 1,500")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: " + "[" * 100_000, "nested too deeply"),
        ("a: &a [*a]", "nested too deeply"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)),
            "200000 values",
        ),
        ("#" * 2_000_001, "larger than 2 MB"),
    ],
    ids=["deep", "circle", "aliases", "long"],
)
def test_a_file_past_the_limits_is_refused(parse, text, words):
    with pytest.raises(ConfigError, match=words):
        parse(text)
