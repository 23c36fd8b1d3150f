"""Logins, certificates and refusals, and cameras that bend HTTP, against stand-ins on loopback."""

import contextlib
import hashlib
import itertools
import logging
import socket
import ssl
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Down, Frame, SourceError
from alprd.lanes.sources.network.certificates import address
from alprd.lanes.sources.network.http_camera import open_http
from alprd.lanes.sources.network.http_client import HttpClient
from alprd.lanes.sources.network.jpegs import JpegSplitter
from alprd.lanes.sources.network.playlists import Progress
from alprd.lanes.sources.network.rtsp_messages import ANSWER, Message, Splitter
from alprd.lanes.sources.network.rtsp_proxy import RtspProxy
from alprd.lanes.sources.opening import source_updates
from alprd.lanes.sources.stream import Stream
from benchmarks.rig.camera import encoded_frames
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.stand_ins import DigestCheck, RtspServer, WebServer

NOISE = np.random.default_rng(0).integers(0, 255, (40, 96), np.uint8).repeat(4, axis=0)
JPEG = cv2.imencode(".jpg", NOISE)[1].tobytes()
PICTURE = 200, [("Content-Type", "image/jpeg")], JPEG
MULTIPART = [("Content-Type", "multipart/x-mixed-replace; boundary=b")]
LOGIN = {"username": "admin", "password": "p#ä@ss"}


def write_video(path, *more):
    """24 frames at 20 a second with a keyframe every third. Each one's shade tells its number."""
    with av.open(str(path), "w", *more) as container:
        options = {"preset": "ultrafast", "g": "3", "qp": "1", "threads": "1"}
        video = container.add_stream("libx264", 20, options, width=64, height=64)
        for number in range(24):
            picture = np.full((64, 64), 10 * number, np.uint8)
            container.mux(video.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(video.encode())


@pytest.fixture(scope="module")
def media(tmp_path_factory):
    folder = tmp_path_factory.mktemp("media")
    write_video(folder / "a.h264")
    write_video(folder / "a.mp4")
    write_video(folder / "s.m3u8", "hls", {"hls_time": "0.15", "hls_list_size": "0"})
    return folder


def files(folder):
    return lambda request: (200, [], (folder / request.uri.rpartition("/")[2]).read_bytes())


@pytest.fixture(params=["rtsp", "snapshot", "mjpeg", "hls"])
def any_camera(request, media):
    """Starts a camera of each kind, and gives it and its URL. `refusal` may answer first."""
    with contextlib.ExitStack() as stack:

        def start(refusal=lambda _: None, certificate=None):
            if request.param == "rtsp":
                server = RtspServer(encoded_frames(media / "a.h264"), refusal, certificate)
            else:
                usual = {
                    "snapshot": lambda _: PICTURE,
                    "mjpeg": lambda _: (200, MULTIPART, (b"--b\r\n\r\n" + JPEG) * 9),
                    "hls": files(media),
                }[request.param]
                server = WebServer(lambda asked: refusal(asked) or usual(asked), certificate)
            path = "/s.m3u8" if request.param == "hls" else "/lane?channel=1"
            return stack.enter_context(server), server.url + path

        yield start


def take(count, source, **settings):
    """A source's first frames and outages."""
    camera = Camera(source=source, **{"timeout_s": 30} | settings)
    with contextlib.closing(source_updates(camera, Path())) as series:
        return list(itertools.islice(filter(None, series), count))


def kinds(taken):
    return [update.reason if isinstance(update, Down) else "frame" for update in taken]


@pytest.mark.parametrize("offer", ["MD5", "SHA-256", "MD5 SHA-256", "SHA-9 SHA-256 MD5"])
def test_a_digest_login_outlasts_its_nonces(any_camera, offer):
    _, url = any_camera(DigestCheck(LOGIN["password"], offer.split(), uses=2).refusal)
    assert kinds(take(3, url, **LOGIN)) == ["frame"] * 3


def test_a_wrong_password_is_tried_once_and_never_shown(any_camera, caplog):
    caplog.set_level(logging.INFO)
    server, url = any_camera(DigestCheck("other", ["SHA-256"]).refusal)
    (down,) = take(1, url + "?pwd=hunter2", username="admin", password="hunter2")
    assert (down.reason, len(server.requests)) == ("unauthorized", 2)
    assert "hunter2" not in down.detail + caplog.text


def fingerprint(certificate):
    return hashlib.sha256(ssl.PEM_cert_to_DER_cert(Path(certificate[0]).read_text())).hexdigest()


def test_a_certificate_passes_unchecked_by_authority_and_by_fingerprint(any_camera, certificate):
    _, url = any_camera(certificate=certificate)
    for check in ({}, {"ca_file": certificate[0]}, {"fingerprint": fingerprint(certificate)}):
        assert kinds(take(1, url, **check)) == ["frame"]


def test_a_server_with_another_certificate_is_sent_nothing(any_camera, certificate):
    server, url = any_camera(certificate=certificate)
    (pinned,) = take(1, url, fingerprint="00" * 32, **LOGIN)
    (misnamed,) = take(1, url.replace("127.0.0.1", "localhost"), ca_file=certificate[0], **LOGIN)
    assert (kinds([pinned, misnamed]), server.requests) == (["certificate"] * 2, [])
    assert fingerprint(certificate) in pinned.detail.replace(":", "").lower()


def test_a_redirect_is_followed_but_not_around_the_certificate(any_camera, certificate):
    plain, plain_url = any_camera(DigestCheck(LOGIN["password"], ["SHA-256"]).refusal)
    _, url = any_camera(lambda _: (302, [("Location", plain_url)], b""), certificate)
    assert kinds(take(1, url, ca_file=certificate[0], **LOGIN)) == ["certificate"]
    assert plain.requests == []
    assert kinds(take(1, url, **LOGIN)) == ["frame"]


def test_another_host_is_not_sent_the_password():
    with WebServer(lambda _: (401, [("WWW-Authenticate", "Basic")], b"")) as other:
        elsewhere = other.url.replace("127.0.0.1", "localhost")
        with WebServer(lambda _: (302, [("Location", elsewhere)], b"")) as server:
            take(1, server.url, **LOGIN)
    assert [request.headers["Authorization"] for request in other.requests] == [None]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"source": "rtsp://cam.example", "fingerprint": "ab" * 32}, "https:// or rtsps://"),
        ({"fingerprint": "ab" * 20}, "64 hex digits"),
        ({"ca_file": __file__}, "no certificate"),
    ],
)
def test_a_check_that_could_not_work_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        Camera(**{"source": "https://cam.example"} | settings)


