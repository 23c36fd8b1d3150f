import shutil
import time

import cv2
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from alprd.lanes.events.evidence import pictures
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.track import Track
from alprd.training.lane_video import Visit, draw_lane
from benchmarks.rig.console import Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.relay import HttpRelay
from benchmarks.rig.traffic import send, vehicle

CORNERS = (408, 275), (552, 275), (552, 305), (408, 305)


@pytest.fixture(scope="module")
def site(tmp_path_factory, waiting_car):
    """A car park with a gate, tolls and a watchlist. A car waits at `entry`; `exit` is down."""
    folder, zone = tmp_path_factory.mktemp("site"), {"time_zone": "Europe/Berlin"}
    (folder / "allowed.csv").write_bytes(
        "Kennzeichen;Owner;note\r\nM A 1;Müller;x\r\n".encode("cp1252")
    )
    (folder / "accounts.csv").write_text("plate,account\nFLEET1,Bus/Line 7\nFLEET2,Taxis\n")
    (folder / "wanted.csv").write_text(
        "plate,reason\nWANTED1,<img src=x onerror=window.hacked=1>\n"
    )
    cameras = {
        "entry": {
            "source": str(waiting_car),
            "loop": True,
            "regions": ["de"],
            "trigger": {"after_s": 0.2},
        },
        "exit": {"source": "unplugged.mp4", "trigger": {}},
    }
    money, tariff = zone | {"currency": "EUR"}, {"then": {"each": "1h", "price": "1.50"}}
    with HttpRelay() as relay:
        console = Console(
            folder,
            cameras,
            node="north",
            parking=money | {"entries": "entry", "exits": "exit", "tariff": tariff, "capacity": 40},
            toll=money
            | {
                "accounts": "accounts.csv",
                "gantries": {"ramp": {"cameras": "exit", "prices": "0.40"}},
            },
            access=zone
            | {
                "allow": "allowed.csv",
                "gates": {"barrier": {"camera": "entry", "http": {"url": relay.url}}},
            },
            watchlist=zone | {"plates": "wanted.csv", "entries": "entry"},
        )
        console.relay = relay
        try:
            console.start().wait_for_events("camera", 2)
            wait_for(lambda: not any("not running" in problem for problem in console.problems()))
            yield console
        finally:
            console.kill()
    assert "Traceback" not in console.log, console.log


@pytest.fixture(scope="session")
def drive():
    """Sends a passage with true pictures, which `text` may have misread."""

    def drive(site, camera, shown, text=None, ago_s=0, confidence=0.99):
        fields = {"corners": CORNERS, "width": 960, "height": 540}
        made = vehicle(
            "passage",
            camera,
            text or shown.replace(" ", ""),
            time.time() - ago_s,
            confidence,
            **fields,
        )
        frame = Frame(0, draw_lane([Visit(shown, 0)], 1.2))
        for kind, jpeg in pictures(Track(Sighting(0, np.float32(CORNERS), frame=frame))).items():
            made.event["evidence"][kind] = f"{made.event['id']}-{kind}"
            made.pictures[made.event["evidence"][kind]] = jpeg
        first = vehicle("arrival", camera, made.event["text"], time.time() - ago_s, confidence)
        first.event["passage"] = made.event["id"]
        send(site, [first, made] if confidence >= 0.9 else [made])
        return made.event

    return drive


@pytest.fixture(scope="session")
def jpeg(photo):
    return cv2.imencode(".jpg", photo)[1].tobytes()


@pytest.fixture(scope="module")
def browser(need):
    need(shutil.which("chromium"), "Debian's chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
