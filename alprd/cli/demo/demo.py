"""`alprd demo`"""

import contextlib
import json
import math
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from alprd.apps import checkout
from alprd.apps.billing.money import show
from alprd.apps.ledger import Ledger, ledger_path
from alprd.apps.reports.takings import takings
from alprd.cli import options
from alprd.cli.apps import session
from alprd.cli.demo.example_site import (
    APPLICATIONS,
    CAMERAS,
    COMMUTER,
    LATECOMER,
    VISITOR,
    WANTED,
    prepare,
)
from alprd.cli.lines import event_line
from alprd.cli.ports import free_addresses, is_free
from alprd.cli.stderr import INPUT_FAILED, fail, say
from alprd.feed.client import FeedReader, ask
from alprd.feed.events import Event

_PATIENCE_S = 300.0
# How long the visitor takes to pay. With the console, there is time to do it for them.
_PAYS_AFTER_S, _WITH_CONSOLE_S = 0.5, 8.0


def demo(
    as_json: options.Json = False,
    web: Annotated[bool, typer.Option("--web", help="Keep running, with the console.")] = False,
) -> None:
    """Run the real daemon on rendered videos, and print its events."""
    say(
        "These videos are rendered, not filmed.\n"
        f"  {VISITOR} enters a car park with one place. It is held at the exit, pays, and\n"
        "    leaves. At home, the gate knows it.\n"
        f"  {LATECOMER} finds the car park full, and backs away.\n"
        f"  {COMMUTER} pays a toll from its account.\n"
        f"  {WANTED} is on a watchlist.\n"
        "Starting the daemon. The first start compiles its kernels, which takes a moment.\n"
    )
    with tempfile.TemporaryDirectory(prefix="alprd-demo-") as name:
        folder = Path(name)
        console = {"listen": _console_address(), "token": secrets.token_hex(6)} if web else None
        pays_after_s = _WITH_CONSOLE_S if web else _PAYS_AFTER_S
        feed = prepare(folder, console, pays_after_s)
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-P", "-m", "alprd", "run", str(folder / "demo.yaml")]
            daemon = subprocess.Popen(command, stderr=log)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        told: dict[str, tuple] = {}
        try:
            for event in _story(daemon, feed, folder / "data", console):
                if as_json or _is_news(event, told):
                    print(json.dumps(event) if as_json else event_line(event), flush=True)
                if event["type"] == "barrier" and event["reason"] == "unpaid":
                    payer = threading.Timer(pays_after_s, _pay, (folder, event["stay"]))
                    payer.daemon = True
                    payer.start()
            say(f"\nThe car park has taken {_takings(folder)}.")
        except KeyboardInterrupt:
            if not web:
                raise
        except ChildProcessError:
            fail(f"the daemon failed:\n{(folder / 'log').read_text()}", INPUT_FAILED)
        finally:
            daemon.terminate()
            daemon.wait()
    say(
        "\nGates act on the arrival, which comes as soon as a read is sure. Gantries act on the\n"
        "passage, which comes when the vehicle has gone. config/ has an example of each\n"
        "application. To read a real camera:\n"
        "  alprd probe rtsp://USER:PASSWORD@CAMERA/STREAM   # check it\n"
        "  alprd run rtsp://USER:PASSWORD@CAMERA/STREAM     # or /dev/video0, or a video file\n"
        "  alprd tail                                       # in a second terminal"
    )


def _is_news(event: Event, told: dict[str, tuple]) -> bool:
    """A stay is told again when its passage brings better pictures, which no line shows."""
    if event["type"] != "parking":
        return True
    before, told[event["record"]] = told.get(event["record"]), (event["state"], event["fee_minor"])
    return before != told[event["record"]]


def _pay(folder: Path, stay: str) -> None:
    """As a pay station would, unless someone at the console has been quicker."""
    opened = session.application("parking", folder / "demo.yaml", writing=True)
    with opened as app, contextlib.suppress(ValueError):
        note = session.signed(app, "payment", "", "pay station", "paid", method="card")
        checkout.pay(app, stay, None, note)


def _takings(folder: Path) -> str:
    with session.application("parking", folder / "demo.yaml") as app:
        taken_minor = sum(row["taken_minor"] for row in takings(app, "day", None, None))
        return f"{show(taken_minor, app.currency)} {app.currency}"


def _console_address() -> str:
    return "127.0.0.1:8556" if is_free(8556) else free_addresses(1)[0]


def _story(
    daemon: subprocess.Popen, feed: dict[str, str], data_dir: Path, console: dict[str, str] | None
) -> Iterator[Event]:
    """The events, until the videos have ended and the applications have had their say."""
    while daemon.poll() is None and not ask(feed["replay"], {"after": 0, "limit": 0}, None, 0.5):
        pass
    deadline_s, playing, seq = time.monotonic() + _PATIENCE_S, set(CAMERAS), 0
    if console:
        deadline_s = math.inf
        while daemon.poll() is None and not _is_listening(console["listen"]):
            time.sleep(0.1)
        say(f"Open http://{console['listen']} and log in with the token {console['token']}")
        say("Ctrl-C ends the demo.\n")
    with contextlib.closing(FeedReader(feed["publish"], 0, replay=feed["replay"])) as reader:
        while playing or not _is_settled(data_dir, seq):
            if daemon.poll() is not None or time.monotonic() > deadline_s:
                raise ChildProcessError
            for event in reader.poll(0.2):
                seq = event["seq"]
                yield event
                if event["type"] == "camera" and event["state"] == "down":
                    if event["reason"] != "ended":
                        raise ChildProcessError
                    playing.discard(event["camera"])


def _is_listening(address: str) -> bool:
    host, port = address.split(":")
    with socket.socket() as probe:
        return probe.connect_ex((host, int(port))) == 0


def _is_settled(data_dir: Path, seq: int) -> bool:
    """Whether every application has read the feed up to there, and has nothing more to send."""
    for path in (ledger_path(data_dir, name) for name in APPLICATIONS):
        if not path.exists():
            return False
        with contextlib.closing(Ledger(path)) as ledger:
            if not ledger.has_caught_up(seq):
                return False
    return True
