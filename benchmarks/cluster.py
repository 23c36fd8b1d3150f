"""Three NATS servers and their nodes, each in its own network namespace.

As root: `python -m benchmarks.cluster [faults] [load]`.
"""

import contextlib
import os
import random
import signal
import statistics
import string
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import zmq

from alprd.feed import wire
from alprd.feed.events import decode, unix_time
from benchmarks.rig import brokers, network
from benchmarks.rig.daemon import Daemon, cpu_s, wait_for
from benchmarks.rig.traffic import ledger_of, send, vehicle

SERVERS, MONEY = ("s1", "s2", "s3"), {"time_zone": "UTC", "currency": "EUR"}
_CUT_S = 130  # the stream's duplicate window is 120 s
_NODES, _CAMERAS, _EVERY_S, _LOAD_S = 250, 4, 2, 60


@contextlib.contextmanager
def cluster(folder, *names):
    with network.hosts(*SERVERS, *names) as hosts, contextlib.ExitStack() as stack:
        routes, servers = ",".join(f"nats://{hosts[name].ip}:6222" for name in SERVERS), {}
        for name in SERVERS:
            ip, prefix = hosts[name].ip, hosts[name].prefix
            options = "--cluster_name", "c", "--cluster", f"nats://{ip}:6222", "--routes", routes
            server = brokers.nats_server(
                folder, *options, address=f"{ip}:4222", name=name, prefix=prefix
            )
            servers[name] = stack.enter_context(server)

        def node(name, follow=(), **settings):
            nats = {"url": [f"nats://{s.address}" for s in servers.values()], "follow": follow}
            daemon = Daemon(folder / name, node=name, nats=nats, **settings)
            daemon.prefix = hosts[name].prefix if name in hosts else ()
            stack.callback(daemon.kill)
            return daemon.start()

        yield hosts, servers, node


def stream_info(broker, request=None):
    def with_leader():
        info = brokers.api(broker, "STREAM.INFO.ALPRD", request)
        return info.get("cluster", {}).get("leader") and info

    return wait_for(with_leader, "the stream's leader")


def faults(folder):
    lanes = {
        "entries": "north/gate",
        "exits": "south/gate",
        "tariff": {"then": {"each": "1h", "price": 2}},
    }
    with cluster(folder, "north", "south", "central") as (hosts, servers, node):
        north, south, central = (
            node("north"),
            node("south"),
            node("central", "*", parking=MONEY | lanes),
        )
        broker, fees, done = brokers.connect(*servers.values()), {}, threading.Event()

        def drive():
            rng = random.Random(0)
            while not done.wait(0.2):
                plate, hours = "".join(rng.choices(string.ascii_uppercase, k=8)), rng.randint(1, 5)
                fees[plate], entered_s = 200 * hours, time.time() - 3600 * hours + 60
                send(
                    north,
                    [vehicle("passage", "gate", plate, entered_s, picture=rng.randbytes(3000))],
                )
                send(south, [vehicle("passage", "gate", plate, picture=rng.randbytes(3000))])

        (traffic := threading.Thread(target=drive, daemon=True)).start()
        central.wait_for_events("parking", 30, state="due")
        yield f"the stream has {stream_info(broker)['config']['num_replicas']} replicas"
        hosts["south"].plug(False)
        cut_s = time.monotonic()
        # As if no acknowledgement had ever reached it, so that it surely repeats itself.
        for path in (south.data_dir / "bridges").glob("nats.db*"):
            path.unlink()
        os.kill(south.workers()["nats"], signal.SIGKILL)
        leader = servers[stream_info(broker)["cluster"]["leader"]]
        leader.stop()
        killed_s, entries = time.monotonic(), len(north.events())
        central.wait_for_events("passage", entries + 5, node="north")
        yield f"leader killed: through again after {time.monotonic() - killed_s:.0f} s"
        time.sleep(_CUT_S / 2)
        leader.start()
        time.sleep(_CUT_S / 2)
        hosts["south"].plug(True)
        done.set()
        traffic.join()
        joined_s = time.monotonic()
        central.wait_for_events("parking", len(fees), state="due")
        yield f"cut off for {joined_s - cut_s:.0f} s"
        yield f"caught up in {time.monotonic() - joined_s:.0f} s"
        time.sleep(3)
        sent = sorted(event["id"] for daemon in (north, south) for event in daemon.events())
        stored = sum(
            stream_info(broker, {"subjects_filter": "alprd.*.passage.>"})["state"][
                "subjects"
            ].values()
        )
        assert sorted(event["id"] for event in central.events("passage")) == sent
        assert stored > len(sent), "nothing was repeated, so this run proves too little"
        bills = [
            (event["text"], event["fee_minor"]) for event in central.events("parking", state="due")
        ]
        with ledger_of(central, "parking") as ledger:
            records = [(r["text"], r["fee_minor"]) for r in ledger.records("state != 'void'")]
        assert sorted(bills) == sorted(records) == sorted(fees.items())
        yield f"{len(sent)} passages once each, of {stored} stored; {len(fees)} right bills"


