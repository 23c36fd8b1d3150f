"""A daemon with its console, and a plain client of it."""

import http.client
import json
from types import SimpleNamespace

from alprd.cli.ports import free_addresses
from benchmarks.rig.brokers import listens
from benchmarks.rig.daemon import Daemon, wait_for

TOKEN, READ_TOKEN = "the-token-of-the-tests", "the-token-that-only-reads"


class Console(Daemon):
    def __init__(self, folder, cameras=None, web=None, **settings):
        (self.address,) = free_addresses(1)
        web = {"token": TOKEN, "read_token": READ_TOKEN} if web is None else web
        super().__init__(folder, cameras, web={"listen": self.address} | web, **settings)

    def start(self, wait=True, env=None):
        super().start(wait, env)
        wait_for(lambda: listens(self.address), "the console")
        return self

    def connect(self):
        return http.client.HTTPConnection(self.address, timeout=120)

    def call(self, method, path, body=None, token=TOKEN, line=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers |= {"Authorization": f"Token {token}"} if token else {}
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        line = line or self.connect()
        try:
            line.request(method, path, body, headers)
            reply = line.getresponse()
            data, is_json = reply.read(), reply.headers["Content-Type"] == "application/json"
        finally:
            line.close()
        fields = json.loads(data) if is_json and data else None
        return SimpleNamespace(status=reply.status, headers=reply.headers, data=data, json=fields)
