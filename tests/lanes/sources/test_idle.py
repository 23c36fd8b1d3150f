"""An empty lane that holds its packets, on real encoders and a made-up clock."""

import functools

import av
import numpy as np
import pytest

from alprd.lanes.holding import packet_buffer
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.training.lane_video import SIZE, Visit, draw_lane
from tests.lanes.bench import Bench

RATE = 10
ENCODERS = {
    "h264": ("libx264", {"preset": "ultrafast", "bf": "0"}),
    "h264 with B-frames": ("libx264", {"preset": "superfast", "bf": "2"}),
    "mjpeg": ("mjpeg", {"b": "8M"}),
}


@functools.cache
def packets(visit, seconds, encoder, keyframes):
    codec, options = ENCODERS[encoder]
    context = av.CodecContext.create(codec, "w")
    context.options = options | {"g": str(keyframes), "sc_threshold": "0"}
    context.width, context.height, context.framerate = *SIZE, RATE
    context.pix_fmt, context.thread_count = "yuvj420p" if codec == "mjpeg" else "yuv420p", 1
    encoded = []
    for number in range(seconds * RATE):
        picture = draw_lane([visit], number / RATE)
        picture[:40, :300] = 90  # without its clock
        frame = av.VideoFrame.from_ndarray(picture, format="bgr24")
        frame.pts = number
        encoded += context.encode(frame)
    return encoded + context.encode(None)


def play(visit, seconds, encoder="h264", keyframes=RATE, **settings):
    """The lane's events, and the numbers of the frames that were decoded."""
    bench, shown = Bench(hold_packets=True, **settings), []
    buffer = packet_buffer(Camera(source="x", hold_packets=True, **settings))
    decoder = av.CodecContext.create(encoder.split()[0], "r")
    decoder.thread_count = 1

    def decode_alone(packet):
        pictures = decoder.decode(packet) + decoder.decode(None)
        decoder.flush_buffers()
        return pictures

    buffer.reset(decode_alone)
    for number, packet in enumerate(packets(visit, seconds, encoder, keyframes)):
        buffer.wanted_s = bench.lane.wanted_s()
        due, afresh = buffer.add(packet, packet.is_keyframe, bench.start_s + number / RATE)
        if afresh:
            decoder.flush_buffers()
        for _, item in due:
            for picture in decoder.decode(item) if isinstance(item, av.Packet) else [item]:
                shown.append(picture.pts)
                bench.lane.frame(Frame(bench.start_s + picture.pts / RATE, picture))
    assert np.diff(shown).min() >= 0
    return bench.told(), set(shown)


@pytest.mark.parametrize("encoder", ENCODERS)
def test_only_keyframes_are_decoded_until_a_vehicle_comes_and_after_it(encoder):
    told, shown = play(Visit("KA RT 4827", 5.3), 13, encoder)
    assert told == [("arrival", "KART4827"), ("passage", "KART4827")]
    assert shown >= set(range(56, 76))
    assert 2 <= len(shown & set(range(31, 50)) | shown & set(range(110, 130))) <= 8


def test_a_vehicle_that_passes_between_two_keyframes_is_noticed_by_its_packets():
    told, shown = play(Visit("KA RT 4827", 12.5, 0.2), 21, keyframes=4 * RATE)
    assert told == [("arrival", "KART4827"), ("passage", "KART4827")]
    assert not shown & set(range(81, 120))


@pytest.mark.parametrize(("hold_s", "most_frames"), [(5, 6), (1, 50)])
def test_a_parked_car_arrives_once(hold_s, most_frames):
    told, shown = play(Visit("KA RT 4827", 0, 99), 12, keyframes=15, hold_s=hold_s)
    assert told == [("arrival", "KART4827")]
    assert len(shown & set(range(70, 120))) <= most_frames
