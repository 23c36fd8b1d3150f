"""Reading an uploaded photo. Nothing of it is kept, and it makes no event."""

import base64
import binascii
import itertools
import time
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request

from alprd.feed.events import rfc3339
from alprd.feed.evidence import plate_box
from alprd.vehicle_words import vehicle_in
from alprd.vision.formats.regions import is_format_file, resolve
from alprd.web.auth.guard import MOST_UPLOAD_BYTES

router = APIRouter(tags=["reading"])
_FILE = {"type": "string", "format": "binary"}
_FIELDS = {
    "upload": _FILE,
    "regions": {"type": "array", "items": {"type": "string"}},
    "camera_id": {"type": "string"},
    "mmc": {"type": "boolean"},
}
# There is no limit, but clients subtract `calls` from this, so it must be a number.
_MAX_CALLS = 2**31 - 1
# Plate Recognizer's words. It has no plain "car", and calls grey silver.
_TYPES = {
    "car": "Sedan",
    "van": "Van",
    "truck": "Big Truck",
    "bus": "Bus",
    "motorcycle": "Motorcycle",
}
_COLOURS = {"grey": "silver"}
# The network names a type or a colour only when it is sure, and gives no score.
_NAMED_SCORE = 0.9
_calls = itertools.count(1)


def _body(kind: str, schema: dict) -> dict:
    return {"requestBody": {"required": True, "content": {kind: {"schema": schema}}}}


def _regions(typed: list[str], lenient: bool) -> tuple[str, ...]:
    """Never a format file: a caller must not name files of this machine."""
    known = set()
    for code in filter(None, (code.strip() for value in typed for code in value.split(","))):
        try:
            if is_format_file(code):
                raise ValueError("a region must be a code such as de or us-ca")
            known |= {region.code for region in resolve([code[:32]])}
        except ValueError:
            if not lenient:
                raise
    return tuple(sorted(known))


@router.post("/read", openapi_extra=_body("image/*", _FILE))
async def read_photo(
    request: Request, region: Annotated[list[str], Query(default_factory=list)], crop: bool = False
) -> dict[str, Any]:
    """The body is the photo. The reply is a line of `alprd read --json`, without `file`."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise ValueError("send the photo itself as the body, or the form to /v1/plate-reader/")
    return await request.app.state.reader.read(await request.body(), _regions(region, False), crop)


def _guess(guess: dict[str, Any]) -> dict[str, Any]:
    return {"plate": guess["text"].lower(), "score": round(guess["confidence"], 3)}


def _make_and_colour(colour: str | None) -> dict[str, Any]:
    """Clients that ask for `mmc` index all three. alprd knows only the colour."""
    name = _COLOURS.get(colour, colour) if colour else "unknown"
    return {
        "model_make": [{"make": "Unknown", "model": "Unknown", "score": 0.0}],
        "color": [{"color": name, "score": _NAMED_SCORE if colour else 0.0}],
        "orientation": [{"orientation": "Unknown", "score": 0.0}],
    }


def result_of(plate: dict[str, Any], with_mmc: bool) -> dict[str, Any]:
    """A plate in Plate Recognizer's form. `with_mmc` adds the make, model and colour."""
    seen = vehicle_in(plate)
    (x, y, width, height), score = plate_box(plate["corners"]), round(plate["confidence"], 3)
    return _guess(plate) | {
        "box": {"xmin": max(0, x), "ymin": max(0, y), "xmax": x + width, "ymax": y + height},
        # alprd has one confidence.
        "dscore": score,
        "region": {
            "code": plate["region"] or "unknown",
            "score": score if plate["region"] else 0.0,
        },
        "candidates": list(map(_guess, plate["candidates"])),
        "vehicle": {
            "type": _TYPES.get(seen.type or "", "Unknown"),
            "score": _NAMED_SCORE if seen.type else 0.0,
            "box": dict.fromkeys(("xmin", "ymin", "xmax", "ymax"), 0),
        },
        **(_make_and_colour(seen.colour) if with_mmc else {}),
    }


@router.post("/plate-reader", status_code=201, include_in_schema=False)
@router.post(
    "/plate-reader/",
    status_code=201,
    openapi_extra=_body("multipart/form-data", {"properties": _FIELDS}),
)
async def plate_reader(request: Request) -> dict[str, Any]:
    """In Plate Recognizer's form. `upload` is a file or Base64. Unknown regions are passed over."""
    started_s = time.time()
    async with request.form(max_files=1, max_fields=100, max_part_size=MOST_UPLOAD_BYTES) as form:
        upload, camera_id = form.get("upload"), form.get("camera_id")
        with_mmc = str(form.get("mmc")).lower() in ("true", "1")
        regions = _regions(
            [code for code in form.getlist("regions") if isinstance(code, str)], True
        )
        try:
            if not upload:
                raise ValueError("the form needs the field upload")
            if isinstance(upload, str):
                data, name = base64.b64decode(upload.rpartition(",")[2]), "upload.jpg"
            else:
                data, name = await upload.read(), upload.filename or "upload.jpg"
            found = await request.app.state.reader.read(data, regions, False)
        except (ValueError, binascii.Error) as error:
            raise HTTPException(400, str(error)) from None
    return {
        "processing_time": round((time.time() - started_s) * 1000, 1),
        "results": [result_of(plate, with_mmc) for plate in found["plates"]],
        "filename": name,
        "version": 1,
        "camera_id": camera_id if isinstance(camera_id, str) else None,
        "timestamp": rfc3339(started_s),
        "image_width": found["width"],
        "image_height": found["height"],
        "usage": {"calls": next(_calls), "max_calls": _MAX_CALLS},
    }
