"""The applications' lists of plates. A change is written to the list's own file."""

import hashlib
import itertools
import logging
import threading
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from alprd.apps.lists.editing import EditedList
from alprd.apps.settings import AppSettings
from alprd.text import fold, normalise
from alprd.web.routes.context import Limit, TheCaller, TheSite
from alprd.web.site import NotFoundError, Site

router = APIRouter(tags=["lists"])
Version = Annotated[str, Query(description="From the list as it was read; 409 if it has changed.")]
_NAMES = "name", "account", "reason"
_writing = threading.Lock()

log = logging.getLogger(__name__)


def _lists(site: Site) -> dict[str, tuple[str, str, Path, AppSettings]]:
    found = {}
    for name, settings in site.applications.items():
        # The console opens the first list, and a plate that is added there is meant to get in.
        for key, paths in sorted(settings, key=lambda field: field[0] == "deny"):
            for path in paths if isinstance(paths, tuple) else ():
                if isinstance(path, Path):
                    id = hashlib.sha256(
                        f"{name} {key} {path}".encode(errors="replace")
                    ).hexdigest()[:12]
                    found[id] = name, key, path, settings
    return found


def _plain(text: str) -> str:
    """Without case and accents, so that muller finds Müller."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(char for char in letters if not unicodedata.combining(char))


def _open(site: Site, id: str) -> EditedList:
    if not (found := _lists(site).get(id)):
        raise NotFoundError("there is no such list")
    return EditedList(found[2], found[3], site.applications.values())


def _change(
    site: Site, who: str, id: str, version: str | None, edit: Callable[[EditedList], None]
) -> None:
    with _writing:
        edited = _open(site, id)
        if version not in (None, edited.version):
            raise HTTPException(409, "the list has changed meanwhile; load it again")
        edit(edited)
    log.info("%r changed %s", who, _lists(site)[id][2])


async def _file(request: Request) -> bytes:
    return await request.body()


File = Annotated[bytes, Depends(_file)]


@router.get("/lists")
def list_lists(site: TheSite) -> list[dict[str, str]]:
    """Each list's `id`, `application`, configuration `key` and `file`."""
    return [
        {"id": id, "application": name, "key": key, "file": path.name}
        for id, (name, key, path, _) in _lists(site).items()
    ]


@router.get("/lists/{id}")
def show_list(
    site: TheSite,
    id: str,
    plate: Annotated[str, Query(description="A part of one.")] = "",
    name: Annotated[str, Query(description="A part of a name, an account or a reason.")] = "",
    limit: Limit = 200,
) -> dict[str, Any]:
    """Its `version`, `columns`, `count`, `remarks`, and the last `rows`, each with its `line`."""
    edited, part = _open(site, id), fold(normalise(plate))
    rows = (
        {"line": line} | {column: row.get(column, "") for column in edited.columns}
        for line, row in reversed(edited.rows.items())
        if (not part or part in fold(normalise(row.get("plate", ""))))
        and (not name or any(_plain(name) in _plain(row.get(column, "")) for column in _NAMES))
    )
    shown = list(itertools.islice(rows, limit))
    return {
        "version": edited.version,
        "columns": edited.columns,
        "count": len(edited.rows),
        "remarks": edited.remarks(),
        "rows": shown,
    }


@router.post("/lists/{id}/rows", status_code=204)
def add_row(site: TheSite, caller: TheCaller, id: str, cells: dict[str, str]) -> None:
    """Adds a row, given by its columns. It is in force within two seconds."""
    _change(site, caller.name, id, None, lambda edited: edited.change(None, {"plate": ""} | cells))


@router.patch("/lists/{id}/rows/{line}", status_code=204)
def change_row(
    site: TheSite, caller: TheCaller, id: str, line: int, version: Version, cells: dict[str, str]
) -> None:
    """Changes the columns that are given."""
    _change(site, caller.name, id, version, lambda edited: edited.change(line, cells))


@router.delete("/lists/{id}/rows/{line}", status_code=204)
def remove_row(site: TheSite, caller: TheCaller, id: str, line: int, version: Version) -> None:
    """Removes a row."""
    _change(site, caller.name, id, version, lambda edited: edited.change(line, None))


@router.get("/lists/{id}/file", response_class=Response)
def download_list(site: TheSite, id: str) -> Response:
    """The list's own file."""
    data, name = _open(site, id).data, quote(_lists(site)[id][2].name, errors="replace")
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(data, 200, headers, "application/octet-stream")


@router.post("/lists/{id}/preview")
def preview_list(site: TheSite, id: str, data: File) -> dict[str, Any]:
    """The plates that a CSV or .xlsx file in the body would have `added`, `removed` and `changed`.

    It also gives `remarks` on its rows, and the `version` to send with it. Nothing is stored.
    """
    edited = _open(site, id)
    return edited.compare(data) | {"version": edited.version}


@router.put("/lists/{id}/file", status_code=204)
def upload_list(site: TheSite, caller: TheCaller, id: str, version: Version, data: File) -> None:
    """Replaces the list with the CSV or .xlsx file in the body."""
    _change(site, caller.name, id, version, lambda edited: edited.replace(data))
