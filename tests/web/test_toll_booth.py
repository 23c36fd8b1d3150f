"""A vehicle without a plate at a toll's barrier: a video, the real daemon, and Chromium."""

import pytest
from playwright.sync_api import expect

from alprd.training.lane_video import Visit, write_lane_video
from benchmarks.rig.console import Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.relay import HttpRelay
from tests.daemon.site import ZONE
from tests.web.browsing import go, log_in, look, opened


@pytest.fixture
def booth(tmp_path, make_daemon):
    def start(wait_s):
        write_lane_video(tmp_path / "lane.mp4", [Visit("", 1, wait_s)], wait_s + 4, rate=6)
        cameras = {"booth": {"source": str(tmp_path / "lane.mp4"), "plateless": True}}
        toll = {
            "currency": "EUR",
            "gantries": {"booth": {"cameras": "booth", "prices": "3.00"}},
            "gates": {"barrier": {"camera": "booth", "http": {"url": relay.url}}},
        }
        site = make_daemon(cameras, kind=Console, toll=ZONE | toll).start()
        site.wait_for_events("barrier", 1)
        return site

    with HttpRelay() as relay:
        yield start


def test_it_pays_at_the_barrier(browser, booth):
    site = booth(wait_s=25)
    with opened(browser, site, "desktop") as page:
        log_in(page)
        expect(page.locator(".gate")).to_contain_text("No plate was read")
        look(page, "booth-no-plate")
        page.get_by_role("button", name="Paid cash, open").click()
        expect(page.locator(".gate .verdict.go")).to_be_visible()
        go(page, "Tolls")
        expect(page.get_by_role("cell", name="3.00").first).to_be_visible()
    (charge,) = site.call("GET", "/v1/toll/records").json
    assert (charge["text"], charge["state"], charge["paid_minor"]) == (None, "charged", 300)
    for report in ("takings", "statements"):
        assert site.call("GET", f"/v1/toll/{report}").status == 200


def test_a_plate_that_is_given_at_the_barrier_shows_on_its_event(booth):
    site = booth(wait_s=5)
    change = {"action": "plate", "value": "B ZT 512"}
    assert site.call("POST", "/v1/gates/barrier/corrections", change).json["reason"] == "unpaid"
    site.wait_for_events("unread", 1)
    (unread,) = site.call("GET", "/v1/events?type=unread").json
    assert unread["corrected"] == "BZT512"


def test_review_says_that_it_turned_back(booth):
    site = booth(wait_s=3)
    wait_for(lambda: any(event["state"] == "turned_back" for event in site.events("barrier")))
    (item,) = site.call("GET", "/v1/review").json
    assert (item["application"], item["turned_back"]) == (None, True)
    wait_for(lambda: site.call("GET", "/v1/cameras").json["booth"]["state"] == "down")