def test_check_names_the_cameras_whose_certificates_are_not_checked(cli, tmp_path):
    (tmp_path / "site.yaml").write_text(
        "cameras:\n  a: {source: 'rtsps://cam.example'}\n  b: {source: 'rtsp://cam.example'}\n"
        f"  c: {{source: 'https://cam.example', fingerprint: {'01' * 32}}}\n"
    )
    done = cli("check", "site.yaml")
    (warning,) = done.stderr.splitlines()
    assert (done.returncode, "camera a: its certificate is not checked" in warning) == (0, True)


def test_probe_shows_the_fingerprint_to_pin(cli, certificate):
    with WebServer(lambda _: PICTURE, certificate) as server:
        shown = cli("probe", server.url).stdout.partition("fingerprint")[2].split()
    assert shown[1:3] == ["(not", "checked)"]
    assert shown[0] == Camera(source=server.url, fingerprint=fingerprint(certificate)).fingerprint


def test_sound_is_not_asked_for_and_the_session_is_ended(media):
    def refuse_sound(request):
        return (500, [], b"") if request.uri.endswith("audio") else None

    with RtspServer(encoded_frames(media / "a.h264"), refuse_sound) as server:
        assert kinds(take(1, server.url + "/lane")) == ["frame"]
        wait_for(lambda: server.requests[-1].method == "TEARDOWN")
    assert all(request.uri.startswith(server.url + "/lane") for request in server.requests)


@pytest.mark.parametrize(
    ("method", "status", "reason", "words"),
    [
        ("OPTIONS", 503, "busy", "too many viewers"),
        ("DESCRIBE", 451, "error", "parameter not understood"),
        ("DESCRIBE", 500, "error", "internal server error"),
        ("DESCRIBE", 302, "error", "no RTSP URL"),
        ("SETUP", 453, "busy", "453: not enough bandwidth"),
        ("PLAY", 454, "error", "session not found, in answer to PLAY"),
        ("PLAY", 599, "error", "599"),
    ],
)
def test_every_rtsp_status_is_named(method, status, reason, words):
    with RtspServer([], lambda r: (status, [], b"") if r.method == method else None) as server:
        (down,) = take(1, server.url)
    assert (down.reason, words in down.detail) == (reason, True)


