import os
import shutil
import subprocess
from pathlib import Path

import pytest

import alprd
from alprd.training.lane_video import Visit, draw_lane, write_lane_video
from alprd.vision.finding.find import Finder
from alprd.vision.finding.verify import Detection
from alprd.vision.process import COMPILING
from alprd.vision.rectify import stretch
from benchmarks.rig.camera import PACKAGES, RtspCamera, rtsp_server_available
from benchmarks.rig.daemon import ALPRD, Daemon
from tests.fake_hardware import cuda_provider, decoding_device, stand_in  # noqa: F401


@pytest.fixture(scope="session")
def need():
    def need(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")

    return need


@pytest.fixture(scope="session")
def shared_data(need):
    folder = Path(__file__).parents[2] / "shared" / "data"
    need(folder.is_dir(), "the data in ../shared")
    return folder


@pytest.fixture(scope="session")
def recognizer():
    return alprd.Recognizer(["de"])


@pytest.fixture(scope="session")
def photo():
    """A BGR picture of the plate KART4827."""
    return draw_lane([Visit("KA RT 4827", 0)], 1.2)


@pytest.fixture
def recess_outlined(monkeypatch):
    """The verifier takes something far larger around each plate for the plate."""
    everywhere = Finder.everywhere

    def loosely(*arguments):
        trace = everywhere(*arguments)
        trace.verified = [Detection(stretch(d.corners, 2.2, 3.5), d.logit) for d in trace.verified]
        return trace

    monkeypatch.setattr(Finder, "everywhere", loosely)


@pytest.fixture(scope="session")
def two_cars(tmp_path_factory):
    """A short video of KART4827 and HDXE395, side by side."""
    path = tmp_path_factory.mktemp("video") / "two-cars.mp4"
    write_lane_video(
        path, [Visit("KA RT 4827", 0, 0.4, 0.27), Visit("HD XE 395", 0.4, 0.4, 0.73)], 3
    )
    return path


@pytest.fixture(scope="session")
def smeared_car(tmp_path_factory):
    """A short video of a car whose plate nobody can read."""
    path = tmp_path_factory.mktemp("video") / "smeared.mp4"
    write_lane_video(path, [Visit("KA RT 4827", 0, 0.2, legible=False)], 2.5)
    return path


@pytest.fixture(scope="session")
def waiting_car(tmp_path_factory):
    """One second of KART4827 standing, as a raw H.264 stream."""
    path = tmp_path_factory.mktemp("video") / "waiting.h264"
    write_lane_video(path, [Visit("KA RT 4827", -1, 9)], 1)
    return path


@pytest.fixture
def cli(tmp_path):
    """Runs the real command."""

    def run(*arguments, stdin=b""):
        done = subprocess.run(
            [*ALPRD, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            cwd=tmp_path,
            timeout=600,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        done.stderr = done.stderr.replace(f"alprd: {COMPILING}\n", "")  # whichever test is first
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def make_daemon(tmp_path):
    daemons = []

    def make(*arguments, kind=Daemon, **settings):
        daemons.append(kind(tmp_path / f"node{len(daemons)}", *arguments, **settings))
        return daemons[-1]

    yield make
    for daemon in daemons:
        daemon.kill()
        print(daemon.log)
    assert not any("Traceback" in daemon.log for daemon in daemons)


@pytest.fixture
def rtsp(need, tmp_path):
    need(rtsp_server_available(), PACKAGES)
    cameras = []

    def start(frames, **options):
        cameras.append(RtspCamera(tmp_path, frames, **options))
        return cameras[-1].start()

    yield start
    for camera in cameras:
        camera.stop()


@pytest.fixture(scope="session")
def certificate(need, tmp_path_factory):
    """A certificate for 127.0.0.1 that is its own authority, and its key."""
    need(shutil.which("openssl"), "openssl")
    folder = tmp_path_factory.mktemp("tls")
    words = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -keyout key -out pem"
    command = [*words.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return str(folder / "pem"), str(folder / "key")
