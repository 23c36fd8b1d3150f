"""An HTTP relay on loopback, which notes what it is asked and when."""

import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        now_s, body = time.monotonic(), self.rfile.read(int(self.headers["Content-Length"] or 0))
        request = SimpleNamespace(
            time_s=now_s, line=self.requestline, headers=self.headers, body=body
        )
        self.server.requests.append(request)
        if self.server.status:
            self.send_response(self.server.status)
            self.send_header("Location", self.server.url)
            self.end_headers()

    do_POST = do_GET

    def log_message(self, *_):
        pass


class HttpRelay(HTTPServer):
    def __init__(self, status=200):
        """With no `status`, it hangs up without an answer."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.requests = status, []
        self.url = f"http://127.0.0.1:{self.server_port}/open"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
