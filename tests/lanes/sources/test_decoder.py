import itertools
import logging

import av
import cv2
import numpy as np
import pytest
from av.codec.hwaccel import hwdevices_available

from alprd.lanes.settings import Camera
from alprd.lanes.sources import decoder
from alprd.lanes.sources.frame import Frame
from alprd.lanes.sources.stream import Stream, rotation
from benchmarks.rig.camera import encoded_frames

PICTURES, KEYFRAME_EVERY = 45, 15


@pytest.fixture(autouse=True)
def _fresh_log(monkeypatch, caplog):
    monkeypatch.setattr(decoder, "_logged", {})
    caplog.set_level(logging.INFO, "alprd")


def write(path, codec="libx264", b_frames=0, turn=0):
    scene = cv2.resize(np.random.default_rng(0).integers(0, 255, (12, 20, 3), np.uint8), (320, 192))
    options = {"g": str(KEYFRAME_EVERY), "bf": str(b_frames), "sc_threshold": "0"}
    with av.open(str(path), "w") as container:
        video = container.add_stream(codec, 15, options | {"x265-params": "log-level=none"})
        video.width, video.height = 320, 192
        if turn:
            video.set_display_rotation(turn)
        for i in range(PICTURES):
            picture = av.VideoFrame.from_ndarray(np.roll(scene, 4 * i, 1), format="bgr24")
            container.mux(video.encode(picture))
        container.mux(video.encode())
    return path


@pytest.fixture
def video(tmp_path):
    return write(tmp_path / "a.mp4")


def play(path, kind=None):
    """Each picture's time, rotation and luma; which came from the device; and the stream."""
    camera = Camera(source=str(path), hardware_decoder=kind)
    with Stream(camera) as stream:
        pictures = list(stream.pictures())
    shown = [(s, rotation(p, camera), Frame(s, p).plane()[0].tobytes()) for s, p in pictures]
    return shown, [p.format.name == "nv12" for _, p in pictures], stream


@pytest.mark.parametrize("kind", ["cuda", "vaapi"])
def test_without_the_hardware_software_decodes_and_says_why_once(video, caplog, kind):
    shown, from_device, _ = play(video, kind)
    if any(from_device):
        pytest.skip(f"needs a computer without {kind}")
    assert shown == play(video, kind)[0] == play(video)[0]
    why = f"no {kind} device" if kind in hwdevices_available() else f"built without {kind}"
    (line,) = caplog.messages
    assert line.startswith(f"decoding in software, not with {kind}: ")
    assert why in line


def test_a_codec_that_has_no_hardware_decoder_is_named(need, tmp_path):
    need("cuda" in hwdevices_available(), "a PyAV with cuda")
    stream = play(write(tmp_path / "a.avi", "ffv1"), "cuda")[2]
    assert "no cuda decoder for ffv1" in stream.decoder.why_not_hardware


@pytest.mark.parametrize(
    ("name", "codec", "b_frames"),
    [
        ("a.mp4", "libx264", 0),
        ("a.mp4", "libx264", 2),
        ("a.ts", "libx265", 2),
        ("a.h264", "h264", 0),
    ],
)
def test_hardware_takes_over_without_losing_a_picture(
    decoding_device, tmp_path, caplog, name, codec, b_frames
):
    path = write(tmp_path / name, codec, b_frames)
    shown, from_device, _ = play(path, "cuda")
    assert shown == play(path)[0]
    assert from_device == [False] * 3 + [True] * (PICTURES - 3)
    assert caplog.messages == ["decoding in hardware (cuda)"]


def blank(picture):
    picture.planes[0].update(bytes(picture.planes[0].buffer_size))
    return [picture]


def unmarked(picture):
    picture.key_frame = False
    return [picture]


@pytest.mark.parametrize(
    ("part", "fault", "why"),
    [
        ("fails", lambda number: True, "fails on this stream (the device is lost)"),
        ("fails", lambda number: number % KEYFRAME_EVERY, "fails on this stream"),
        ("change", lambda picture: [], "gives no pictures"),
        ("change", blank, "pictures differ"),
        ("change", unmarked, "keyframe mark"),
    ],
)
def test_hardware_that_never_works_costs_no_picture(
    decoding_device, video, caplog, part, fault, why
):
    setattr(decoding_device, part, fault)
    shown, from_device, stream = play(video, "cuda")
    assert (shown == play(video)[0], any(from_device), stream.damaged) == (True, False, 0)
    (line,) = caplog.messages
    assert why in line


@pytest.mark.parametrize(("lost_at", "missing"), [(KEYFRAME_EVERY, 0), (KEYFRAME_EVERY - 4, 4)])
def test_software_goes_on_from_the_next_keyframe_when_the_device_is_lost(
    decoding_device, video, caplog, lost_at, missing
):
    decoding_device.fails = lambda number: number >= lost_at
    shown, wanted = play(video, "cuda")[0], play(video)[0]
    del wanted[lost_at : lost_at + missing]
    assert [luma for *_, luma in shown] == [luma for *_, luma in wanted]
    assert [line.split()[2] for line in caplog.messages] == ["hardware", "software,"]


def test_one_bad_packet_does_not_end_hardware_decoding(decoding_device, video):
    decoding_device.fails = lambda number: number == 8
    _, from_device, stream = play(video, "cuda")
    assert (from_device[-1], stream.decoder.why_not_hardware) == (True, None)
    assert stream.damaged


def test_a_video_that_asks_to_be_turned_stays_upright(decoding_device, tmp_path):
    shown, _, stream = play(path := write(tmp_path / "a.mp4", turn=90), "cuda")
    assert shown == play(path)[0]
    assert "rotation" in stream.decoder.why_not_hardware


def test_a_single_picture_opens_no_device(decoding_device, tmp_path, photo):
    cv2.imwrite(str(tmp_path / "a.jpg"), photo)
    assert "single picture" in play(tmp_path / "a.jpg", "cuda")[2].decoder.why_not_hardware


def test_a_live_camera_is_read_from_the_device(decoding_device, rtsp, waiting_car, recognizer):
    camera = Camera(source=rtsp(encoded_frames(waiting_car)).url, hardware_decoder="cuda")
    with Stream(camera) as stream:
        *_, (_, picture) = itertools.islice(stream.pictures(), 8)
    assert picture.format.name == "nv12"
    frame = Frame(0, picture)
    for image in frame.luma(), frame.colour():
        assert [plate.text for plate in recognizer.read(image)] == ["KART4827"]
