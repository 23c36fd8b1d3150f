import base64
import json
import os
import signal
import time

import cv2
import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.rig.daemon import wait_for
from benchmarks.rig.relay import HttpRelay
from benchmarks.rig.traffic import send, vehicle

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


def verified(request):
    return Webhook(SECRET).verify(request.body, dict(request.headers))


def test_events_are_signed_filtered_and_sent_in_order_through_an_outage_and_a_crash(make_daemon):
    with HttpRelay(302) as receiver:
        daemon = make_daemon(
            webhooks={"a": {"url": receiver.url, "secret": SECRET, "types": "passage"}}
        )
        daemon.start()
        made = [vehicle(kind, "in", f"A{i}") for i in range(5) for kind in ("arrival", "passage")]
        send(daemon, made)
        wait_for(lambda: len(receiver.requests) > 1 and "answered 302" in str(daemon.problems()))
        assert {r.headers["webhook-id"] for r in receiver.requests} == {made[1].event["id"]}
        os.kill(daemon.workers()["webhook.a"], signal.SIGKILL)
        wait_for(lambda: "restarting it" in daemon.log)
        receiver.requests.clear()
        receiver.status = 204
        wait_for(lambda: len(receiver.requests) == 5 and not daemon.problems())
        assert daemon.stop() == 0
        send(daemon.start(), [vehicle("passage", "in", "B1")])
        wait_for(lambda: len(receiver.requests) == 6)
    assert list(map(verified, receiver.requests)) == daemon.events("passage")
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(receiver.requests[0].body + b" ", dict(receiver.requests[0].headers))


def test_a_new_webhook_skips_the_past_and_speaks_openalpr(make_daemon, cli, photo, tmp_path):
    daemon = make_daemon(node="north").start()
    fields = {"width": 960, "height": 540, "corners": [[1, 2]] * 4, "region": "us-ca"}
    send(
        daemon,
        [
            vehicle("passage", "in", "OLD1", time.time() - 999),
            vehicle("passage", "in", "6RYJ486", **fields),
        ],
    )
    with HttpRelay() as receiver:
        hook = {
            "url": receiver.url,
            "secret": SECRET,
            "format": "openalpr",
            "camera_ids": {"in": 7},
        }
        daemon.settings["webhooks"] = {"a": hook}
        daemon.write_config()
        daemon.process.send_signal(signal.SIGHUP)
        body = verified(wait_for(lambda: receiver.requests)[0])
    assert (body["camera_id"], body["site_id"], body["img_width"]) == (7, "north", 960)
    (result,) = body["results"]
    assert [result[k] for k in ("plate", "confidence", "region", "matches_template")] == [
        "6RYJ486",
        99,
        "ca",
        1,
    ]
    cv2.imwrite(tmp_path / "a.png", photo)
    printed = json.loads(cli("read", "a.png", "--format", "openalpr").stdout)
    assert printed.keys() == body.keys() - {"uuid", "camera_id", "site_id"}
    assert printed["results"][0].keys() == result.keys()
    assert printed["results"][0]["candidates"][0]["plate"] == "KART4827"
