"""`alprd demo`"""

import contextlib
import json
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from alprd.cli.console import INPUT_FAILED, fail, say
from alprd.cli.lines import event_line
from alprd.feed.client import FeedReader, ask

_VEHICLES = "KA RT 4827", "HD XE 395", "M PL 7264"
_SPACING_S = 3.0
_PATIENCE_S = 300.0


def demo() -> None:
    """Send a rendered lane video through the real daemon, and print what a subscriber gets."""
    from alprd.training.lane_video import Visit, write_lane_video

    say(f"This video is rendered, not filmed. Its vehicles are {', '.join(_VEHICLES)}.")
    with tempfile.TemporaryDirectory(prefix="alprd-demo-") as name:
        folder = Path(name)
        visits = [Visit(text, 0.3 + i * _SPACING_S) for i, text in enumerate(_VEHICLES)]
        write_lane_video(folder / "lane.mp4", visits, len(visits) * _SPACING_S + 0.3)
        publish, replay, trigger, metrics = free_addresses(4)
        feed = {"publish": publish, "replay": replay, "trigger": trigger}
        feed = {key: f"tcp://{address}" for key, address in feed.items()}
        cameras = {"gate": {"source": "lane.mp4", "regions": ["de"]}}
        config = {"feed": feed, "metrics": {"listen": metrics}, "cameras": cameras}
        (folder / "demo.yaml").write_text(json.dumps(config))
        say("Starting the daemon. The first start compiles its kernels, which takes a moment.\n")
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-P", "-m", "alprd", "run", str(folder / "demo.yaml")]
            daemon = subprocess.Popen(command, stderr=log)
        try:
            ended = _follow(daemon, feed)
        finally:
            daemon.terminate()
            daemon.wait()
        if not ended:
            fail(f"the daemon failed:\n{(folder / 'log').read_text()}", INPUT_FAILED)
    say(
        "\nAn arrival comes as soon as a read is sure, and one passage when the vehicle has gone.\n"
        "To read a real camera:\n"
        "  alprd probe rtsp://USER:PASSWORD@CAMERA/STREAM   # check it\n"
        "  alprd run rtsp://USER:PASSWORD@CAMERA/STREAM     # or /dev/video0, or a video file\n"
        "  alprd tail                                       # in a second terminal"
    )


def free_addresses(count: int) -> list[str]:
    with contextlib.ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [f"127.0.0.1:{server.getsockname()[1]}" for server in servers]


def _follow(daemon: subprocess.Popen, feed: dict[str, str]) -> bool:
    """Prints events until the camera goes down. True if that was the video's end."""
    while daemon.poll() is None and not ask(feed["replay"], {"after": 0, "limit": 0}, None, 0.5):
        pass
    with contextlib.closing(FeedReader(feed["publish"], 0, replay=feed["replay"])) as reader:
        deadline_s = time.monotonic() + _PATIENCE_S
        while daemon.poll() is None and time.monotonic() < deadline_s:
            for event in reader.poll(0.5):
                print(event_line(event), flush=True)
                if event.get("state") == "down":
                    return bool(event["reason"] == "ended")
    return False
