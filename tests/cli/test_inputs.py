"""The same plate, in every form that users bring."""

import json
import shutil
import subprocess
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image

from alprd.training.lane_video import Visit, draw_lane

TEXT = "KART4827"
# What undoes each EXIF orientation.
TURNS = dict(enumerate([0, 3, 1, 5, 2, 6, 4], 2))


def texts_by_file(done):
    found = {}
    for record in map(json.loads, done.stdout.splitlines()):
        found.setdefault(record["file"], []).extend(
            p["text"] for p in record.get("plates", [record])
        )
    return found


def test_every_kind_of_photo(cli, photo, tmp_path, need):
    need(shutil.which("heif-enc"), "Debian's libheif-examples")
    (folder := tmp_path / "Föhr é 写真").mkdir()
    image = Image.fromarray(photo[..., ::-1])
    for suffix in ("png", "webp", "tiff", "bmp", "avif", "JPG"):
        image.save(folder / f"a b.{suffix}")
    image.save(folder / "progressive.jpg", progressive=True)
    image.save(folder / "really a png.jpg", "PNG")
    image.save(folder / "really a jpeg.mp4", "JPEG")
    image.save(folder / "lzw.tif", compression="tiff_lzw")
    for name, mode in (
        ("cmyk.jpg", "CMYK"),
        ("palette.png", "P"),
        ("alpha.png", "RGBA"),
        ("la.png", "LA"),
    ):
        image.convert(mode).save(folder / name)
    cv2.imwrite(tmp_path / "16.png", photo.astype(np.uint16) * 257)
    cv2.imwrite(tmp_path / "12 of 16.png", photo[..., 1].astype(np.uint16) * 16)
    cv2.imwrite(tmp_path / "16.tif", photo.astype(np.uint16) * 257)
    for orientation, turn in TURNS.items():
        exif = Image.Exif()
        exif[0x112] = orientation
        for suffix in ("jpg", "webp", "tif", "avif") if orientation == 6 else ["jpg"]:
            image.transpose(turn).save(folder / f"exif{orientation}.{suffix}", exif=exif)
    for name in ("progressive", "exif6"):
        command = ["heif-enc", "-p", "preset=ultrafast", f"{name}.jpg", "-o", f"{name}.HEIC"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    cv2.imwrite(tmp_path / "50mp.jpg", cv2.resize(photo, (9440, 5310)))
    done = cli("read", ".", "-", "--json", stdin=(folder / "a b.avif").read_bytes())
    assert (done.returncode, done.stderr) == (0, "")
    files = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*")}
    assert texts_by_file(done) == {name: [TEXT] for name in {*files, "-"}}


@pytest.fixture(scope="module")
def fields():
    """A car that drives by, 30 times a second."""
    return [draw_lane([Visit("KA RT 4827", 0, 0.2)], number / 30) for number in range(72)]


def write_video(path, pictures, codec="libx264", turn=0, sound=False, uneven=False, **options):
    with av.open(str(path), "w", options.pop("format", None)) as container:
        options |= {"preset": "ultrafast", "x265-params": "log-level=none"}
        video = container.add_stream(codec, 15, options, bit_rate=4_000_000)
        video.height, video.width = np.rot90(pictures[0], -turn).shape[:2]
        video.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        if turn:
            video.set_display_rotation(90 * turn)
        audio = sound and container.add_stream("aac", 8000, layout="mono")
        for number, picture in enumerate(pictures):
            if not uneven or number % 7 in (0, 1, 2, 5):
                frame = av.VideoFrame.from_ndarray(np.rot90(picture, -turn).copy(), format="bgr24")
                frame.pts, frame.time_base = number, Fraction(1, 15)
                container.mux(video.encode(frame))
        container.mux(video.encode())
        if audio:  # it outlasts the pictures
            silence = av.AudioFrame.from_ndarray(np.zeros((1, 48_000), np.float32), "fltp", "mono")
            silence.sample_rate = 8000
            container.mux([*audio.encode(silence), *audio.encode()])


def test_every_kind_of_video(cli, fields, tmp_path):
    woven = [
        np.where(np.arange(540)[:, None, None] % 2, b, a)
        for a, b in zip(fields[::2], fields[1::2], strict=True)
    ]
    kinds = {
        **{f"a.{suffix}": {} for suffix in ("MP4", "ts", "h264")},
        "turned.mov": {"turn": 1},
        "sound.mkv": {"sound": True},
        "uneven.mp4": {"uneven": True},
        "a.avi": {"codec": "mpeg4"},
        "a.mjpg": {"codec": "mjpeg"},
        "a.h265": {"codec": "libx265"},
        "really an mp4.jpg": {"format": "mp4"},
    }
    for name, options in kinds.items():
        write_video(tmp_path / name, fields[::2], **options)
    write_video(tmp_path / "interlaced.ts", woven, flags="+ildct+ilme")
    done = cli("read", ".", "-", "--json", stdin=(tmp_path / "a.MP4").read_bytes())
    assert (done.returncode, done.stderr) == (0, "")
    assert texts_by_file(done) == {name: [TEXT] for name in (*kinds, "interlaced.ts", "-")}


def test_a_cut_off_video_gives_what_it_holds_and_a_warning(cli, fields, tmp_path):
    names = ["a.mkv", "a.avi", "a.mp4", "a.ts"]
    for path in (tmp_path / name for name in names):
        write_video(path, fields[::2] + fields[:30:-1] * 2, g="300")
        if path.suffix == ".mp4":  # with its index first, or nothing could be had
            with (
                av.open(str(path)) as old,
                av.open(f"{path}2", "w", "mp4", {"movflags": "faststart"}) as new,
            ):
                stream = new.add_stream_from_template(old.streams[0])
                for packet in filter(lambda packet: packet.size, old.demux()):
                    packet.stream = stream
                    new.mux(packet)
            path.with_suffix(".mp42").replace(path)
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    done = cli("read", *names, "--json")
    assert {name: set(texts) for name, texts in texts_by_file(done).items()} == {
        name: {TEXT} for name in names
    }
    assert [line.split(": ")[1] for line in done.stderr.splitlines()] == names


def test_each_bad_file_gets_one_line_and_the_rest_are_read(cli, photo, tmp_path):
    jpeg, png, tiff = (cv2.imencode(kind, photo)[1].tobytes() for kind in (".jpg", ".png", ".tif"))
    bad = {
        "empty.jpg": (b"", "the file is empty"),
        "empty.mp4": (b"", "the file is empty"),
        "cut.jpg": (jpeg[:3000], "damaged or cut-off JPEG"),
        "cut.png": (png[:3000], "damaged or cut-off PNG"),
        "holes.tif": (tiff[:900] + bytes(9000) + tiff[9900:], "damaged or cut-off TIFF"),
        "cut.heic": (b"\0\0\0\x18ftypheic" + bytes(40), "damaged or cut-off HEIF"),
        "page.jpg": (b"<html>404</html>", "not a JPEG"),
        "notes.txt": (b"some words\n" * 99, "no video"),
        "no index.mp4": (
            b"\0\0\0\x14ftypisom\0\0\0\0isom\0\0\0\0mdat" + jpeg,
            "cut off before its index",
        ),
        "bomb.png": (
            cv2.imencode(".png", np.zeros((11_000, 11_000), np.uint8))[1],
            "120 megapixels",
        ),
        "long.jpg": (jpeg, "larger than 500 MB"),
    }
    for name, (data, _) in (bad | {"good.jpg": (jpeg, "")}).items():
        (tmp_path / name).write_bytes(data)
    with (tmp_path / "long.jpg").open("ab") as file:
        file.truncate(10**10)
    done = cli("read", *bad, "good.jpg", "--json")
    assert (done.returncode, texts_by_file(done)) == (1, {"good.jpg": [TEXT]})
    for line, (name, (_, cause)) in zip(done.stderr.splitlines(), bad.items(), strict=True):
        assert line.startswith(f"alprd: {name}: ")
        assert cause in line
