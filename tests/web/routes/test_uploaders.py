"""Plate Recognizer's clients, and uploads without a token."""

import http.client

import pytest
from pydantic import ValidationError

from alprd.web.routes.uploads import result_of
from alprd.web.settings import Web
from benchmarks.rig.console import READ_TOKEN, TOKEN, Console
from tests.web.routes.test_api import form

NAMED, OTHER = "127.0.0.2", "127.0.0.3"
READER = "/v1/plate-reader/"


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    """Calls the console from a loopback address, by default without a token."""
    web = {"token": TOKEN, "read_token": READ_TOKEN, "uploads_without_token": [NAMED]}
    console = Console(tmp_path_factory.mktemp("site"), web=web)

    def call(source, method, path, body=None, token=None, **headers):
        line = http.client.HTTPConnection(console.address, timeout=120, source_address=(source, 0))
        return console.call(method, path, body, token, line, **headers)

    try:
        console.start()
        yield call
    finally:
        console.kill()
    assert "Traceback" not in console.log, console.log


def test_the_makers_client_and_home_assistant_get_the_fields_that_they_read(call, jpeg):
    first = call(NAMED, "POST", READER, **form(upload=jpeg, regions="de", config="{}"))
    assert first.status == 201
    assert first.json.keys() >= {"camera_id", "timestamp", "processing_time", "filename"}
    # Home Assistant's integration always sends a token, and Python's True for mmc.
    fields = form(upload=jpeg, camera_id="drive", mmc="True", config="{}")
    second = call(NAMED, "POST", READER, token="unused", **fields).json
    (result,), usage = second["results"], second["usage"]
    assert result["plate"] in [candidate["plate"] for candidate in result["candidates"]]
    assert result["orientation"] == [{"orientation": "Unknown", "score": 0}]
    assert first.json["usage"]["calls"] + 1 == usage["calls"] < usage["max_calls"]


def test_a_named_address_may_upload_and_do_nothing_else(call, jpeg):
    assert call(NAMED, "POST", "/v1/read", jpeg).status == 200
    for request in (
        "GET /",
        "GET /v1/site",
        "GET /v1/events",
        "GET /v1/lists/1/file",
        "PUT /v1/lists/1/file",
        "POST /v1/lists/1/preview",
        "POST /v1/cameras/entry/trigger",
        "POST /v1/gates/barrier/open",
    ):
        assert call(NAMED, *request.split()).status == 401, request
    assert call(NAMED, "GET", "/v1/events", token=TOKEN).status == 200
    assert call(NAMED, "POST", READER, Content_Length="99000000").status == 413


def test_an_upload_from_a_named_address_neither_tests_a_token_nor_counts_as_a_guess(call):
    for token in (READ_TOKEN, *(f"wrong-{number}" for number in range(30))):
        assert call(NAMED, "POST", READER, token=token, **form(camera_id="1")).status == 400
    assert call(NAMED, "GET", "/v1/site", token=TOKEN).status == 200


@pytest.mark.parametrize(
    ("source", "headers", "status"),
    [
        (OTHER, {}, 401),
        (OTHER, {"X_Forwarded_For": NAMED}, 401),
        (NAMED, {"Sec_Fetch_Site": "cross-site"}, 403),
        (NAMED, {"Origin": "http://other.example"}, 403),
        (NAMED, {"Origin": "http://other.example", "Host": "other.example"}, 401),
    ],
)
def test_other_addresses_and_browsers_are_refused(call, source, headers, status):
    assert call(source, "POST", READER, **form(camera_id="1"), **headers).status == status


def test_nobody_is_named_by_default_and_only_addresses_can_be():
    assert Web().uploads_without_token == ()
    named = Web(uploads_without_token="10.0.0.0/24, ::1").uploads_without_token
    assert named == ("10.0.0.0/24", "::1/128")
    for wrong in ("homeassistant.local", "10.0.0.7/24", "0.0.0.0/0", "0.0.0.0", "::/0"):
        with pytest.raises(ValidationError, match=wrong):
            Web(uploads_without_token=[wrong])


@pytest.mark.parametrize(
    ("seen", "vehicle_type", "colour", "score"),
    [
        ({"type": "truck", "colour": "grey"}, "Big Truck", "silver", 0.9),
        ({"type": "car", "colour": "red"}, "Sedan", "red", 0.9),
        ({"type": None, "colour": None}, "Unknown", "unknown", 0),
    ],
)
def test_type_and_colour_are_given_in_plate_recognizers_words(seen, vehicle_type, colour, score):
    plate = {"text": "A1", "confidence": 1, "region": None, "candidates": [], "vehicle": seen}
    result = result_of(plate | {"corners": [[0, 0], [9, 0], [9, 3], [0, 3]]}, with_mmc=True)
    assert (result["vehicle"]["type"], result["vehicle"]["score"]) == (vehicle_type, score)
    assert result["color"] == [{"color": colour, "score": score}]
