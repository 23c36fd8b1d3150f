"""Sources against a real RTSP server, real HTTP servers and real folders."""

import contextlib
import functools
import http.server
import itertools
import os
import signal
import threading
import time

import av
import cv2
import numpy as np
import pytest

from alprd.cli.ports import free_addresses
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Down, Frame, Quiet, SourceError
from alprd.lanes.sources.opening import source_updates
from alprd.lanes.sources.packets import PacketBuffer
from alprd.lanes.sources.stream import Stream
from alprd.training.lane_video import Visit, write_lane_video
from benchmarks.rig.camera import encoded_frames
from benchmarks.rig.daemon import wait_for


@pytest.fixture
def connect(tmp_path):
    with contextlib.ExitStack() as stack:

        def connect(source, **settings):
            camera = Camera(source=str(source), **settings)
            return stack.enter_context(
                contextlib.closing(source_updates(camera, tmp_path / "seen.db"))
            )

        yield connect


def first(series, kind=Frame | Down, where=lambda update: True):
    deadline_s = time.monotonic() + 60
    for update in series:
        assert time.monotonic() < deadline_s
        if isinstance(update, kind) and where(update):
            return update


def read(recognizer, frame):
    assert isinstance(frame, Frame), frame
    return [plate.text for plate in recognizer.read(frame.luma())]


@pytest.mark.parametrize("transport", ["tcp", "udp"])
def test_h264_over_rtsp(rtsp, connect, waiting_car, recognizer, transport):
    camera = rtsp(encoded_frames(waiting_car))
    assert read(recognizer, first(connect(camera.url, transport=transport))) == ["KART4827"]


def test_h265_over_rtsp(rtsp, connect, tmp_path, recognizer):
    write_lane_video(tmp_path / "a.h265", [Visit("KA RT 4827", -1, 9)], 1, codec="libx265")
    camera = rtsp(encoded_frames(tmp_path / "a.h265"), codec="h265")
    assert read(recognizer, first(connect(camera.url))) == ["KART4827"]


@pytest.mark.parametrize("codec", ["h264", "h265"])
def test_keyframes_of_several_slices_arrive_whole(
    rtsp, connect, tmp_path, photo, recognizer, codec
):
    encoder = codec.replace("h", "x")
    with av.open(str(tmp_path / f"a.{codec}"), "w") as container:
        options = {f"{encoder}-params": "slices=3:keyint=5:bframes=0:open-gop=0:log-level=0"}
        video = container.add_stream(f"lib{encoder}", 15, options | {"preset": "ultrafast"})
        video.height, video.width = photo.shape[:2]
        for _ in range(10):
            container.mux(video.encode(av.VideoFrame.from_ndarray(photo, format="bgr24")))
        container.mux(video.encode())
    series = connect(rtsp(encoded_frames(tmp_path / f"a.{codec}"), codec=codec).url)
    frames = [first(series) for _ in range(12)]
    assert [read(recognizer, frame) for frame in frames] == [["KART4827"]] * 12
    assert sum(frame.picture.key_frame for frame in frames) >= 2


def test_a_password_may_hold_any_character(rtsp, connect, waiting_car):
    camera = rtsp(encoded_frames(waiting_car), login=("admin", "p#@ss/w:1%"))
    assert isinstance(first(connect(camera.url, username="admin", password="p#@ss/w:1%")), Frame)
    refused = first(connect(camera.url, username="admin", password="hunter2"))
    assert refused.reason == "unauthorized"
    assert "hunter2" not in refused.detail


def test_failures_name_their_cause(rtsp, connect, waiting_car, tmp_path):
    camera = rtsp(encoded_frames(waiting_car), udp_only=True)
    (tmp_path / "junk.mp4").write_bytes(b"junk" * 99)
    causes = {
        f"rtsp://{free_addresses(1)[0]}/x": "refused",
        camera.url + "-other": "not_found",
        camera.url: "transport",
        tmp_path / "missing.mp4": "not_found",
        tmp_path / "junk.mp4": "codec",
        "/dev/video987": "not_found",
    }
    assert {source: first(connect(source)).reason for source in causes} == causes


