"""Pictures that nobody wants, and that no wanted one builds on, are not decoded."""

import contextlib
import itertools
import math
import random
import time

import av
import numpy as np
import pytest

from alprd.lanes.settings import Camera
from alprd.lanes.sources.clock import spread_bursts
from alprd.lanes.sources.demand import Demand
from alprd.lanes.sources.frame import Frame
from alprd.lanes.sources.opening import source_updates
from alprd.lanes.sources.slices import has_parameters, is_disposable
from alprd.lanes.sources.stream import Stream
from benchmarks.rig.stand_ins import WebServer

RATE, COUNT = 25, 75
B_FRAMES = {"x264-params": "bframes=3:b-adapt=0:slices=2"}
NO_B_FRAMES = "log-level=none:bframes=0:keyint=7"


def write(path, codec, options):
    noise = np.random.default_rng(0).integers(0, 255, (64, 64 + COUNT), np.uint8)
    with av.open(str(path), "w") as container:
        video = container.add_stream(codec, RATE, options, width=64, height=64)
        video.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for x in range(COUNT):
            container.mux(
                video.encode(av.VideoFrame.from_ndarray(noise[:, x : x + 64].copy(), "gray"))
            )
        container.mux(video.encode())
    return Camera(source=str(path))


def looks(camera, demand, pauses):
    """The pictures that a reader takes, who rests after each, and how many were decoded."""
    taken, due_s, decoded = [], 0, []
    with Stream(camera, demand=demand) as stream:
        decode = stream.decoder.decode
        stream.decoder.decode = lambda packet: decoded.append(packet) or decode(packet)
        for position_s, picture in stream.pictures():
            if position_s >= due_s:
                taken.append((round(position_s, 3), picture.to_ndarray().tobytes()))
                due_s = position_s + next(pauses)
            if demand:
                demand.shown_s, demand.due_s = position_s, due_s
        assert not stream.damaged
        assert bool(stream.spared) == bool(demand)
        return taken, len(decoded)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "codec", "options", "spares"),
    [
        ("a.avi", "mjpeg", {}, True),
        ("a.mp4", "libx264", B_FRAMES, True),
        ("a.ts", "libx264", B_FRAMES, True),
        ("a.mkv", "libx264", {"bf": "0"}, False),
        ("a.mp4", "libx264", {"x264-params": "bframes=3:b-adapt=0:interlaced=1"}, False),
        ("a.mp4", "libx265", {"x265-params": "log-level=none"}, False),
        ("a.mkv", "libx264", {"bf": "0", "g": "7"}, True),
        ("a.ts", "libx264", {"bf": "0", "g": "7"}, True),
        ("a.ts", "libx264", {"bf": "0", "g": "7", "intra-refresh": "1"}, False),
        ("a.mp4", "libx265", {"x265-params": f"{NO_B_FRAMES}:open-gop=0"}, True),
        ("a.ts", "libx265", {"x265-params": f"{NO_B_FRAMES}:open-gop=0"}, True),
        ("a.ts", "libx265", {"x265-params": f"{NO_B_FRAMES}:open-gop=1"}, False),
    ],
)
def test_a_reader_gets_the_same_pictures_to_the_bit(tmp_path, name, codec, options, spares, seed):
    camera = write(tmp_path / name, codec, options)
    pauses = random.Random(seed).choices([0, 0.06, 0.19, 0.39], k=COUNT)
    taken, decoded = looks(camera, Demand(1), iter(pauses))
    assert taken == looks(camera, None, iter(pauses))[0]
    assert (decoded < COUNT) == spares


def test_a_reader_that_wants_nothing_still_gets_pictures_at_its_spacing(tmp_path):
    demand = Demand(0.2)
    demand.due_s = math.inf
    with Stream(write(tmp_path / "a.avi", "mjpeg", {}), demand=demand) as stream:
        positions = [position_s for position_s, _ in stream.pictures()]
    np.testing.assert_allclose(np.diff(positions)[2:12], 0.2)
    assert len(positions) + stream.spared == COUNT == 1 + round(positions[-1] * RATE)


def test_a_packet_with_a_parameter_set_or_without_a_slice_is_kept():
    b_slice, note, parameters = b"\0\0\1\x01ab", b"\0\0\1\x06ab", b"\0\0\1\x68ab"
    assert is_disposable(note + b_slice, 0)
    assert not any(is_disposable(data, 0) for data in (b"", b"\0\0\1", note, b_slice + parameters))
    assert has_parameters(parameters + b_slice, "h264", 0)
    assert not has_parameters(note + b_slice, "h264", 0)


def test_live_mjpeg_is_thinned_but_a_burst_is_not(tmp_path):
    with av.open(write(tmp_path / "a.avi", "mjpeg", {}).source) as container:
        jpeg = bytes(next(container.demux()))

    def parts():
        for pause_s in [0.04] * 40 + [0.8] + [0.012] * 19 + [0.04] * 400:
            time.sleep(pause_s)
            yield b"--b\r\nContent-Type: image/jpeg\r\n\r\n" + jpeg + b"\r\n"

    demand, headers = Demand(0.25), [("Content-Type", "multipart/x-mixed-replace; boundary=b")]
    demand.due_s = math.inf
    with (
        WebServer(lambda _: (200, headers, parts())) as server,
        contextlib.closing(source_updates(Camera(source=server.url), tmp_path, demand=demand)) as s,
    ):
        frames = list(itertools.islice(s, 32))
    assert sum(frame.spared for frame in frames) > 15
    assert sum(not frame.spared for frame in frames) > 12


def test_a_burst_after_thinned_frames_gets_the_cameras_own_spacing():
    thinned = [Frame(i / 5, None, spared=4) for i in range(11)]
    burst = [Frame(3 + i / 1000, None) for i in range(20)]
    times = [frame.time_s for frame in spread_bursts(thinned + burst)]
    np.testing.assert_allclose(times[11:], 2.04 + np.arange(20) / 25)


@pytest.mark.parametrize("due_s", [0, math.inf])
def test_b_frames_in_an_avi_file_do_not_stretch_its_time(tmp_path, due_s):
    demand = Demand(0.2)
    demand.due_s = due_s
    with Stream(write(tmp_path / "a.avi", "libx264", B_FRAMES), demand=demand) as stream:
        *_, (position_s, _) = stream.pictures()
    assert position_s == pytest.approx(COUNT / RATE, abs=0.35)


def test_spared_packets_keep_their_time_where_many_pictures_lack_a_stamp(tmp_path):
    demand, options = Demand(0.2), {"bf": "0", "g": "7", "qp": "18"}
    demand.due_s = math.inf
    with Stream(write(tmp_path / "a.mpg", "libx264", options), demand=demand) as stream:
        *_, (position_s, _) = stream.pictures()
    assert position_s == pytest.approx((COUNT - 1) / RATE)
