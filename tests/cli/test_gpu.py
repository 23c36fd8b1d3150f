import re

import numpy as np
import pytest
from typer.testing import CliRunner

from alprd.cli.gpu import recognition
from alprd.cli.gpu.decoding import check_decoding
from alprd.cli.gpu.recognition import check_recognition
from alprd.cli.main import build
from alprd.vision.networks.backend import choose_backend
from alprd.vision.networks.network import SHIPPED_MODELS
from alprd_kernels import cuda

NETWORKS = [f"network {path.stem}" for path in SHIPPED_MODELS.glob("*.onnx")]


@pytest.fixture(autouse=True)
def _run_once(monkeypatch, caplog):
    """The host shim needs seconds for each search."""
    monkeypatch.setattr(recognition, "timed", lambda call: (call(), 0.001))
    caplog.set_level("WARNING", "alprd")  # so that the level which the command sets is undone


def rows(output):
    """For each part: its result, both times and the note."""
    cells = (re.split(r"  +", line) for line in output.splitlines()[1:])
    return {part: rest for part, *rest in cells}


def test_without_a_gpu_each_part_says_why(cli, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    done = cli("gpu")
    found = rows(done.stdout)
    assert list(found) == ["kernels", "networks", "decoder cuda", "decoder vaapi"]
    assert re.search("PyCUDA|GPU|cuInit", found["kernels"][-1])
    assert found["decoder cuda"][:3] == ["not run", "-", "-"]
    assert (done.returncode, "the notes say why" in done.stderr) == (1, True)


def test_a_file_that_is_no_video_is_named(cli, tmp_path):
    (tmp_path / "a.mp4").write_text("no video")
    done = cli("gpu", "a.mp4")
    assert (done.returncode, done.stderr.startswith("alprd: a.mp4: ")) == (1, True)
    assert cli("gpu", "missing.mp4").returncode == 2


def test_a_sound_gpu_passes_with_every_part_timed(stand_in, cuda_provider, decoding_device):
    done = CliRunner().invoke(build(["gpu"]), ["gpu"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    found = rows(done.stdout)
    del found["decoder vaapi"]
    parts = "search kernels", "alignment kernel", "whole photo", "decoder cuda"
    assert set(found) == {*parts, *NETWORKS}
    assert all(row[0] == "ok" and float(row[1]) and float(row[2]) for row in found.values())
    assert found["whole photo"][-1] == "reads KART4827"


def check_with_broken_source(monkeypatch, sound, broken):
    source = cuda.source().replace(sound, broken)
    monkeypatch.setattr(cuda, "source", lambda: source)
    luma = np.random.default_rng(0).integers(0, 256, (160, 200), np.uint8)
    return {result.part: result for result in check_recognition(choose_backend("cuda"), luma)}


def test_wrong_kernels_and_networks_are_found(stand_in, cuda_provider, monkeypatch):
    cuda_provider.change = lambda output: 1.1 * output
    found = check_with_broken_source(monkeypatch, "= likeness;", "= -likeness;")
    assert {part for part in found if found[part].verdict == "wrong"} == {
        "alignment kernel",
        *NETWORKS,
    }
    assert "NumPy reference" in found["alignment kernel"].note


def test_a_kernel_that_fails_is_reported_with_its_error(stand_in, monkeypatch):
    tile = "Tile<u8, WIDTH * HEIGHT"
    found = check_with_broken_source(monkeypatch, f"{tile}>", f"{tile} - 1>")
    assert found["search kernels"].verdict == found["whole photo"].verdict == "wrong"
    assert "shared index" in found["search kernels"].note


def test_a_decoder_that_goes_wrong_after_its_trial_is_found(decoding_device, two_cars):
    def spoil(picture):
        if picture.time > 1:
            picture.planes[0].update(bytes(picture.planes[0].buffer_size))
        return [picture]

    decoding_device.change = spoil
    found = next(check_decoding(two_cars))
    assert (found.verdict, found.note) == ("wrong", "its pictures differ from those of software")
