"""From nothing to a working lane, without touching a file."""

import http.client
import ssl

import pytest
import typer
from playwright.sync_api import expect

from alprd.cli.ports import free_addresses
from alprd.cli.site.check import check
from alprd.cli.site.init import Kind, init
from alprd.daemon.config import load
from alprd.daemon.config.editing import edited
from alprd.daemon.config.file import ConfigFile
from alprd.training.lane_video import Visit, write_lane_video
from benchmarks.rig.camera import encoded_frames
from benchmarks.rig.console import Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.onvif import OnvifCamera
from benchmarks.rig.relay import HttpRelay
from tests.web.browsing import go, log_in, look, opened

LOGIN = "admin", "s3cret#1"


def apply(page, button):
    with page.expect_event("load", timeout=90_000):
        page.get_by_role("button", name=button, exact=True).click()


def test_from_an_empty_site_to_a_passage(make_daemon, browser, rtsp, tmp_path):
    write_lane_video(tmp_path / "lane.h264", [Visit("KA RT 4827", 0, 1)], 7, rate=10)
    camera = rtsp(encoded_frames(tmp_path / "lane.h264"), rate=10, login=LOGIN)
    site = make_daemon(kind=Console).start()
    with OnvifCamera(camera.url, LOGIN) as device, opened(browser, site, "desktop") as page:
        log_in(page)
        page.get_by_role("button", name="Add a camera").click()
        for label, text in {"Name": "entry", "Host": device.host, "Username": LOGIN[0]}.items():
            page.get_by_label(label, exact=label == "Name").fill(text)
        page.get_by_label("Password").fill(LOGIN[1])
        page.get_by_label("Plates from").fill("de")
        page.get_by_role("button", name="Test").click()
        expect(page.get_by_text("Found by ONVIF: 960 \u00d7 540 pixels.")).to_be_visible()
        look(page, "add-camera")
        apply(page, "Save")
        expect(page.get_by_text("The plate is sharp.")).to_be_visible()
        look(page, "setup")

        go(page, "Zones")
        box = page.locator("canvas").bounding_box()
        for x, y in ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)):
            page.locator("canvas").click(position={"x": x * box["width"], "y": y * box["height"]})
        apply(page, "Save")
        assert load(site.config).cameras["entry"].zone[2] == pytest.approx((0.9, 0.9), abs=0.01)
        go(page, "Lanes")
        expect(page.locator("td .plate").first).to_have_text("KART4827")
        go(page, "Set-up")
        apply(page, "Undo the last change")
        assert load(site.config).cameras["entry"].zone is None
    assert LOGIN[1] not in site.log + site.call("GET", "/v1/settings").data.decode()


@pytest.fixture
def initialised(make_daemon, cli):
    """A site as `alprd init` writes it, but on free ports and with no camera to look for."""

    def start(kind):
        site = make_daemon(kind=Console)
        site.config.unlink()
        assert cli("init", kind, "--time-zone", "Europe/Berlin", "-c", site.config).returncode == 0
        file = ConfigFile(site.config)
        edits = [([key], site.settings[key]) for key in ("feed", "metrics", "web")]
        edits += [(["cameras", name, "source"], "off.mp4") for name in file.fields["cameras"]]
        site.config.write_bytes(edited(file, edits))
        return site.start()

    return start


def wait_until_applied(site):
    def is_applied():
        try:
            return site.call("GET", "/v1/settings").json["is_applied"]
        except (OSError, http.client.HTTPException, TypeError, KeyError):
            return False

    wait_for(is_applied)


def change(site, method, path, body=None):
    reply = site.call(method, f"/v1/settings/{path}", body)
    wait_until_applied(site)
    return reply


def test_a_tariff_and_a_relay_are_set_up_and_the_comments_stay(initialised, browser):
    site = initialised("car-park")
    comments = [line.partition("#")[2] for line in site.config.read_text().splitlines()]
    with HttpRelay() as relay, opened(browser, site, "phone") as page:
        log_in(page)
        go(page, "Set-up")
        examples = page.get_by_label("Example fees")
        page.get_by_label("Price in EUR").fill("1,5x")
        expect(examples).to_contain_text('then: price: "1,5x" is no amount of EUR')
        page.get_by_label("Price in EUR").fill("1,50")
        expect(examples.locator("tr", has_text="4h").first).to_contain_text("6.00 EUR")
        look(page, "tariff")
        apply(page, "Save the tariff")
        assert load(site.config).parking.tariff.then.price == 150

        page.locator("tr", has_text="way-out").get_by_role("button", name="Change").click()
        page.get_by_label("Its URL").fill(relay.url)
        apply(page, "Save")
        page.get_by_role("button", name="Test the relay").click()
        page.get_by_role("button", name="Pulse it").click()
        expect(page.get_by_text("The relay took the pulse.")).to_be_visible()
        assert len(relay.requests) == 1
    assert set(comments) <= {
        line.partition("#")[2] for line in site.config.read_text().splitlines()
    }


