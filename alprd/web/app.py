"""The routes, put together behind the guard."""

import sqlite3
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

import alprd
from alprd.apps.ledger import ConflictError
from alprd.web.auth import login
from alprd.web.auth.guard import Guard
from alprd.web.auth.tokens import Tokens
from alprd.web.feed_watcher import FeedWatcher
from alprd.web.pictures import Pictures
from alprd.web.reader import Reader
from alprd.web.routes import (
    cameras,
    events,
    gates,
    health,
    lists,
    payments,
    records,
    reports,
    review,
    settings,
    uploads,
    users,
)
from alprd.web.site import NotFoundError, Site

_ROUTES = (
    cameras,
    gates,
    events,
    review,
    lists,
    uploads,
    payments,
    reports,
    records,
    users,
    settings,
)
_STATUS = {
    NotFoundError: 404,
    ConflictError: 409,
    ValueError: 422,
    OverflowError: 422,
    sqlite3.Error: 503,
    OSError: 503,
    ClientDisconnect: 400,
}


def make_app(site: Site, tokens: Tokens, uploaders: tuple[str, ...] = ()) -> FastAPI:
    # Its own pages of documentation would load scripts from the internet.
    app = FastAPI(title="alprd", version=alprd.__version__, docs_url=None, redoc_url=None)
    app.state.site, app.state.tokens = site, tokens
    app.state.pictures, app.state.reader, app.state.feed_watcher = (
        Pictures(site),
        Reader(site),
        FeedWatcher(site),
    )
    app.include_router(login.router)
    app.include_router(health.router)
    described = [Depends(HTTPBearer(auto_error=False))]  # for OpenAPI; the guard does the work
    for module in _ROUTES:
        app.include_router(module.router, prefix="/v1", dependencies=described)
    app.mount("/static", StaticFiles(directory=login.STATIC))
    app.get("/", include_in_schema=False)(lambda: FileResponse(login.STATIC / "index.html"))
    for kind in _STATUS:
        app.add_exception_handler(kind, _explain)
    app.add_exception_handler(RequestValidationError, _explain_fields)
    app.add_middleware(Guard, tokens=tokens, uploaders=uploaders)
    return app


def _explain(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUS.items() if isinstance(error, kind))
    return JSONResponse({"detail": str(error).encode(errors="replace").decode()}, status)


def _explain_fields(request: Request, error: Any) -> Response:
    """One sentence like any other error, and without the input, which may be a whole photo."""
    if isinstance(error.body, bytes):
        return _explain(request, ValueError("send JSON, with Content-Type: application/json"))
    faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    return _explain(request, ValueError("; ".join(faults)))
