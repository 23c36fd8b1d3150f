"""Types, colours and a vehicle without a plate: the real daemon, its commands, and Chromium."""

import csv
import json

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.rig.console import Console
from benchmarks.rig.traffic import send, unread, vehicle
from tests.daemon.site import ZONE, following
from tests.web.browsing import go, log_in, look, opened

BOX, FRAME = [1200, 300, 480, 600], {"width": 1920, "height": 1080}


def looks(vehicle_type, colour):
    return {"vehicle": {"type": vehicle_type, "colour": colour}}


def plateless():
    """Its overview has half the frame's size."""
    picture, (x, y, width, height) = np.full((540, 960, 3), 90, np.uint8), np.array(BOX) // 2
    picture[y : y + height, x : x + width] = 200, 80, 20
    made = unread("road", picture=cv2.imencode(".jpg", picture)[1].tobytes())
    made.event.update(FRAME | looks("truck", "blue"), corners=None, box=BOX)
    return made


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    folder = tmp_path_factory.mktemp("road")
    (folder / "accounts.csv").write_text("plate,account,class\nFLEET1,Taxis,car\n")
    (folder / "list.csv").write_text("plate,type,color\nCOPY1,car,Silver\n")
    toll = {
        "currency": "EUR",
        "accounts": "accounts.csv",
        "type_classes": {"truck": "truck"},
        "gantries": {"bridge": {"cameras": "site/road", "prices": {"car": "2", "truck": "7"}}},
    }
    access = {"allow": "list.csv", "gates": {"yard": {"camera": "site/yard"}}, "max_age_s": 30}
    sections = {"toll": toll, "access": access, "watchlist": {"plates": "list.csv"}}
    site = following(Console(folder, **{name: ZONE | own for name, own in sections.items()}))
    try:
        site.start()
        passages = [
            vehicle("passage", "road", "OLD1"),
            vehicle("passage", "road", "VAN22", **looks("van", "grey")),
            vehicle("passage", "road", "FLEET1", **looks("truck", "red")),
        ]
        send(site, [*passages, plateless()])
        site.wait_for_events("toll", 4)
        yield site
    finally:
        site.kill()
    assert "Traceback" not in site.log, site.log


def test_the_api_and_the_command_search_by_type_and_colour(road, cli):
    def texts(query):
        return {e.get("text") for e in road.call("GET", f"/v1/events?type=passage&{query}").json}

    assert texts("colour=Silver") == {"VAN22"}
    assert texts("vehicle_type=lorry&colour=red") == {"FLEET1"}
    assert texts("vehicle_type=van&colour=red") == set()
    assert "is no colour" in road.call("GET", "/v1/events?colour=loud").json["detail"]
    assert road.call("GET", "/v1/events.csv?type=unread").data.endswith(b",truck,blue\r\n")
    events = "events", "--config", road.folder / "alprd.yaml"
    line = cli(*events, "--type", "unread", "--vehicle-type", "truck").stdout
    assert line.endswith("road      blue truck, no plate\n")
    table = cli(*events, "--type", "passage", "--colour", "gray", "--csv").stdout
    (row,) = csv.DictReader(table.splitlines())
    assert (row["text"], row["vehicle_type"], row["colour"]) == ("VAN22", "van", "grey")
    assert "is no vehicle type" in cli(*events, "--vehicle-type", "boat").stderr


def test_the_command_corrects_a_class(road, cli):
    config = "--config", road.folder / "alprd.yaml"
    (charge,) = road.call("GET", "/v1/toll/records?plate=OLD1").json
    cli("toll", "correct", charge["record"], "--class", "Truck", "--why", "seen", *config)
    charge = json.loads(cli("toll", "list", "--plate", "OLD1", "--json", *config).stdout)
    assert (charge["class"], charge["fee_minor"]) == ("truck", 700)


@pytest.mark.parametrize("size", ["desktop", "phone"])
def test_search_finds_and_outlines_a_vehicle_without_a_plate(browser, road, size):
    with opened(browser, road, size) as page:
        log_in(page)
        go(page, "Search")
        expect(page.get_by_role("cell", name="grey van")).to_be_visible()
        look(page, "vehicle-search")
        page.get_by_label("Type").select_option("truck")
        page.get_by_label("Colour").select_option("blue")
        page.get_by_role("button", name="Search").click()
        expect(page.get_by_role("heading", name="1 found")).to_be_visible()
        page.get_by_role("cell", name="blue truck").click()
        page.wait_for_function("() => document.querySelector('dialog img').naturalWidth")
        picture, outline = (page.locator(f"dialog {tag}").bounding_box() for tag in ("img", "rect"))
        scale = min(picture[side] / FRAME[side] for side in FRAME)
        left = picture["x"] + (picture["width"] - scale * FRAME["width"]) / 2
        assert outline["x"] == pytest.approx(left + scale * BOX[0], abs=4)
        assert outline["height"] == pytest.approx(scale * BOX[3], abs=6)
        look(page, "vehicle-outline")


def test_review_sets_a_class_and_outlines_a_vehicle_without_a_plate(browser, road):
    with opened(browser, road, "desktop") as page:
        log_in(page)
        go(page, "Review")
        page.get_by_role("cell", name="no read").click()
        expect(page.get_by_label("The vehicle's outline")).to_be_visible()
        page.get_by_role("cell", name="class mismatch").click()
        page.get_by_label("Class").select_option("truck")
        look(page, "vehicle-review")
        page.get_by_role("button", name="Set the class").click()
        expect(page.locator("#toast")).to_have_text("FLEET1: charged, 7.00 EUR")
        go(page, "Tolls")
        page.get_by_role("cell", name="blue truck").click()
        expect(page.get_by_label("The vehicle's outline")).to_be_visible()


def test_a_copied_plate_shows_at_the_gate_and_in_the_alert(browser, road):
    with opened(browser, road, "desktop") as page:
        log_in(page)
        send(road, [vehicle("arrival", "yard", "COPY1", **looks("car", "red"))])
        for place in (".gate", "#alerts"):
            expect(page.locator(place)).to_contain_text("Possible copied plate: listed as grey")
        look(page, "vehicle-copied")
