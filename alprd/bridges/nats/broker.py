"""A connection to NATS for code that is not asynchronous."""

import asyncio
import contextlib
import random
import ssl
import threading
from collections.abc import Awaitable, Callable
from typing import TypeVar
from urllib.parse import unquote, urlsplit

import nats.errors
from nats.aio.client import Client

from alprd.bridges.settings import Nats

Result = TypeVar("Result")
_CONNECT_S = 3.0


class Broker:
    """A connection that fails is dropped whole, and the next call makes a new one.

    So nothing waits in a buffer of the client's, and `prepare` rebuilds what lived on it.
    """

    def __init__(
        self,
        settings: Nats,
        name: str,
        prepare: Callable[[Client], Awaitable[object]] | None = None,
    ) -> None:
        self._settings, self._name, self._prepare = settings, name, prepare
        self._client: Client | None = None
        self._cause: Exception | None = None
        self._loop, self._turn = asyncio.new_event_loop(), threading.Lock()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def call(self, work: Callable[[Client], Awaitable[Result]], wait_s: float = 15) -> Result:
        """Raises OSError, whose text holds no password."""
        with self._turn:
            return asyncio.run_coroutine_threadsafe(self._call(work, wait_s), self._loop).result()

    async def _call(self, work: Callable[[Client], Awaitable[Result]], wait_s: float) -> Result:
        try:
            if not self._client or not self._client.is_connected:
                await self._connect()
            assert self._client
            return await asyncio.wait_for(work(self._client), wait_s)
        except (nats.errors.Error, OSError, ValueError) as error:
            await self._drop()
            words = str(self._cause or error).removeprefix("nats: ") or "no answer"
            raise OSError(f"NATS: {words}") from None

    async def _connect(self) -> None:
        urls = random.sample(self._settings.url, len(self._settings.url))
        for url in urls:
            await self._drop()
            self._client, self._cause = Client(), None
            try:
                await asyncio.wait_for(self._client.connect(**self._options(url)), _CONNECT_S)
                break
            except (nats.errors.Error, OSError):
                if url == urls[-1]:
                    raise
        self._cause = None
        if self._prepare and self._client:
            await asyncio.wait_for(self._prepare(self._client), 5 * _CONNECT_S)

    def _options(self, url: str) -> dict:
        async def note(error: Exception) -> None:
            self._cause = error

        settings, tls = self._settings, None
        if urlsplit(url).scheme == "tls" or settings.ca_file or settings.certificate:
            tls = ssl.create_default_context(cafile=settings.ca_file)
        if tls and settings.certificate:
            tls.load_cert_chain(settings.certificate, settings.key, password=lambda: "")
        login = {"user": settings.username, "password": settings.password, "token": settings.token}
        parts = urlsplit(url)
        if parts.username:  # the client would not undo their percent-encoding
            name, password = unquote(parts.username), unquote(parts.password or "")
            login |= {"user": name, "password": password} if password else {"token": name}
        return login | {
            "servers": f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}",
            "name": f"alprd {self._name}",
            "user_credentials": settings.credentials_file and str(settings.credentials_file),
            "tls": tls,
            "error_cb": note,
            "allow_reconnect": False,
            "max_reconnect_attempts": 1,
            "reconnect_time_wait": 0,
            "ping_interval": 120,
        }

    async def _drop(self) -> None:
        client, self._client = self._client, None
        if client:
            with contextlib.suppress(Exception):  # it may never have been open
                await asyncio.wait_for(client.close(), 1)