def test_a_silent_camera_times_out_and_is_read_again_when_it_wakes(rtsp, connect, waiting_car):
    camera = rtsp(encoded_frames(waiting_car))
    series = connect(camera.url, timeout_s=1)
    first(series, Frame)
    camera.process.send_signal(signal.SIGSTOP)
    assert [first(series, Down).reason for _ in ("reading", "opening")] == ["timeout"] * 2
    camera.process.send_signal(signal.SIGCONT)
    assert first(series, Frame)


def test_sound_alone_does_not_keep_a_camera_up(rtsp, connect, waiting_car):
    series = connect(
        rtsp(encoded_frames(waiting_car), sound=True, video_for_s=4).url, timeout_s=1.5
    )
    first(series, Frame)
    assert first(series, Down).reason == "timeout"


def test_a_dropped_camera_is_reconnected(rtsp, connect, waiting_car):
    camera = rtsp(encoded_frames(waiting_car))
    series = connect(camera.url)
    first(series, Frame)
    camera.stop()
    assert first(series, Down).reason == "disconnected"
    camera.start()
    assert first(series, Frame)


def test_frames_after_a_damaged_packet_are_passed_over_until_a_keyframe(connect, tmp_path):
    write_lane_video(tmp_path / "a.h264", [Visit("KA RT 4827", 0)], 2)
    frames = encoded_frames(tmp_path / "a.h264")
    frames[5] = frames[5][: len(frames[5]) // 3]
    (tmp_path / "a.h264").write_bytes(b"".join(frames))
    series = itertools.takewhile(
        lambda update: not isinstance(update, Down), connect(tmp_path / "a.h264")
    )
    assert [update.picture.key_frame for update in series if update] == [
        True,
        *[False] * 4,
        True,
        *[False] * 14,
    ]


def test_the_size_may_change_in_mid_stream(rtsp, connect, waiting_car, photo, recognizer, tmp_path):
    with av.open(str(tmp_path / "small.h264"), "w") as container:
        video = container.add_stream(
            "libx264", 15, {"bf": "0", "threads": "1"}, width=640, height=360
        )
        for picture in [av.VideoFrame.from_ndarray(photo, format="bgr24") for _ in range(15)] + [
            None
        ]:
            container.mux(video.encode(picture))
    series = connect(
        rtsp(encoded_frames(waiting_car) + encoded_frames(tmp_path / "small.h264")).url
    )
    for width in (960, 640, 960):
        frame = first(series, where=lambda update, width=width: update.picture.width == width)
        assert read(recognizer, frame) == ["KART4827"]


@pytest.fixture
def web_camera(photo):
    jpeg = cv2.imencode(".jpg", photo)[1].tobytes()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            kinds = {"/mjpeg": "multipart/x-mixed-replace; boundary=b"}
            kinds |= dict.fromkeys(("/snapshot", "/snap.jpg"), "image/jpeg")
            if self.path not in kinds:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Type", kinds[self.path])
            self.end_headers()
            head = b"--b\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
            with contextlib.suppress(OSError):
                self.wfile.write(jpeg if self.path != "/mjpeg" else (head + jpeg + b"\r\n") * 99)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("path", ["/snapshot", "/snap.jpg", "/mjpeg"])
def test_http_cameras_give_frame_after_frame(web_camera, connect, recognizer, path):
    series = connect(web_camera + path)
    assert [read(recognizer, first(series)) for _ in range(3)] == [["KART4827"]] * 3


def test_hls_frames_keep_their_spacing_though_each_segment_comes_at_once(connect, tmp_path):
    options = {"hls_time": "1", "hls_list_size": "0"}
    with av.open(str(tmp_path / "lane.m3u8"), "w", "hls", options) as container:
        video = container.add_stream("libx264", 10, {"preset": "ultrafast", "g": "10"})
        video.width, video.height = 64, 64
        for shade in range(30):
            picture = av.VideoFrame.from_ndarray(np.full((64, 64), shade, np.uint8), "gray")
            container.mux(video.encode(picture))
        container.mux(video.encode())
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        series = connect(f"http://127.0.0.1:{server.server_port}/lane.m3u8")
        times = [first(series).time_s for _ in range(15)]
        server.shutdown()
    assert times[-1] <= time.monotonic()
    assert np.median(np.diff(times)) == pytest.approx(0.1, abs=0.01)


def test_an_http_404_is_named(web_camera, connect):
    assert first(connect(web_camera + "/other")).reason == "not_found"


def test_a_videos_own_rotation_is_applied(connect, photo, recognizer, tmp_path):
    sideways = cv2.rotate(photo, cv2.ROTATE_90_COUNTERCLOCKWISE)
    with av.open(str(tmp_path / "phone.mp4"), "w") as container:
        video = container.add_stream("libx264", 15, width=540, height=960)
        video.set_display_rotation(-90)
        container.mux(video.encode(av.VideoFrame.from_ndarray(sideways, format="bgr24")))
        container.mux(video.encode())
    assert read(recognizer, first(connect(tmp_path / "phone.mp4"))) == ["KART4827"]


def test_a_file_ends_unless_it_loops(connect, waiting_car):
    assert first(connect(waiting_car), Down).reason == "ended"
    series = connect(waiting_car, loop=True)
    times = [first(series).time_s for _ in range(20)]
    assert times == sorted(set(times))


def test_a_folder_gives_each_whole_upload_once_also_across_restarts(connect, photo, tmp_path):
    jpeg, folder = cv2.imencode(".jpg", photo)[1].tobytes(), tmp_path / "uploads"
    (folder / "monday").mkdir(parents=True)

    def uploads(series):
        """The frames of the next few scans."""
        frames = []
        for _ in range(3):
            while not isinstance(update := next(series), Quiet):
                update.done()
                frames.append(update)
        return len(frames)

    series = connect(folder)
    (folder / "monday" / "a.JPG").write_bytes(jpeg[:5000])
    assert uploads(series) == 0
    (folder / "monday" / "a.JPG").write_bytes(jpeg)
    assert uploads(series) == 1
    series.close()
    (folder / "b.jpg").write_bytes(jpeg)
    series = connect(folder)
    assert uploads(series) == 1
    os.utime(folder / "b.jpg", (1e9, 1e9))  # a camera that always uploads under one name
    assert uploads(series) == 1


def test_an_upload_without_its_last_bytes_is_read_once_even_if_they_follow(
    connect, photo, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("alprd.lanes.sources.folder._NEARLY_WHOLE_S", 0)
    jpeg, series = cv2.imencode(".jpg", photo)[1].tobytes(), connect(tmp_path)
    (tmp_path / "a.jpg").write_bytes(jpeg[:-20])
    assert first(series).still
    assert "lacks its last bytes" in caplog.text
    (tmp_path / "a.jpg").write_bytes(jpeg)
    assert all(isinstance(update, Quiet) for update in itertools.islice(series, 4))


def test_held_frames_keep_their_true_times(rtsp, waiting_car, tmp_path):
    camera, buffer, frames = (
        Camera(source=rtsp(encoded_frames(waiting_car)).url),
        PacketBuffer(2),
        [],
    )

    def receive():
        for update in source_updates(camera, tmp_path, buffer=buffer):
            frames.append((time.monotonic(), update))
            if len(frames) == 45:
                return

    (thread := threading.Thread(target=receive, daemon=True)).start()
    wait_for(lambda: frames and buffer.packet_s > frames[0][0] + 1.5, "held packets")
    buffer.wanted_s = time.monotonic() - 0.5
    thread.join(60)
    assert min(received_s - frame.time_s for received_s, frame in frames[30:]) < 0.4


def test_the_placeholder_that_init_writes_is_not_looked_up():
    with pytest.raises(SourceError, match="no address yet"):
        Stream(Camera(source="rtsp://entry.invalid/"))
