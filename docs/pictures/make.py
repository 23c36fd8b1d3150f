"""Follows the guides on rendered lanes, and saves their screenshots beside this file.

    python -m docs.pictures.make [gate] [car-park] [toll] [watchlist]

It needs the development tools and Debian's chromium. The daemon's default ports must be free.
"""

import contextlib
import io
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from alprd.cli.ports import is_free
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.live_lane import LiveLane
from benchmarks.rig.relay import HttpRelay
from tests.web.browsing import go, log_in

ALPRD = sys.executable, "-m", "alprd"
CONSOLE_PORT = 8556


def leave(camera):
    """Returns after the lane has had the time to publish the passage."""
    camera.go()
    time.sleep(7)


class Site:
    """The console of a site that `alprd init` has written."""

    def __init__(self, page, folder, relay):
        self.page, self.folder, self.relay = page, folder, relay

    def press(self, label):
        self.page.get_by_role("button", name=label).first.click()

    def save(self, label="Save"):
        with self.page.expect_event("load", timeout=90_000):
            self.page.get_by_role("button", name=label, exact=True).click()

    def see(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def add_camera(self, name):
        camera = LiveLane()
        go(self.page, "Set-up")
        self.page.get_by_label(name, exact=True).get_by_role("button", name="Change").click()
        self.page.get_by_label("Host or URL").fill(camera.url)
        self.page.get_by_label("Plates from").fill("de")
        self.save()
        self.see("Put a vehicle where it should be read")
        return camera

    def add_relay(self, gate):
        self.page.locator("tr", has_text=gate).get_by_role("button", name="Change").first.click()
        self.page.get_by_label("Its URL").fill(self.relay.url)
        self.save()

    def add_row(self, **cells):
        go(self.page, "Lists")
        self.press("Add a plate")
        for column, text in cells.items():
            self.page.locator(f"dialog input[name={column}]").fill(text)
        self.page.get_by_role("button", name="Save", exact=True).click()
        self.see("The list is saved.")
        expect(self.page.locator("#toast")).to_be_hidden()

    def shoot(self, name, selector=None):
        """Saves the elements that match `selector`, or the page down to its content's end."""
        time.sleep(2)
        boxes = [
            part.bounding_box() for part in self.page.locator(selector or "header, main > *").all()
        ]
        boxes = [box for box in boxes if box]
        x, y = (min(box[axis] for box in boxes) for axis in "xy")
        width = max(box["x"] + box["width"] for box in boxes) - x
        height = max(box["y"] + box["height"] for box in boxes) - y + (0 if selector else 12)
        png = self.page.screenshot(clip={"x": x, "y": y, "width": width, "height": height})
        picture = (
            Image.open(io.BytesIO(png)).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
        )
        picture.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


@contextlib.contextmanager
def new_site(browser, kind):
    if not is_free(CONSOLE_PORT):
        sys.exit(f"port {CONSOLE_PORT} is in use; stop the daemon that has it")
    with tempfile.TemporaryDirectory() as name, HttpRelay() as relay:
        folder = Path(name)
        subprocess.run([*ALPRD, "init", kind, "--time-zone", "Europe/Berlin"], cwd=name, check=True)
        with (folder / "alprd.yaml").open("a") as config:
            config.write(f"node: {kind}\n")
        daemon = subprocess.Popen([*ALPRD, "run"], cwd=folder)
        try:
            wait_for(lambda: not is_free(CONSOLE_PORT))
            with browser.new_page(viewport={"width": 1000, "height": 1800}) as page:
                page.goto(f"http://127.0.0.1:{CONSOLE_PORT}/")
                log_in(page, (folder / "data" / "web-token").read_text().strip(), "Desk")
                yield Site(page, folder, relay)
        finally:
            daemon.terminate()
            daemon.wait()


def gate(site):
    camera = site.add_camera("entry")
    site.add_relay("front")
    site.add_row(plate="KA RT 4827", name="Flat 1")
    site.add_row(plate="HD XE 395", name="Cleaning", days="Mon-Fri", hours="07:00-19:00")
    site.shoot("gate-list")
    go(site.page, "Set-up")
    camera.come("KA RT 4827")
    site.see("The plate is sharp.")
    site.shoot("camera-advice", "section[aria-label=entry]")
    go(site.page, "Lanes")
    wait_for(lambda: site.relay.requests)
    site.shoot("gate-open")


def car_park(site):
    way_in, way_out = site.add_camera("entry"), site.add_camera("exit")
    site.add_relay("way-in")
    site.add_relay("way-out")
    site.shoot("car-park-tariff", ".split")
    site.page.get_by_label("Free for").fill("")
    site.save("Save the tariff")
    way_in.come("KA RT 4827")
    wait_for(lambda: site.relay.requests)
    leave(way_in)
    go(site.page, "Pay")
    site.page.get_by_label("Any part of the plate").fill("4827")
    site.press("Find")
    site.shoot("car-park-pay")
    go(site.page, "Lanes")
    way_out.come("KA RT 4827")
    site.see("Paid cash, open")
    site.shoot("car-park-exit")
    site.press("Paid cash, open")
    wait_for(lambda: len(site.relay.requests) == 2)
    leave(way_out)


def toll(site):
    camera = site.add_camera("booth")
    site.add_relay("barrier")
    site.shoot("toll-prices", "section:has(> h2:text('Prices of'))")
    site.add_row(plate="HD XE 395", account="1001", **{"class": "car"})
    camera.come("HD XE 395")
    wait_for(lambda: site.relay.requests)
    leave(camera)
    go(site.page, "Lanes")
    camera.come("KA RT 4827")
    site.see("Paid card, open")
    site.shoot("toll-booth")
    site.press("Paid card, open")
    wait_for(lambda: len(site.relay.requests) == 2)
    leave(camera)


def watchlist(site):
    camera = site.add_camera("road")
    site.add_row(plate="M PL 7264", reason="reported stolen", priority="high")
    for text in ("KA RT 4827", "M PL 7264"):
        camera.come(text)
        time.sleep(3)
        leave(camera)
    go(site.page, "Crossings")
    site.see("Acknowledge")
    site.shoot("watchlist-alert")


GUIDES = {"gate": gate, "car-park": car_park, "toll": toll, "watchlist": watchlist}

if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for kind in sys.argv[1:] or GUIDES:
            with new_site(chromium, kind) as site:
                GUIDES[kind](site)
