"""What the benchmarks' cameras send: 720p at 25 frames a second, 2 Mbit/s, a keyframe a second."""

import functools

import av
import cv2
import numpy as np

import alprd
from alprd.training.lane_video import Visit, draw_lane
from benchmarks.rig.camera import encoded_frames

RATE, SIZE = 25, (1280, 720)
# A car shows for the first part of each turn, and the lane is empty for the rest.
TURN_S, SHOWN_S = 4, 2.2
# A quiet lane has one vehicle in this time, which is in view for a tenth of it.
QUIET_S, QUIET_PLATE = 30, "KA RT 4827"
TOLL_CLIP = "vn-toll.mp4"


@functools.cache
def photos_720p(data):
    paths = sorted((data / "us").glob("*.jpg"))
    return [path for path in paths if cv2.imread(path, cv2.IMREAD_GRAYSCALE).shape == SIZE[::-1]]


def _encode(path, pictures):
    options = {"preset": "superfast", "g": str(RATE), "bf": "0", "b": "2M", "sc_threshold": "0"}
    with av.open(str(path), "w") as container:
        video = container.add_stream("libx264", RATE, options)
        video.width, video.height = SIZE
        video.codec_context.thread_count = 1  # or the footage would depend on the machine
        for picture in pictures:
            container.mux(video.encode(av.VideoFrame.from_ndarray(picture, format="bgr24")))
        container.mux(video.encode())
    return encoded_frames(path)


def _noisy(pictures):
    """With a sensor's noise."""
    noise = np.random.default_rng(0).normal(0, 2, (SIZE[1] + 99, SIZE[0], 1)).round()
    noise = noise.astype(np.int16).repeat(3, 2)
    for number, picture in enumerate(pictures):
        yield cv2.add(picture, noise[number * 37 % 99 :][: SIZE[1]], dtype=cv2.CV_8U)


def _filmed(picture, seconds):
    return _noisy([picture] * round(seconds * RATE))


def _road():
    return cv2.resize(draw_lane([], 0), SIZE)


def empty_lane(run):
    return _encode(run.scratch / "empty.h264", _filmed(_road(), 4))


def quiet_lane(run):
    """A drawn lane whose clock runs in the picture, as a camera's does."""
    if (path := run.scratch / "quiet.h264").exists():
        return encoded_frames(path)
    visits = [Visit(QUIET_PLATE, QUIET_S / 2 + 0.4, QUIET_S / 10 - 2)]
    times = np.arange(QUIET_S * RATE) / RATE
    return _encode(path, _noisy(cv2.resize(draw_lane(visits, t), SIZE) for t in times.tolist()))


def toll_lane(run):
    """The real toll clip, which plays 1.4 times as fast at this rate."""
    with av.open(str(run.data / "clips" / TOLL_CLIP)) as clip:
        pictures = (picture.to_ndarray(format="bgr24") for picture in clip.decode(video=0))
        return _encode(run.scratch / "toll.h264", pictures)


def waiting_cars(run, count):
    """Real photos that read surely, one a turn."""
    recognizer, road = alprd.Recognizer(["us"]), _road()
    photos = (cv2.imread(path) for path in photos_720p(run.data))
    cars = (car for car in photos if any(p.confidence > 0.99 for p in recognizer.read(car)))
    turns = (
        picture
        for _, car in zip(range(count), cars, strict=False)
        for picture in (*_filmed(car, SHOWN_S), *_filmed(road, TURN_S - SHOWN_S))
    )
    return _encode(run.scratch / "cars.h264", turns)
