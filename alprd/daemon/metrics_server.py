"""Serving /metrics and /health, as soon as their address is there."""

import json
import logging
import socket
import socketserver
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler
from typing import Any

import prometheus_client as prometheus

from alprd.daemon.config import ConfigError, Metrics
from alprd.daemon.listening import cause_of, may_pass

_RETRY_S = 1.0

log = logging.getLogger(__name__)


class MetricsServer:
    def __init__(
        self,
        settings: Metrics,
        registry: prometheus.CollectorRegistry,
        problems: Callable[[], list[str]],
    ) -> None:
        """Raises ConfigError for an address that waiting will not bring.

        `registry` is served as /metrics, and what `problems` returns as /health.
        """
        self._listen, self._arguments = settings.listen, (settings.address, registry, problems)
        self._stopping = threading.Event()
        self._server: _Server | None = None
        try:
            self._start()
        except OSError as error:
            problem = f"metrics.listen: cannot listen on {self._listen}: {cause_of(error)}"
            if not may_pass(error):
                raise ConfigError(problem) from None
            threading.Thread(target=self._retry, args=(error,), daemon=True).start()

    def _start(self) -> None:
        server = _Server(*self._arguments)
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        self._server = server

    def _retry(self, error: OSError) -> None:
        """Whatever the cause is by then: the gates work, and must not stop for the metrics."""
        cause, logged = cause_of(error), None
        while True:
            if cause != logged:
                log.error(
                    "metrics.listen: cannot listen on %s: %s; trying again", self._listen, cause
                )
                logged = cause
            if self._stopping.wait(_RETRY_S):
                return
            try:
                self._start()
            except OSError as later:
                cause = cause_of(later)
            else:
                log.info("the metrics are now at %s", self._listen)
                return

    def close(self) -> None:
        self._stopping.set()
        if self._server:
            self._server.shutdown()
            self._server.server_close()


class _Server(socketserver.ThreadingTCPServer):
    """Not HTTPServer, which asks DNS for the name of its own address."""

    allow_reuse_address = daemon_threads = True

    def __init__(
        self,
        address: tuple[str, int],
        registry: prometheus.CollectorRegistry,
        problems: Callable[[], list[str]],
    ) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self.registry, self.problems = registry, problems
        super().__init__((address[0].replace("*", ""), address[1]), _Handler)

    def handle_error(self, *_: Any) -> None:
        """A client that hangs up or talks nonsense is not the daemon's fault."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if path == "/metrics":
            body = prometheus.generate_latest(self.server.registry)
            self._reply(200, "text/plain; version=0.0.4; charset=utf-8", body)
        elif path == "/health":
            problems = self.server.problems()
            body = json.dumps({"healthy": not problems, "problems": problems}).encode()
            self._reply(503 if problems else 200, "application/json", body)
        else:
            self._reply(404, "text/plain", b"Try /metrics or /health\n")

    def _reply(self, status: int, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        """Logs nothing: a line for each scrape would fill the log."""