def test_the_console_sets_no_command_and_reaches_no_file(initialised, cli):
    site = initialised("toll")
    before = site.config.read_bytes()
    cameras = [
        *(
            {"source": path}
            for path in ("/etc/hostname", "file:///etc/hostname", "data", "/dev/video0/..")
        ),
        {"password_file": "/etc/hostname"},
        {"regions": ["own.yaml"]},
        {"trigger": {"serial": {"port": "/dev/ttyS0"}}},
    ]
    gates = [
        {"command": ["id"]},
        {"gpio": {"chip": "/etc/hostname", "line": 1}},
        {"http": {"url": "file:///x"}},
    ]
    for path, bodies in {"cameras/booth": cameras, "toll/gates/barrier": gates}.items():
        assert [site.call("PATCH", f"/v1/settings/{path}", b).status for b in bodies] == [
            422
        ] * len(bodies)
    assert site.call("POST", "/v1/settings/discovery", {"address": "/etc/hostname"}).status == 422
    assert (
        '"booth" is no camera' in site.call("DELETE", "/v1/settings/cameras/booth").json["detail"]
    )
    assert site.config.read_bytes() == before

    # A stored password goes to no other host.
    first, second = (f"rtsp://{address}/s" for address in free_addresses(2))
    change(site, "PATCH", "cameras/booth", {"source": first, "username": "u", "password": "p"})
    change(site, "PATCH", "cameras/booth", {"source": f"{first}2"})
    assert load(site.config).cameras["booth"].password
    change(site, "PATCH", "cameras/booth", {"source": second})
    assert not load(site.config).cameras["booth"].password
    change(site, "PATCH", "toll/gates/barrier", {"gpio": {"chip": "/dev/gpiochip94", "line": 3}})
    change(site, "PATCH", "toll/gates/barrier", {"gpio": {"line": 5}})
    assert load(site.config).toll.gates["barrier"].gpio.chip.name == "gpiochip94"
    assert change(site, "PUT", "toll/prices/booth", {"car": "4.10"}).status == 204
    assert load(site.config).toll.gantries["booth"].prices[0].price == {"car": 410}


def test_reload_certificate_and_commands_that_find_the_site(initialised, cli, monkeypatch):
    site = initialised("gate")
    monkeypatch.setenv("ALPRD_CONFIG", str(site.config))
    site.wait_for_events("camera")
    assert "down" in cli("events").stdout
    assert (
        cli("check").returncode
        == cli("erase", "AB123").returncode
        == cli("trigger", "entry").returncode
        == 0
    )

    assert cli("certificate", "gate.example").returncode == 0
    assert load(site.config).web.listen.startswith("0.0.0.0:")
    site.config.write_text(site.config.read_text().replace("0.0.0.0", "127.0.0.1"))
    assert cli("reload").stdout == "Reloaded\n"
    trusting = ssl.create_default_context(cafile=next(site.folder.glob("*-authority.crt")))
    trusting.verify_flags |= ssl.VERIFY_X509_STRICT
    site.connect = lambda: http.client.HTTPSConnection(site.address, context=trusting, timeout=30)
    wait_until_applied(site)

    site.config.write_text(site.config.read_text().replace("allowed.csv", "missing.csv"))
    refused = cli("reload")
    assert (refused.returncode, "missing.csv: No such file" in refused.stderr) == (2, True)


@pytest.mark.parametrize("currency", ["eur", "JPY"])
@pytest.mark.parametrize("kind", ["gate", "car-park", "toll", "watchlist"])
def test_init_writes_a_site_that_passes_the_check(kind, currency, tmp_path):
    path = tmp_path / "new" / "alprd.yaml"
    init(Kind(kind), "Asia/Tokyo", currency, path)
    check(None, path)
    assert load(path).data_dir == tmp_path / "new" / "data"
    with pytest.raises(typer.Exit):
        init(Kind(kind), "Asia/Tokyo", currency, path)