def test_the_proxies_serve_nobody_who_lacks_their_secret(media):
    with RtspServer([]) as rtsp, WebServer(files(media)) as web:
        proxies = [
            RtspProxy(Camera(source=rtsp.url), rtsp.url),
            open_http(HttpClient(Camera(source=web.url + "/s.m3u8"))),
        ]
        for proxy, version in zip(proxies, (b"RTSP/1.0", b"HTTP/1.0"), strict=True):
            with contextlib.closing(proxy), socket.create_connection(address(proxy.target)) as link:
                link.sendall(b"GET /guess %s\r\n\r\n" % version)
                with contextlib.suppress(ConnectionResetError):
                    assert b" 200 " not in link.recv(99)
    assert (len(rtsp.requests), len(web.requests)) == (0, 1)


@pytest.mark.parametrize("size", [1, 7, 999])
def test_rtsp_answers_are_found_however_the_bytes_arrive(size):
    packet = b"$\0\0\x0fRTSP/1.0 200 \n\n"
    answer = Message("RTSP/1.0 200 OK", (("Content-Length", "2"),), b"$$")
    data, splitter = packet + b"\r\njunk" + bytes(answer) + packet, Splitter(ANSWER)
    items = [item for at in range(0, len(data), size) for item in splitter.feed(data[at:][:size])]
    assert [item for item in items if isinstance(item, Message)] == [answer]
    assert b"".join(map(bytes, items)) == data


@pytest.mark.parametrize(
    ("headers", "part"),
    [
        (MULTIPART, JPEG),
        (MULTIPART, b"--other\nContent-Length: 5\n\n" + JPEG),
        (MULTIPART, b"--bContent-Type: image/jpeg\r\nContent-Length: 999999\r\n\r\n" + JPEG),
        (MULTIPART, b"--b\r\n--b\r\nContent-Type: text/plain\r\n\r\nmotion\r\n--b\r\n\r\n" + JPEG),
        (MULTIPART, b"\r\n--b\r\n\r\n" + JPEG[:-2]),
        ([("Content-Type", "text/html")], b"--b\r\n\r\n" + JPEG + bytes(99)),
    ],
    ids=["bare", "short", "long", "text", "unended", "mislabelled"],
)
def test_sloppy_mjpeg_is_read(headers, part):
    with WebServer(lambda _: (200, headers, part * 6)) as server:
        taken = take(5, server.url + "/video.jpg")
    assert (kinds(taken), len(server.requests)) == (["frame"] * 5, 1)
    assert np.abs(taken[-1].luma().astype(int) - NOISE).mean() < 5


@pytest.mark.parametrize("size", [1, 100, 10**6])
def test_a_thumbnail_does_not_end_its_jpeg(size):
    small = cv2.imencode(".jpg", NOISE[:8, :8])[1].tobytes()
    jpeg = JPEG[:2] + b"\xff\xe1" + (len(small) + 2).to_bytes(2) + small + JPEG[2:]
    data, splitter = (b"--\xff\r\n" + jpeg) * 2, JpegSplitter()
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    assert [found for chunk in chunks for found in splitter.feed(chunk)] == [jpeg] * 2


def test_headers_that_only_ffmpeg_reads_still_give_pictures():
    answer = b"HTTP/1.0 200 OK\r\nno colon here\r\nContent-Length: %d\r\n\r\n" % len(JPEG) + JPEG
    with WebServer(lambda _: (None, [], answer)) as server:
        assert kinds(take(2, server.url + "/snap.jpg")) == ["frame"] * 2


def test_mjpeg_is_timed_by_its_arrival():
    with (
        WebServer(lambda _: (200, MULTIPART, JPEG * 9)) as server,
        Stream(Camera(source=server.url)) as stream,
    ):
        pictures = itertools.islice(stream.pictures(), 5)
        starts_s = [stream.packet_s - position_s for position_s, _ in pictures]
    assert np.ptp(starts_s) < 1e-6


def in_turn(*answers):
    """Then the last for ever."""
    series = itertools.chain(answers, itertools.repeat(answers[-1]))
    return WebServer(lambda _: next(series))