def load(folder):
    lanes = [(f"n{n}", f"c{c}") for n in range(_NODES) for c in range(_CAMERAS)]
    gantries = {f"{n}-{c}": {"cameras": f"{n}/{c}", "prices": "2.50"} for n, c in lanes}
    with cluster(folder) as (_, servers, node):
        central = node("central", "*", toll=MONEY | {"gantries": gantries})
        wait_for(lambda: not central.problems())
        broker, rng, lags = brokers.connect(*servers.values()), random.Random(0), []
        stream_info(broker)
        total, rate = len(lanes) * _LOAD_S // _EVERY_S, len(lanes) / _EVERY_S

        def listen():
            with wire.client_socket(zmq.SUB, central.publish, None) as feed:
                feed.rcvhwm = 0
                feed.subscribe(b"toll.")
                while len(lags) < total:
                    event = decode(feed.recv_multipart()[1])
                    lags.append(time.time() - unix_time(event["time"]))

        (listener := threading.Thread(target=listen, daemon=True)).start()
        pids = central.workers() | {name: server.process.pid for name, server in servers.items()}
        before, started_s = Counter({name: cpu_s(pid) for name, pid in pids.items()}), time.time()
        for first in range(0, total, 25):
            time.sleep(max(0, (due_s := started_s + first / rate) - time.time()))
            events = []
            for name, camera in (lanes[number % len(lanes)] for number in range(first, first + 25)):
                text = "".join(rng.choices(string.ascii_uppercase + string.digits, k=7))
                fields = {
                    "node": name,
                    "corners": [[400, 300]] * 4,
                    "candidates": [{"text": text, "confidence": 0.99}],
                }
                events += [
                    vehicle(kind, camera, text, due_s, **fields).event
                    for kind in ("arrival", "passage")
                ]
            brokers.publish(broker, events)
        listener.join(180)
        cores = {name: (cpu_s(pid) - before[name]) / _LOAD_S for name, pid in pids.items()}
        yield f"{len(lanes)} lanes, {2 * rate:.0f} events a second: {len(lags)} of {total} charged"
        for name, part in (("all", lags), ("the last tenth", lags[-total // 10 :])):
            cuts = statistics.quantiles(part, n=100)
            yield f"lag of {name}: median {cuts[49]:.2f} s, 99th percentile {cuts[98]:.2f} s"
        yield "cores: " + ", ".join(f"{name} {share:.2f}" for name, share in cores.items())
        state, disk = (
            stream_info(broker)["state"],
            sum(p.stat().st_size for p in central.data_dir.rglob("*.db")),
        )
        yield f"bytes a vehicle in the stream: {state['bytes'] / total:.0f}"
        yield f"bytes a vehicle at the centre: {disk / total:.0f}"


if __name__ == "__main__":
    for part in (faults, load):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                for line in part(Path(scratch)):
                    print(line, flush=True)
