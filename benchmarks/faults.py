"""Random faults against a running site: `python -m benchmarks.faults [COUNT] [SEED]`."""

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter

from benchmarks.rig.daemon import wait_for
from benchmarks.rig.site import Site

FAULTS = (
    *("kill lane", "kill hub", "kill consumer", "kill everything"),
    *("stop lane", "stop hub", "stop consumer", "stop supervisor"),
    *("drop camera", "stop camera"),
)
# Now and then a process is stopped for so long that the supervisor has to replace it.
_LONG_STOP_SHARE, _LONG_STOP_S = 0.06, 11.5


def _signal(pid, number):
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


def inflict(site, fault, rng):
    action, victim = fault.split()
    site.note_drafts()
    daemon = site.daemon
    if victim == "everything":
        for pid in (daemon.process.pid, site.consumer.pid, *daemon.workers().values()):
            _signal(pid, signal.SIGKILL)
        daemon.wait()
        site.consumer.wait()
        daemon.start()
        site.start_consumer()
        return
    if action == "drop":
        site.camera.stop()
        time.sleep(rng.uniform(0, 2))
        site.camera.start()
        return
    name = rng.choice(["lane.free", "lane.gated"]) if victim == "lane" else victim
    others = {
        "consumer": site.consumer,
        "supervisor": daemon.process,
        "camera": site.camera.process,
    }
    pid = others[name].pid if name in others else wait_for(lambda: daemon.workers().get(name), name)
    if action == "stop":
        _signal(pid, signal.SIGSTOP)
        time.sleep(_LONG_STOP_S if rng.random() < _LONG_STOP_SHARE else rng.uniform(0.1, 2))
        _signal(pid, signal.SIGCONT)
        return
    _signal(pid, signal.SIGKILL)
    if victim == "consumer":
        site.consumer.wait()
        site.start_consumer()


def audit(site):
    """Lets the site settle, stops it, and counts what was promised and what was broken."""
    daemon = site.daemon
    site.stop_triggers()
    with contextlib.suppress(TimeoutError):
        wait_for(lambda: not daemon.problems())
        wait_for(lambda: set(site.accepted) <= {e.get("trigger") for e in daemon.events()})
    daemon.stop()
    # Once more without cameras, for whatever the consumer had yet to fetch.
    daemon.settings["cameras"] = {}
    daemon.write_config()
    daemon.start()
    journal = daemon.events()
    with contextlib.suppress(TimeoutError):
        wait_for(lambda: len(site.consumed()) >= len(journal), timeout_s=30)
    consumed = site.consumed()
    answers = Counter(event.get("trigger") for event in journal)
    passages = Counter(event["id"] for event in journal if event["type"] == "passage")
    arrivals = [event["passage"] for event in journal if event["type"] == "arrival"]
    totals = {"events": len(journal), "triggers": len(site.accepted), "arrivals": len(arrivals)}
    vehicles = [e for e in journal if e["type"] in ("passage", "unread") and e["camera"] == "free"]
    totals["unread"] = sum(event["type"] == "unread" for event in vehicles)
    totals["unread that a fault met"] = len(site.drafted)

    def is_told(draft):
        """Under its own id, or as a part of another vehicle."""
        spans = ((e["first_seen"], e["last_seen"]) for e in vehicles)
        within = any(first <= draft["time"] <= last for first, last in spans)
        return within or any(event["id"] == draft["id"] for event in vehicles)

    broken = {
        "unread vehicles lost": sum(not is_told(draft) for draft in site.drafted.values()),
        "events lost, repeated or out of order": abs(len(journal) - len(consumed))
        + sum(a != b for a, b in zip(journal, consumed, strict=False)),
        "gaps in seq": sum(event["seq"] != seq for seq, event in enumerate(journal, 1)),
        "triggers not answered exactly once": sum(answers[id] != 1 for id in site.accepted),
        "arrivals without exactly one passage": sum(passages[id] != 1 for id in arrivals),
        "tracebacks in the log": daemon.log.count("Traceback"),
    }
    return totals, broken


def run(folder, faults, rng):
    with Site(folder) as site:
        site.daemon.wait_for_events("arrival")
        # So that even a short run puts a vehicle that cannot be read at risk.
        wait_for(lambda: site.note_drafts() or site.drafted, "an illegible vehicle")
        for fault in faults:
            inflict(site, fault, rng)
            time.sleep(rng.uniform(0, 2.5))
        return audit(site)


def main(count=200, seed=1):
    rng = random.Random(seed)
    faults = rng.choices(FAULTS, k=count)
    with tempfile.TemporaryDirectory() as folder:
        totals, broken = run(folder, faults, rng)
    for name, value in (dict(Counter(faults)) | totals | broken).items():
        print(f"{name:<40}{value}")
    return int(any(broken.values()))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
