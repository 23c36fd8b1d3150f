"""One HTTP request, without proxies, redirects or a kept connection, which could repeat it."""

import base64
import contextlib
import http.client
from collections.abc import Callable, Mapping
from urllib.parse import unquote, urlsplit


def send(
    method: str,
    url: str,
    headers: Mapping[str, str],
    body: bytes | None,
    timeouts_s: tuple[float, float],
    connected: Callable[[], None] = lambda: None,
) -> None:
    """The time-outs are for connecting and for the answer. Raises OSError unless that is 2xx."""
    parts, headers = urlsplit(url), dict(headers)
    if parts.username is not None:
        login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    host, port = parts.hostname or "", parts.port or kind.default_port
    with contextlib.closing(kind(host, port, timeout=timeouts_s[0])) as connection:
        connection.connect()
        connected()
        connection.sock.settimeout(timeouts_s[1])
        try:
            connection.request(method, path, body, headers)
            status = connection.getresponse().status
        except http.client.HTTPException:
            raise OSError(f"the answer of {host} was not HTTP") from None
    if not 200 <= status < 300:
        raise OSError(f"{host} answered {status}")