def test_a_slip_among_good_snapshots_is_no_outage(monkeypatch):
    monkeypatch.setattr("alprd.lanes.sources.opening._SNAPSHOT_S", 0)
    slips = [(401, [], b""), (503, [], b""), (None, [], b""), (200, [], b"<p>busy"), (200, [], b"")]
    slips.append((200, [], JPEG[: len(JPEG) // 2]))
    with in_turn(*(answer for slip in slips for answer in (PICTURE, slip)), PICTURE) as server:
        taken = take(8, server.url)
    assert kinds(taken) == ["frame"] * 8


@pytest.mark.parametrize(("status", "reason"), [(401, "unauthorized"), (503, "busy")])
def test_snapshots_that_keep_failing_are_an_outage(status, reason):
    with in_turn(PICTURE, (status, [], b"")) as server:
        assert kinds(take(2, server.url, timeout_s=1)) == ["frame", reason]


def test_a_snapshot_that_lacks_its_last_bytes_is_read_with_one_warning(caplog):
    with in_turn((200, [("Content-Length", len(JPEG))], JPEG[:-200])) as server:
        taken = take(2, server.url)
    assert np.abs(taken[1].luma().astype(int) - NOISE)[:120].mean() < 5
    assert caplog.text.count("lack their last bytes") == 1


def test_a_snapshot_that_is_sent_as_a_stream_of_one_part_is_no_outage():
    with in_turn((200, MULTIPART, b"--b\r\n\r\n" + JPEG + b"\r\n--b--\r\n")) as server:
        assert kinds(take(3, server.url)) == ["frame"] * 3


def test_a_hash_in_a_query_reaches_the_camera():
    with in_turn(PICTURE) as web, RtspServer([], lambda _: (404, [], b"")) as rtsp:
        take(1, web.url + "/snap?pwd=a#b&channel=2")
        take(1, rtsp.url + "/lane?pwd=a#b&channel=2")
    assert web.requests[0].uri == "/snap?pwd=a%23b&channel=2"
    assert rtsp.requests[0].uri == rtsp.url + "/lane?pwd=a#b&channel=2"


def test_a_video_file_on_a_web_server_is_read(media):
    with WebServer(files(media)) as server:
        assert kinds(take(3, server.url + "/a.mp4")) == ["frame"] * 3


def playlist(numbers, base=""):
    head = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:{numbers[0]}\n"
    return head + "".join(f"#EXTINF:0.15,\n{base}/s{number}.ts\n" for number in numbers)


def live_hls(media, listings, refusals=()):
    """Lists each of `listings` in turn, and refuses each of `refusals` once."""
    listings, refusals = itertools.chain(listings, itertools.repeat(listings[-1])), list(refusals)

    def answer(request):
        if request.uri in refusals:
            refusals.remove(request.uri)
            return 503, [], b""
        if request.uri == "/live":
            return 200, [], playlist(next(listings), f"http://{request.headers['Host']}").encode()
        return files(media)(request)

    return WebServer(answer)


def numbers(taken):
    return [round(update.luma().mean() / 10) for update in taken if isinstance(update, Frame)]


def test_hls_loses_nothing_to_a_segment_that_is_refused_once(media):
    with live_hls(media, [range(1), range(8)], ["/s2.ts"]) as server:
        assert numbers(take(15, server.url + "/live")) == list(range(15))


@pytest.mark.parametrize(("listed", "refusals"), [(range(8), ["/s1.ts"] * 3), (range(2, 8), [])])
def test_hls_that_loses_a_segment_says_so_and_goes_on(media, listed, refusals):
    with live_hls(media, [range(1), listed], refusals) as server:
        taken = take(10, server.url + "/live")
    assert kinds(taken).count("gap") == 1
    assert numbers(taken) == [0, 1, 2, *range(6, 12)]


def test_hls_whose_segments_all_fail_is_down(media, monkeypatch):
    monkeypatch.setattr("alprd.lanes.sources.network.http_proxy._PAUSES_S", ())
    with live_hls(media, [range(1), range(8)], [f"/s{i}.ts" for i in range(1, 8)]) as server:
        series = source_updates(Camera(source=server.url + "/live"), Path())
        assert next(update for update in series if isinstance(update, Down)).reason == "busy"


def test_a_playlist_may_pause_for_long_segments_but_not_stop_or_start_again():
    progress, text = Progress(timeout_s=3), playlist(range(7, 9)).replace("TION:1", "TION:6")
    progress.listed(text, 100)
    progress.listed(text, 114)
    with pytest.raises(SourceError, match="no new segments"):
        progress.listed(text, 116)
    with pytest.raises(SourceError, match="started again"):
        progress.listed(playlist(range(1)), 101)
