"""The console in Debian's Chromium. CONSOLE_SHOTS names a folder for screenshots."""

import os
import shutil

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from alprd.lanes.settings import Camera
from benchmarks.rig.console import READ_TOKEN, TOKEN
from benchmarks.rig.daemon import wait_for

SIZES = {"desktop": (1280, 800), "phone": (375, 740)}
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(need):
    need(shutil.which("chromium"), "Debian's chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(params=SIZES)
def page(browser, site, request):
    width, height = SIZES[request.param]
    page, faults = browser.new_page(viewport={"width": width, "height": height}), []
    page.size = request.param
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda sent: site.address not in sent.url and faults.append(sent.url))
    page.goto(f"http://{site.address}/")
    yield page
    page.close()
    assert not faults


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("CONSOLE_SHOTS"):
        page.wait_for_function("() => [...document.images].every((i) => i.complete || i.loading)")
        page.screenshot(path=f"{folder}/{page.size}-{name}.png")


def log_in(page, token=TOKEN):
    page.get_by_label("Your name").fill("<b>Desk</b>")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def go(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator("[aria-current]")).to_have_text(name)


def test_from_the_login_to_a_corrected_fee(page, site, drive):
    shown, misread = {"desktop": ("M PL 7264", "NRL7Z64"), "phone": ("B ZT 512", "8Z7S12")}[
        page.size
    ]
    text = shown.replace(" ", "")
    log_in(page, "wrong")
    expect(page.get_by_role("alert")).to_have_text("That is not the token.")
    look(page, "login")
    log_in(page)
    expect(page.locator(".state.up")).to_be_visible()
    drive(site, "entry", shown, ago_s=5000)
    drive(site, "exit", shown, misread, confidence=0.6)
    expect(page.locator("td .plate").first).to_have_text(misread)
    page.wait_for_function(
        "() => document.querySelector('canvas').getContext('2d').getImageData(9, 9, 1, 1).data[3]"
    )
    look(page, "live")

    site.wait_for_events("toll", text=misread)
    site.wait_for_events("parking", text=misread)
    go(page, "Review")
    expect(page.get_by_label("Plate", exact=True)).to_be_focused()
    expect(page.get_by_label("Plate", exact=True)).to_have_value(misread)
    page.keyboard.press("ArrowDown")
    expect(page.locator("h2").first).to_contain_text("toll: unsure")
    page.keyboard.press("ArrowUp")
    expect(page.locator("h2").first).to_contain_text("parking: no entry")
    look(page, "review")
    page.keyboard.type(shown)
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_have_text(f"{text}: due, 3.00 EUR")
    expect(page.get_by_text("Nothing waits for review.")).to_be_visible()

    go(page, "Parking")
    expect(page.locator(".figure")).to_have_text("0 inside, 40 free")
    look(page, "parking")
    page.locator("main tr", has_text=text).click()
    expect(page.get_by_role("dialog")).to_contain_text("<b>Desk</b>")
    look(page, "stay")
    page.get_by_label("Fee in EUR").fill("1,00")
    page.keyboard.press("Enter")
    expect(page.locator("main tr", has_text=text)).to_contain_text("1.00 EUR")
    assert site.wait_for_events("parking", text=text, fee_minor=100)

    go(page, "Search")
    page.get_by_role("searchbox", name="Plate").fill(text[1:5])
    page.keyboard.press("Enter")
    # The entry, and the corrected exit.
    expect(page.get_by_role("heading", name="2 found", exact=True)).to_be_visible()
    look(page, "search")
    with page.expect_download() as download:
        page.get_by_text("Export CSV").click()
    assert text in download.value.path().read_text()


def test_zones_lists_gates_and_text_that_stays_text(page, site, drive):
    log_in(page)
    go(page, "Zones")
    box = page.locator("canvas").bounding_box()
    for button, top in (("New zone", 0.5), ("New mask", 0.1)):
        page.get_by_role("button", name=button).click()
        for x, y in ((0.1, top), (0.9, top), (0.5, top + 0.3)):
            page.locator("canvas").click(position={"x": x * box["width"], "y": y * box["height"]})
    camera = Camera(
        source="x", **yaml.safe_load(page.locator("pre").inner_text())["cameras"]["entry"]
    )
    assert (*camera.zone[2], *camera.masks[0][1]) == pytest.approx((0.5, 0.8, 0.9, 0.1), abs=0.015)
    look(page, "zones")

    go(page, "Lists")
    page.get_by_role("button", name="Add a plate").click()
    page.get_by_role("dialog").get_by_label("Plate").fill("K X 9")
    page.get_by_label("Name").fill("<script>hacked=1</script>")
    look(page, "list-row")
    page.keyboard.press("Enter")
    page.get_by_role("cell", name="<script>hacked=1</script>").click()
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("heading", name="1 of 1 rows")).to_be_visible()

    go(page, "Access")
    pulses = len(site.relay.requests)
    page.get_by_role("button", name="Open barrier").click()
    page.keyboard.type("fire engine")
    page.keyboard.press("Enter")
    wait_for(lambda: len(site.relay.requests) == pulses + 1)
    expect(page.locator("tbody tr").first).to_contain_text("<b>Desk</b>: fire engine")
    look(page, "access")

    go(page, "Alerts")
    drive(site, "elsewhere", "WANTED1")
    expect(page.locator("tbody tr").first).to_contain_text("open")
    expect(page.locator("tbody tr").first).to_contain_text("<img src=x")
    go(page, "Review")
    expect(page.get_by_label("Plate", exact=True)).to_be_focused()
    page.keyboard.press("Alt+d")
    expect(page.locator("#toast")).to_have_text("WANTED1: dismissed")
    assert page.evaluate("window.hacked") is None

    page.get_by_role("button", name="Log out").click()
    log_in(page, READ_TOKEN)
    expect(page.locator("#node")).to_contain_text("read only")
    expect(page.get_by_role("button", name="Open barrier")).to_have_count(0)
