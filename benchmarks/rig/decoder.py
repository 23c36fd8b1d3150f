"""Decoding and nothing else: `python -m benchmarks.rig.decoder SOURCE`, at the source's pace."""

import sys
import time

import av


def decode(source, paced=False):
    with av.open(source, options={"rtsp_transport": "tcp"}) as container:
        video = container.streams.video[0]
        video.codec_context.thread_count = 1
        started_s = time.monotonic()
        for number, _ in enumerate(container.decode(video), 1):
            if paced:
                time.sleep(max(0, started_s + number / video.average_rate - time.monotonic()))


if __name__ == "__main__":
    while True:
        decode(sys.argv[1], paced="://" not in sys.argv[1])
