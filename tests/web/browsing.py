"""Driving the console in Debian's Chromium. CONSOLE_SHOTS names a folder for screenshots."""

import contextlib
import os

from playwright.sync_api import expect

from benchmarks.rig.console import TOKEN

SIZES = {"desktop": (1280, 800), "phone": (375, 740)}
expect.set_options(timeout=30_000)


@contextlib.contextmanager
def opened(browser, site, size):
    """Its clock is in another time zone than the site's."""
    viewport = dict(zip(("width", "height"), SIZES[size], strict=True))
    page, faults = browser.new_page(viewport=viewport, timezone_id="America/Chicago"), []
    page.size = size
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda sent: site.address not in sent.url and faults.append(sent.url))
    page.on("requestfailed", lambda sent: print(size, sent.url, sent.failure))
    page.on("response", lambda reply: reply.status >= 400 and print(size, reply.url, reply.status))
    page.goto(f"http://{site.address}/")
    with contextlib.closing(page):
        yield page
    assert not faults


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("CONSOLE_SHOTS"):
        page.wait_for_function("() => [...document.images].every((i) => i.complete || i.loading)")
        page.screenshot(path=f"{folder}/{page.size}-{name}.png")


def log_in(page, token=TOKEN, name="<b>Desk</b>"):
    page.get_by_label("Your name").fill(name)
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def go(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator("[aria-current]")).to_have_text(name)
