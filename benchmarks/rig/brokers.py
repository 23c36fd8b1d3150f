"""Real NATS and MQTT servers, which can be killed and started again."""

import contextlib
import json
import shutil
import socket
import subprocess
from pathlib import Path

from alprd.bridges.nats.broker import Broker
from alprd.bridges.nats.streams import subject
from alprd.bridges.settings import Nats
from alprd.cli.ports import free_addresses
from alprd.feed.events import encode
from benchmarks.rig.daemon import wait_for


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin")


def listens(address):
    host, _, port = address.partition(":")
    with contextlib.suppress(OSError), socket.create_connection((host, int(port)), 1):
        return True


class Server:
    def __init__(self, command, address, log):
        self._command, self.address, self._log, self.process = command, address, log, None

    def start(self):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)
        wait_for(lambda: listens(self.address), f"{self._command} to listen", 20)
        return self

    def stop(self, gently=False):
        if self.process:
            self.process.terminate() if gently else self.process.kill()
            self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


def mosquitto(folder, *lines):
    (address,), config = free_addresses(1), Path(folder) / "mosquitto.conf"
    own = [f"listener {address.partition(':')[2]} 127.0.0.1", "allow_anonymous true", "user root"]
    own += ["persistence true", f"persistence_location {folder}/"]
    config.write_text("\n".join([*own, *lines, ""]))
    return Server([program("mosquitto"), "-c", config], address, Path(folder) / "mosquitto.log")


def nats_server(folder, *options, address=None, name="one", prefix=()):
    address = address or free_addresses(1)[0]
    host, _, port = address.partition(":")
    command = [program("nats-server"), "-js", "-sd", Path(folder) / name, "-n", name]
    return Server(
        [*prefix, *command, "-a", host, "-p", port, *options], address, Path(folder) / f"{name}.log"
    )


def connect(*servers):
    return Broker(Nats(url=[f"nats://{server.address}" for server in servers]), "rig")


def api(broker, subject, request=None):
    """JetStream's answer, or nothing while it cannot give one."""
    body = json.dumps(request).encode() if request else b""
    with contextlib.suppress(OSError):
        return json.loads(broker.call(lambda c: c.request(f"$JS.API.{subject}", body, 2)).data)
    return {}


def publish(broker, events, ids=True):
    """As a node's bridge would, but without reading the acknowledgements."""

    async def send(client):
        for event in events:
            headers = {"Nats-Msg-Id": event["id"]} if ids else None
            await client.publish(subject(event), encode(event), "unheard", headers)
        await client.flush()

    broker.call(send)
