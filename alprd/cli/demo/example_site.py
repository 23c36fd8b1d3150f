"""The demo's site: its rendered videos, its lists and its configuration."""

import contextlib
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from alprd.cli.ports import free_addresses

VISITOR, LATECOMER, COMMUTER, WANTED = "KA RT 4827", "B ZT 512", "HD XE 395", "M PL 7264"
CAMERAS = "entry", "exit", "bridge", "yard"
_LISTS = {
    "allowed.csv": f"plate,name\n{VISITOR},Flat 1\n",
    "accounts.csv": f"plate,account,class\n{COMMUTER},Account 1001,car\n",
    "wanted.csv": f"plate,reason,priority\n{WANTED},reported stolen,high\n",
}
_ZONE, _EUROS = {"time_zone": "Europe/Berlin"}, {"currency": "EUR"}
# The demo may share a small computer with a browser, so its gates put up with late news.
_PATIENT = {"max_age_s": 10}
_CAR_PARK = {
    "entries": ["entry"],
    "exits": ["exit"],
    "capacity": 1,
    "gates": {"in": {"camera": "entry"}, "out": {"camera": "exit"}},
    "tariff": {"steps": {"1h": "2.00"}, "then": {"each": "1h", "price": "1.00"}},
    "tax": {"percent": 19},
    "receipt": "The demo's car park",
}
_BRIDGE = {"cameras": ["bridge"], "prices": "2.50"}
APPLICATIONS = {
    "access": _ZONE | _PATIENT | {"allow": "allowed.csv", "gates": {"home": {"camera": "yard"}}},
    "parking": _ZONE | _EUROS | _PATIENT | _CAR_PARK,
    "toll": _ZONE | _EUROS | {"accounts": "accounts.csv", "gantries": {"bridge": _BRIDGE}},
    "watchlist": _ZONE | {"plates": "wanted.csv"},
}
_RATE = 10


def prepare(folder: Path, console: dict[str, str] | None, pays_after_s: float) -> dict[str, str]:
    """Writes `demo.yaml` and all that it names. Returns the feed's endpoints."""
    from alprd.training.lane_video import Visit, write_lane_video

    home_s = 14 + pays_after_s
    scenes = {
        "entry": [Visit(VISITOR, 0.5), Visit(LATECOMER, 4, 1.5, turns_back=True)],
        "exit": [Visit(VISITOR, 9, pays_after_s + 2.5)],
        "bridge": [Visit(COMMUTER, 1.5), Visit(WANTED, 5.5)],
        "yard": [Visit(VISITOR, home_s)],
    }
    with _compiling():
        for camera, visits in scenes.items():
            length_s = home_s + 6 if console else visits[-1].start_s + visits[-1].wait_s + 2.2
            write_lane_video(folder / f"{camera}.mp4", visits, length_s, _RATE)
    for name, text in _LISTS.items():
        (folder / name).write_text(text)
    *sockets, metrics = free_addresses(4)
    names = "publish", "replay", "trigger"
    feed = {name: f"tcp://{address}" for name, address in zip(names, sockets, strict=True)}
    lane = {"regions": ["de"], "loop": bool(console)}
    cameras = {camera: lane | {"source": f"{camera}.mp4"} for camera in CAMERAS}
    config = {"feed": feed, "metrics": {"listen": metrics}, "cameras": cameras} | APPLICATIONS
    config |= {"web": console, "node": "demo"} if console else {}
    (folder / "demo.yaml").write_text(json.dumps(config))
    return feed


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Fills Numba's cache, or each lane would compile the same kernels.

    Those of the search take half the time, so they get a process of their own.
    """
    from alprd.lanes.settings import Camera
    from alprd.lanes.tracking.frame_analyser import FrameAnalyser
    from alprd.vision.neural import NeuralEngine

    search = "import alprd, numpy; alprd.Recognizer().read(numpy.zeros((64, 128), 'uint8'))"
    with subprocess.Popen([sys.executable, "-P", "-c", search], stderr=subprocess.DEVNULL):
        yield
        FrameAnalyser(Camera(source="none"), NeuralEngine()).warm_up()
