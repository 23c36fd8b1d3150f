"""A pay-to-exit car park's day: the real daemon, live H.264, HTTP relays, and Chromium."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from benchmarks.rig.console import Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.live_lane import LiveLane
from benchmarks.rig.relay import HttpRelay
from tests.apps.bench import BERLIN
from tests.web.browsing import go, log_in, look, opened

PASSWORD = "a long password"


@pytest.fixture
def park(make_daemon):
    with LiveLane() as entry, LiveLane() as exit, HttpRelay() as way_in, HttpRelay() as way_out:
        lanes, relays = {"entry": entry, "exit": exit}, {"entry": way_in, "exit": way_out}
        parking = {
            "time_zone": "Europe/Berlin",
            "currency": "EUR",
            "entries": "entry",
            "exits": "exit",
            "capacity": 1,
            "gates": {name: {"camera": name, "http": {"url": relays[name].url}} for name in lanes},
            "max_age_s": 30,
            "lost_entry": "12.00",
            "tariff": {"then": {"each": "1h", "price": "2.50"}},
            "tax": {"percent": 19},
            "receipt": "Station Car Park",
        }
        cameras = {
            name: {"source": lanes[name].url, "regions": ["de"], "hold_s": 3} for name in lanes
        }
        site = make_daemon(cameras, kind=Console, node="station", parking=parking)
        site.entry, site.exit = entry, exit
        site.pulses = lambda: [len(relay.requests) for relay in relays.values()]
        site.start().wait_for_events("camera", 2, state="up")
        yield site
        site.kill()


def add_people(page):
    """Returns a shop's token."""
    go(page, "People")
    page.get_by_role("button", name="Add a user").click()
    page.get_by_label("Name").fill("Desk")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name="attendant")).to_be_visible()
    page.get_by_role("button", name="Add a token").click()
    page.get_by_label("Name").fill("Bakery")
    page.get_by_label("Purpose").select_option("shop")
    page.get_by_label("The most").fill("0.50")
    page.keyboard.press("Enter")
    token = page.locator("dialog pre").inner_text()
    page.keyboard.press("Escape")
    look(page, "people")
    page.get_by_role("button", name="Log out").click()
    return token


def verdict(page, gate):
    return page.get_by_label(gate, exact=True).locator(".verdict")


def about_the_green_car(words):
    """Its type or colour may still be unsure at its arrival."""
    return re.compile(f"^{words}HDXE395(green)? ?(car)?$")


def test_a_visitor_is_held_pays_and_leaves_and_the_takings_show_it(park, browser):
    with opened(browser, park, "desktop") as desk, opened(browser, park, "phone") as phone:
        log_in(desk)
        log_in(phone, add_people(desk))
        log_in(desk, PASSWORD, "desk")
        go(desk, "Lanes")

        park.entry.come("KA RT 4827")
        expect(verdict(desk, "entry")).to_have_text("OpenVisitorKART4827blue car")
        wait_for(lambda: park.pulses() == [1, 0])
        park.entry.go()
        park.wait_for_events("passage", camera="entry")
        park.entry.come("HD XE 395")
        expect(verdict(desk, "entry")).to_have_text(
            about_the_green_car("RefusedThe car park is full")
        )

        # The shop sees one page, and takes off what it may.
        expect(phone.locator("nav a")).to_have_text(["Validate"])
        phone.get_by_label("Any part of the plate").fill("rt 48")
        phone.keyboard.press("Enter")
        phone.get_by_role("button", name="Validate").click()
        expect(phone.get_by_text("2.00 EUR due")).to_be_visible()
        look(phone, "shop")
        phone.get_by_role("button", name="Log out").click()
        log_in(phone, PASSWORD, "Desk")
        go(phone, "Lanes")

        park.exit.come("KA RT 4827")
        for page in (desk, phone):
            expect(verdict(page, "exit")).to_have_text(
                re.compile("Must payKART4827(blue)? ?(car)?since .*2.00 EURdue")
            )
            expect(page.locator(".figure")).to_have_text("1 inside, 0 free")
            verdict(page, "exit").scroll_into_view_if_needed()
            look(page, "held")
        assert park.pulses() == [1, 0]
        desk.keyboard.press("2")
        desk.keyboard.press("c")
        # The place that comes free goes to the car that has waited for it.
        expect(verdict(phone, "entry")).to_have_text(about_the_green_car("OpenVisitor"))
        wait_for(lambda: park.pulses() == [2, 1])
        look(desk, "paid")
        park.exit.go()
        park.entry.go()
        park.wait_for_events("passage", 3)

        # One that is unreadable goes to the attendant, who knows it by its entry.
        park.exit.come("HD XE 395", legible=False)
        expect(verdict(phone, "exit")).to_contain_text(re.compile("is unclear|No plate was read"))
        look(phone, "unsure")
        look(desk, "unsure")
        phone.get_by_role("button", name="HDXE395").click()
        look(phone, "same-vehicle")
        phone.get_by_role("button", name="It is the same vehicle").click()
        expect(verdict(phone, "exit")).to_contain_text("2.50 EUR")
        phone.get_by_role("button", name="Paid cash, open").click()
        wait_for(lambda: park.pulses() == [2, 2])
        park.exit.go()
        expect(verdict(desk, "exit")).to_have_text("No vehicle")

        for page in (desk, phone):
            check_the_books(page)
    assert park.pulses() == [2, 2]
    assert park.call("GET", "/v1/review").json == []


def check_the_books(page):
    go(page, "Parking")
    expect(page.locator("main .state")).to_have_text(["paid", "paid"])
    look(page, "stays")
    page.locator("main tr", has_text="KART4827").click()
    page.get_by_role("button", name="Receipt").click()
    for line in ("validated by Bakery +-0.50", "includes 19% VAT +0.32", "Paid, card +2.00"):
        expect(page.locator("pre")).to_contain_text(re.compile(line))
    look(page, "receipt")
    page.emulate_media(media="print")
    expect(page.locator("nav")).to_be_hidden()
    expect(page.locator("pre")).to_be_visible()
    look(page, "printed")
    page.emulate_media(media="screen")
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")

    go(page, "Takings")
    expect(page.locator("#zone")).to_have_text("Times: Europe/Berlin")
    expect(page.get_by_label("To", exact=True)).to_have_value(f"{datetime.now(BERLIN):%Y-%m-%d}")
    expect(page.locator(".figure").last).to_have_text("4.50 EUR")
    expect(page.get_by_role("img", name="Vehicles inside")).to_be_visible()
    look(page, "takings")
    page.get_by_label("By").select_option("user")
    expect(page.locator("tbody tr")).to_have_text(re.compile("Desk.*4.50 EUR"))
    page.get_by_label("By").select_option("method")
    expect(page.locator("tbody tr")).to_have_text(
        [re.compile("card.*2.00"), re.compile("cash.*2.50")]
    )
