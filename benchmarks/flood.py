"""A lane's latency with and without a flood of uploads: `python -m benchmarks.flood`."""

import contextlib
import statistics
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import cv2

from alprd.feed.client import FeedReader
from alprd.training.lane_video import Visit, draw_lane, write_lane_video
from benchmarks.rig.console import Console

_CLIENTS, _TRIGGERS, _AFTER_S = 16, 30, 0.1


def latencies_ms(site, feed):
    """From a trigger to its answer, less the window that it has to wait out."""
    for _ in range(_TRIGGERS):
        sent_s, id = time.monotonic(), site.fire("lane")
        while not any(event.get("trigger") == id for event in feed.poll(1)):
            pass
        yield (time.monotonic() - sent_s - _AFTER_S) * 1000


def main(folder):
    visit = Visit("KA RT 4827", -1, 9)
    write_lane_video(folder / "lane.mp4", [visit], 4, rate=25)
    photo = cv2.imencode(".jpg", cv2.resize(draw_lane([visit], 0), (4000, 2250)))[1].tobytes()
    site = Console(
        folder, {"lane": {"source": "lane.mp4", "loop": True, "trigger": {"after_s": _AFTER_S}}}
    )
    done, statuses = threading.Event(), Counter()

    def upload():
        while not done.is_set():
            with contextlib.suppress(OSError):
                statuses[site.call("POST", "/v1/read", photo).status] += 1

    try:
        site.start().wait_for_events("camera", state="up")
        site.call("POST", "/v1/read", photo)
        feed = FeedReader(site.publish, None, replay=site.replay)
        feed.poll(0)
        calm = [*latencies_ms(site, feed)]
        for _ in range(_CLIENTS):
            threading.Thread(target=upload, daemon=True).start()
        flooded = [*latencies_ms(site, feed)]
    finally:
        done.set()
        site.kill()
    for name, series in (("calm", calm), ("flooded", flooded)):
        print(f"{name}: median {statistics.median(series):.0f} ms, worst {max(series):.0f} ms")
    ratio = statistics.median(flooded) / statistics.median(calm)
    print(f"x{ratio:.2f}; uploads by status: {dict(statuses)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
