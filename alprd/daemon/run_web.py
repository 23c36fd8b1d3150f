"""The console's process."""

import asyncio
import contextlib
import logging
import os
import socket
import sqlite3
import time

import uvicorn

from alprd.daemon.worker import MISCONFIGURED, Line
from alprd.web.app import make_app
from alprd.web.labels import Labels
from alprd.web.settings import Web
from alprd.web.site import Site
from alprd.web.tokens import Tokens, stored_secret

_TURN_S, _UPKEEP_S = 0.2, 60.0
_MOST_CONNECTIONS = 256
# Below the lanes' analysis.
_NICENESS = 5

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def capture_signals(self) -> contextlib.nullcontext:  # type: ignore[override]
        return contextlib.nullcontext()  # they are the worker's


def main(line: Line, settings: Web, site: Site) -> int:
    os.nice(_NICENESS)
    host, port = settings.address
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host.replace("*", ""), port), family=family)
    except OSError as error:
        log.error(
            "web.listen: cannot listen on %s: %s", settings.listen, os.strerror(error.errno or 0)
        )
        return MISCONFIGURED
    token_file = site.data_dir / "web-token"
    token = settings.token or stored_secret(token_file)
    tokens = Tokens(token, settings.read_token, stored_secret(site.data_dir / "web-cookie-key"))
    config = uvicorn.Config(
        make_app(site, tokens),
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.key,
        log_config=None,
        log_level="error",
        access_log=False,  # addresses hold plates
        server_header=False,
        proxy_headers=False,  # or anyone could guess under many addresses
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=1,
        lifespan="off",
        ws="none",
    )
    where = "" if settings.token else f"; its token is in {token_file}"
    log.info("the console is at %s%s", settings.url, where)
    return asyncio.run(_serve(line, _Server(config), listener, site))


async def _serve(line: Line, server: uvicorn.Server, listener: socket.socket, site: Site) -> int:
    """Reports from the server's own loop, so that a stuck one falls silent."""
    serving, labels = asyncio.create_task(server.serve([listener])), Labels(site)
    labels.resume(time.time())
    aged_s = time.monotonic()
    while not line.stopping and not serving.done():
        await asyncio.sleep(_TURN_S)
        line.progress()
        if (elapsed_s := time.monotonic() - aged_s) > _UPKEEP_S:
            aged_s += elapsed_s
            with contextlib.suppress(sqlite3.Error):  # the hub reports a full disk
                labels.expire(time.time(), elapsed_s)
    if not line.stopping:
        await serving
        return 1
    logging.getLogger("uvicorn.error").disabled = True  # it would complain of each open stream
    server.should_exit = True
    await serving
    return 0
