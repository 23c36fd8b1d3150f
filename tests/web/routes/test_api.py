import base64
import contextlib
import io
import json
import os
import socket
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest

from benchmarks.rig.console import TOKEN
from benchmarks.rig.daemon import wait_for


def form(**fields):
    parts = b""
    for name, value in fields.items():
        file = '; filename="car.jpg"' * isinstance(value, bytes)
        parts += f'--x\r\nContent-Disposition: form-data; name="{name}"{file}\r\n\r\n'.encode()
        parts += (value if file else value.encode()) + b"\r\n"
    return {"body": parts + b"--x--\r\n", "Content_Type": "multipart/form-data; boundary=x"}


def test_a_trigger_is_answered_on_the_stream_which_resumes_where_it_was(site):
    def first_event(**headers):
        with contextlib.closing(site.connect()) as line:
            line.request(
                "GET",
                "/v1/events/stream?type=passage",
                headers=headers | {"Authorization": f"Token {TOKEN}"},
            )
            reply = line.getresponse()
            assert site.call("POST", "/v1/cameras/entry/trigger?id=loop-1").json == {
                "trigger": "loop-1"
            }
            return json.loads(next(row for row in reply if row.startswith(b"data: "))[6:])

    passage = first_event()
    assert (passage["text"], passage["trigger"], passage["width"]) == ("KART4827", "loop-1", 960)
    assert first_event(**{"Last-Event-ID": str(passage["seq"] - 1)}) == passage
    assert site.call("GET", "/v1/events/stream?after=99999").status == 410
    assert site.call("GET", f"/v1/pictures/{passage['evidence']['plate']}").data[:2] == b"\xff\xd8"
    assert [e["id"] for e in site.call("GET", "/v1/events?plate=*rt48*&type=passage").json] == [
        passage["id"]
    ]
    assert b",KART4827," in site.call("GET", "/v1/events.csv?camera=entry&since=1h").data


def test_the_cameras_tell_their_state_and_show_their_picture(site):
    cameras = site.call("GET", "/v1/cameras").json
    assert (cameras["entry"]["state"], cameras["exit"]["state"]) == ("up", "down")
    picture = site.call("GET", "/v1/cameras/entry/picture").data
    assert cv2.imdecode(np.frombuffer(picture, np.uint8), 1).shape == (540, 960, 3)
    assert "no such file" in site.call("GET", "/v1/cameras/exit/picture").json["detail"]


def test_an_upload_is_read_in_both_forms_by_a_process_that_yields_to_all(site, jpeg):
    assert site.call("POST", "/v1/read?region=de", jpeg).json["plates"][0]["text"] == "KART4827"
    for upload in (jpeg, base64.b64encode(jpeg).decode()):
        reply = site.call(
            "POST", "/v1/plate-reader/", **form(upload=upload, regions="de,xx", camera_id="7")
        )
        (result,) = reply.json["results"]
        assert (reply.status, reply.json["camera_id"], result["plate"]) == (201, "7", "kart4827")
        assert result["box"] == pytest.approx(
            {"xmin": 408, "ymin": 275, "xmax": 552, "ymax": 305}, abs=10
        )
        assert result.keys() == {
            "box",
            "plate",
            "score",
            "dscore",
            "region",
            "candidates",
            "vehicle",
        }
    web = site.workers()["web"]
    (reader,) = map(int, Path(f"/proc/{web}/task/{web}/children").read_text().split())
    assert os.getpriority(os.PRIO_PROCESS, reader) == 19
    os.kill(reader, 9)
    wait_for(lambda: site.call("POST", "/v1/read", jpeg).status == 200)


def test_uploads_have_limits_on_bytes_pixels_and_number(site, jpeg):
    huge = cv2.imencode(".png", np.zeros((12_000, 12_000), np.uint8))[1].tobytes()
    assert "megapixels" in site.call("POST", "/v1/read", huge).json["detail"]
    assert site.call("POST", "/v1/read", None, Content_Length="99000000").status == 413
    assert site.call("POST", "/v1/gates/barrier/open", iter([b" " * 70_000])).status == 413
    assert site.call("POST", "/v1/read?region=a.yaml", jpeg).status == 422
    assert site.call("POST", "/v1/plate-reader/", **form(upload=b"junk")).status == 400
    host, port = site.address.split(":")
    head = "POST /v1/read HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n"
    head += f"Authorization: Token {TOKEN}\r\n\r\n"
    with contextlib.ExitStack() as stack:
        for _ in range(4):
            stack.enter_context(socket.create_connection((host, port))).sendall(head.encode())
        wait_for(lambda: site.call("POST", "/v1/read", b"x").status == 429)
        assert site.call("GET", "/v1/site").status == 200
    wait_for(lambda: site.call("POST", "/v1/read", jpeg).status == 200)


def test_idle_connections_shut_nobody_out(site):
    def is_served():
        with contextlib.suppress(ConnectionError):  # while the surplus is being dropped
            return site.call("GET", "/v1/site").status == 200

    with contextlib.ExitStack() as stack:
        for _ in range(600):
            stack.enter_context(socket.create_connection(tuple(site.address.split(":"))))
        wait_for(is_served)


