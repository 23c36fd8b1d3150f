"""The console's process."""

import asyncio
import contextlib
import logging
import os
import socket
import sqlite3
import threading
import time
from typing import Any

import uvicorn

from alprd.apps.ledger.labels import Labels
from alprd.daemon.listening import cause_of, may_pass
from alprd.daemon.worker import MISCONFIGURED, SupervisorChannel
from alprd.report import Report
from alprd.web.app import make_app
from alprd.web.auth.tokens import Tokens, stored_secret
from alprd.web.auth.users import Users
from alprd.web.correction_sync import sync_corrections
from alprd.web.pictures import Pictures
from alprd.web.settings import Web
from alprd.web.site import Site

_TURN_S, _SPREAD_S, _UPKEEP_S = 0.2, 2.0, 60.0
_MOST_CONNECTIONS, _MOST_IDLE, _IDLE_S = 512, 128, 10.0
# Below the lanes' analysis.
_NICENESS = 5

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._idle_s: dict[Any, float] = {}

    def drop_idle(self, now_s: float) -> None:
        """Uvicorn would wait for a request's head for ever, and anyone could fill all places so."""
        connections: set[Any] = self.server_state.connections
        idle = (c for c in connections if c.cycle is None or c.cycle.response_complete)
        self._idle_s = {connection: self._idle_s.get(connection, now_s) for connection in idle}
        for rank, connection in enumerate(sorted(self._idle_s, key=lambda c: -self._idle_s[c])):
            is_sending = connection.transport.get_write_buffer_size()
            if rank >= _MOST_IDLE or (
                now_s - self._idle_s[connection] > _IDLE_S and not is_sending
            ):
                connection.transport.abort()

    def capture_signals(self) -> contextlib.nullcontext:  # type: ignore[override]
        return contextlib.nullcontext()  # they are the worker's


def main(supervisor: SupervisorChannel, settings: Web, site: Site) -> int:
    os.nice(_NICENESS)
    host, port = settings.address
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host.replace("*", ""), port), family=family)
    except OSError as error:
        problem = f"web.listen: cannot listen on {settings.listen}: {cause_of(error)}"
        if may_pass(error):
            return supervisor.try_later(problem)
        log.error("%s", problem)
        return MISCONFIGURED
    token_file = site.data_dir / "web-token"
    token = settings.token or stored_secret(token_file)
    cookie_secret, users = stored_secret(site.data_dir / "web-cookie-key"), Users(site.data_dir)
    tokens = Tokens(token, settings.read_token, cookie_secret, users)
    config = uvicorn.Config(
        app := make_app(site, tokens, settings.uploads_without_token),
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
    maintenance = threading.Thread(
        target=_maintenance, args=(site, app.state.pictures, supervisor.report), daemon=True
    )
    with contextlib.ExitStack() as stack:
        try:  # while one connection stays open, others need no room on the disk
            stack.callback(users.connect().close)
        except (sqlite3.Error, OSError, ValueError) as error:
            supervisor.report.set_problem("users", f"only the tokens can log in: {error}")
        return asyncio.run(_serve(supervisor, _Server(config), listener, maintenance))


def _maintenance(site: Site, pictures: Pictures, report: Report) -> None:
    labels, aged_s = Labels(site.data_dir), time.monotonic()
    labels.resume(time.time())
    while True:
        time.sleep(_SPREAD_S)
        try:
            sync_corrections(site, pictures)
            if (elapsed_s := time.monotonic() - aged_s) > _UPKEEP_S:
                aged_s += elapsed_s
                labels.expire(time.time(), elapsed_s, site.retention)
            report.set_problem("review", None)
        except (sqlite3.Error, OSError, ValueError) as error:
            report.set_problem("review", f"corrections are waiting: {error}")


async def _serve(
    supervisor: SupervisorChannel,
    server: _Server,
    listener: socket.socket,
    maintenance: threading.Thread,
) -> int:
    """Reports from the server's own loop, so that a stuck one falls silent."""
    serving = asyncio.create_task(server.serve([listener]))
    maintenance.start()
    while not supervisor.stopping and not serving.done():
        await asyncio.sleep(_TURN_S)
        server.drop_idle(time.monotonic())
        supervisor.progress()
        if not maintenance.is_alive():
            return 1
    if not supervisor.stopping:
        await serving
        return 1
    logging.getLogger("uvicorn.error").disabled = True  # it would complain of each open stream
    server.should_exit = True
    await serving
    return 0
