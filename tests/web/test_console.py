"""The console in Debian's Chromium."""

import pytest
import yaml
from playwright.sync_api import expect

from alprd.lanes.settings import Camera
from benchmarks.rig.console import READ_TOKEN
from benchmarks.rig.daemon import wait_for
from tests.web.browsing import SIZES, go, log_in, look, opened


@pytest.fixture(params=SIZES)
def page(browser, site, request):
    with opened(browser, site, request.param) as page:
        yield page


def test_from_the_login_to_a_corrected_fee(page, site, drive):
    shown, misread = {"desktop": ("M PL 7264", "NRL7Z64"), "phone": ("B ZT 512", "8Z7S12")}[
        page.size
    ]
    text = shown.replace(" ", "")
    log_in(page, "wrong")
    expect(page.get_by_role("alert")).to_have_text(
        "That is not the token, nor this user's password."
    )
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


COUNT_TONES = """{
    const start = OscillatorNode.prototype.start;
    window.tones = 0;
    OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
}"""


def test_zones_lists_gates_and_text_that_stays_text(page, site, drive):
    page.add_init_script(COUNT_TONES)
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
    page.get_by_role("combobox").select_option(label="access allow: allowed.csv")
    page.get_by_role("button", name="Add a plate").click()
    page.get_by_role("dialog").get_by_label("Plate").fill("K X 9")
    page.get_by_role("dialog").get_by_label("Name").fill("<script>hacked=1</script>")
    look(page, "list-row")
    page.keyboard.press("Enter")
    page.get_by_role("cell", name="<script>hacked=1</script>").click()
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("heading", name="1 of 1 rows")).to_be_visible()

    listed = (site.folder / "allowed.csv").read_bytes()
    new = {
        "name": "new.csv",
        "mimeType": "text/csv",
        "buffer": b"plate,name\nK Y 7,Flat 7\nTotal,\n",
    }
    page.locator("[type=file]").set_input_files(new)
    for words in ("1 added KY7", "1 removed MA1", 'line 3: "Total" looks like no plate'):
        expect(page.get_by_role("dialog")).to_contain_text(words)
    look(page, "list-upload")
    assert (site.folder / "allowed.csv").read_bytes() == listed
    page.get_by_role("button", name="Replace the list").click()
    expect(page.get_by_role("cell", name="Flat 7")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.path().read_bytes() == new["buffer"]
    (site.folder / "allowed.csv").write_bytes(listed)

    go(page, "Lanes")
    pulses = len(site.relay.requests)
    page.get_by_role("button", name="Open").click()
    wait_for(lambda: len(site.relay.requests) == pulses + 1)
    go(page, "Access")
    expect(page.locator("tbody tr").first).to_contain_text("<b>Desk</b>: opened by the attendant")
    look(page, "access")

    go(page, "Alerts")
    drive(site, "elsewhere", "WANTED1")
    expect(page.locator("tbody tr").first).to_contain_text("open")
    expect(page.locator("tbody tr").first).to_contain_text("<img src=x")
    go(page, "Search")
    expect(page.get_by_label("Watchlist")).to_contain_text("WANTED1 at elsewhere")
    page.wait_for_function("() => window.tones > 0")
    look(page, "alert")
    page.reload()
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_label("Watchlist")).to_be_hidden()
    go(page, "Review")
    expect(page.get_by_label("Plate", exact=True)).to_be_focused()
    page.keyboard.press("Alt+d")
    expect(page.locator("#toast")).to_have_text("WANTED1: dismissed")
    assert page.evaluate("window.hacked") is None

    page.get_by_role("button", name="Log out").click()
    log_in(page, READ_TOKEN)
    expect(page.locator("#node")).to_contain_text("read only")
    go(page, "Lanes")
    expect(page.locator(".verdict")).to_be_visible()
    expect(page.get_by_role("button", name="Open")).to_have_count(0)


def test_statements_crossings_and_the_date_filter(page, site, drive):
    text, account = {"desktop": ("FLEET1", "Bus/Line 7"), "phone": ("FLEET2", "Taxis")}[page.size]
    drive(site, "entry", text, ago_s=120)
    drive(site, "exit", text)
    site.wait_for_events("toll", text=text)
    log_in(page)
    go(page, "Accounts")
    row = page.locator("main tr", has_text=account)
    expect(row).to_contain_text("-0.40 EUR")
    row.click()
    expect(page.get_by_role("dialog")).to_contain_text(text)
    look(page, "statement")
    page.get_by_label("Amount in EUR").fill("10")
    page.keyboard.press("Enter")
    expect(row).to_contain_text("9.60 EUR")
    look(page, "accounts")

    go(page, "Crossings")
    expect(page.locator("main tr", has_text=text)).to_contain_text("in")
    look(page, "crossings")
    go(page, "Tolls")
    expect(page.locator("main tr", has_text=text)).to_be_visible()
    page.get_by_label("To", exact=True).fill("2020-01-01")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("Nothing here.")).to_be_visible()

    go(page, "Lists")
    page.get_by_role("searchbox", name="Name").fill("nobody")
    page.get_by_role("combobox").select_option(label="access allow: allowed.csv")
    expect(page.get_by_role("heading", name="0 of 1 rows")).to_be_visible()
    page.get_by_role("searchbox", name="Name").fill("muller")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name="Müller")).to_be_visible()


def test_a_correction_that_may_charge_twice_says_so(site, page, drive):
    text, misread = {"desktop": ("DDUB220", "XY7781"), "phone": ("HHK9034", "WZ5506")}[page.size]
    drive(site, "exit", text, ago_s=90)
    drive(site, "exit", text, misread, confidence=0.6)
    site.wait_for_events("toll", text=misread)
    log_in(page)
    go(page, {"desktop": "Search", "phone": "Tolls"}[page.size])
    page.locator("main tr", has_text=misread).first.click()
    page.get_by_role("dialog").get_by_label("Plate", exact=True).fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("another toll charge there within minutes")
    go(page, "Tolls")
    expect(page.locator("main tr", has_text=text).first).to_contain_text("may be charged twice")
    look(page, "double")