def test_a_gate_that_is_opened_by_hand_is_recorded_and_pulsed_once(site):
    order = {"why": "ambulance", "by": "Desk", "id": "once"}
    first, second = (site.call("POST", "/v1/gates/barrier/open", order).json for _ in range(2))
    assert first == second
    (event,) = site.wait_for_events("access", reason="by_hand")
    assert (event["state"], event["by"], event["why"]) == ("granted", "Desk", "ambulance")
    assert len(wait_for(lambda: site.relay.requests)) == 1
    assert site.call("POST", "/v1/gates/barrier/open", {"why": " "}).status == 422
    form_data = {"Content_Type": "application/x-www-form-urlencoded"}
    assert b"send JSON" in site.call("POST", "/v1/gates/barrier/open", "why=x", **form_data).data


def test_a_correction_reaches_every_ledger_trains_and_can_be_erased(site, drive, cli):
    drive(site, "entry", "HD XE 395", ago_s=9000)
    misread = drive(site, "exit", "HD XE 395", "HOKE39S", confidence=0.55)
    site.wait_for_events("toll", passage=misread["id"])
    site.wait_for_events("parking", passage=misread["id"])
    waiting = [item for item in site.call("GET", "/v1/review").json if item["text"] == "HOKE39S"]
    assert sorted(item["application"] for item in waiting) == ["parking", "toll"]
    change = {"action": "plate", "value": "hd xe 395", "why": "seen"}
    assert site.call("POST", f"/v1/passages/{misread['id']}/corrections", change).status == 204
    assert site.wait_for_events("parking", state="due", text="HDXE395")[0]["fee_minor"] == 450
    assert site.wait_for_events("toll", state="charged", text="HDXE395")
    assert not [item for item in site.call("GET", "/v1/review").json if item["id"] == misread["id"]]
    paid = site.call("POST", "/v1/parking/stays/HDXE395/payments", {"why": "cash"}).json
    assert (paid["state"], paid["paid_minor"]) == ("settled", 450)
    assert b"HDXE395" in site.call("GET", "/v1/parking/records.csv?state=settled").data

    zipfile.ZipFile(io.BytesIO(site.call("GET", "/v1/labels.zip").data)).extractall(site.folder)
    assert ",18,18,144,30,HDXE395" in (site.folder / "labelled" / "labels.csv").read_text()
    assert json.loads(cli("evaluate", site.folder / "labelled", "--json").stdout)["read"] == 1
    cli("erase", "HDXE395", "--data-dir", site.data_dir)
    assert len(zipfile.ZipFile(io.BytesIO(site.call("GET", "/v1/labels.zip").data)).namelist()) == 1
    assert site.call("GET", f"/v1/pictures/{misread['evidence']['plate']}").status == 404


def test_a_read_that_a_command_has_corrected_waits_no_longer(site, drive, cli):
    unsure = drive(site, "exit", "S CM 71", "SCN7I", confidence=0.55)
    for name in ("toll", "parking"):
        site.wait_for_events(name, passage=unsure["id"])
        cli(name, "correct", unsure["id"], "--dismiss", "--why", "a sign", "-c", site.config)
    assert not [item for item in site.call("GET", "/v1/review").json if item["id"] == unsure["id"]]


def test_a_list_keeps_its_form_and_refuses_what_would_break_it(site):
    path = "/v1/lists/" + next(
        row["id"] for row in site.call("GET", "/v1/lists").json if row["key"] == "allow"
    )
    before = site.call("GET", path).json
    for cells in (
        {"plate": "B 2", "valid_to": "soon"},
        {"plate": "B 2", "name": "=1+1"},
        {"name": "x"},
    ):
        assert site.call("POST", f"{path}/rows", cells).status == 422
    assert (
        site.call(
            "POST", f"{path}/rows", {"plate": "B 2", "name": "a; b", "valid_to": "2099-01-31"}
        ).status
        == 204
    )
    assert site.call("DELETE", f"{path}/rows/2?version={before['version']}").status == 409
    version = site.call("GET", path).json["version"]
    assert site.call("PATCH", f"{path}/rows/2?version={version}", {"plate": "M A 2"}).status == 204
    expected = (
        '\ufeffKennzeichen;Owner;note;valid_to\r\nM A 2;Müller;x;\r\nB 2;"a; b";;2099-01-31\r\n'
    )
    assert (site.folder / "allowed.csv").read_bytes().decode() == expected
    wait_for(lambda: "allowed.csv lists 2 plates" in site.log)


@pytest.mark.parametrize(
    "path",
    [
        "events?plate=%25",
        "events?since=soon",
        "events?limit=0",
        "events?type=passages",
        "events/stream?type=passages",
        "events?since=0001-01-01",
        "toll/records?until=x",
    ],
)
def test_a_wrong_query_gets_a_sentence(site, path):
    reply = site.call("GET", f"/v1/{path}")
    assert (reply.status, type(reply.json["detail"])) == (422, str)
