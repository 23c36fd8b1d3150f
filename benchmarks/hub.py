"""The hub's rate, and searches at a million events: `python -m benchmarks.hub`."""

import contextlib
import itertools
import multiprocessing
import random
import string
import tempfile
import time
from pathlib import Path

import alprd
from alprd.feed.events import new_event, rfc3339
from alprd.feed.journal import Journal
from alprd.feed.link import HubLink
from alprd.feed.search import Query, search
from alprd.feed.submission import Submission
from benchmarks.rig.daemon import Daemon

_STORED, _SENT, _LANES = 1_000_000, 40_000, 4
_SPAN_S = 20 * 86_400


def passage(rng, time_s):
    text = "".join(rng.choices(string.ascii_uppercase[:14] + string.digits, k=7))
    fields = {"camera": f"lane{rng.randrange(_LANES)}", "text": text, "confidence": 0.99}
    fields |= {"corners": [[100, 200]] * 4, "candidates": [{"text": text, "confidence": 0.99}]}
    fields |= dict.fromkeys(("first_seen", "last_seen"), rfc3339(time_s))
    return Submission(new_event("passage", time_s, region="de", frames=20, **fields))


def fill(journal, rng):
    start_s = time.time() - _SPAN_S
    for first in range(0, _STORED, 50_000):
        times = (start_s + i * _SPAN_S / _STORED for i in range(first, first + 50_000))
        stored = journal.append([passage(rng, time_s) for time_s in times], "bench")
    return stored[0]["text"]


def searches(journal, plate):
    day_s = time.time() - 5 * 86_400
    queries = {
        "one plate": Query(plate=plate),
        "a plate's start": Query(plate=plate[:4] + "*"),
        "a plate's end": Query(plate="*" + plate[-4:]),
        "a camera's hour": Query(camera="lane1", since_s=day_s, until_s=day_s + 3600),
        "the last 100": Query(last=100),
    }
    started = time.perf_counter()
    journal.value("SELECT count(*) FROM events WHERE instr(body, ?)", plate.encode())
    scan_s = time.perf_counter() - started
    for name, query in queries.items():
        started = time.perf_counter()
        count = sum(1 for _ in search(journal, query))
        spent_s = time.perf_counter() - started
        print(f"{name:<18}{count:5} {spent_s * 1e3:8.1f} ms  x{spent_s / scan_s:.4f} of a scan")


def lane(data_dir, number, filled):
    rng, link = random.Random(number), HubLink(data_dir, f"lane{number}", lane=False)
    for _ in range(_SENT // _LANES):
        link.outbox.put(passage(rng, time.time()))
    filled.wait()
    filled.wait()  # for the daemon
    link.close(600)


def rate(daemon):
    """Events a second from lanes' outboxes, through the commit, to a consumer."""
    context = multiprocessing.get_context("spawn")
    filled = context.Barrier(_LANES + 1)
    lanes = [context.Process(target=lane, args=(daemon.data_dir, n, filled)) for n in range(_LANES)]
    for process in lanes:
        process.start()
    events = alprd.subscribe(daemon.publish, _STORED, replay=daemon.replay)
    filled.wait()
    daemon.start()  # only now, or it would take the outboxes for those of removed cameras
    filled.wait()
    started = time.perf_counter()
    numbers = [event["seq"] for event in itertools.islice(events, _SENT)]
    per_s = _SENT / (time.perf_counter() - started)
    for process in lanes:
        process.join()
    assert numbers == list(range(_STORED + 1, _STORED + _SENT + 1))
    return per_s


def main():
    rng = random.Random(0)
    with tempfile.TemporaryDirectory(dir=".") as folder:  # /tmp may be memory, where fsync is free
        daemon = Daemon(Path(folder).absolute())
        with contextlib.closing(Journal(daemon.data_dir)) as journal:
            searches(journal, fill(journal, rng))
        try:
            per_s = rate(daemon)
        finally:
            daemon.kill()
        with contextlib.closing(Journal(daemon.data_dir)) as journal:
            started = time.perf_counter()
            for _ in range(500):
                journal.append([passage(rng, time.time())], "bench")
            singly_per_s = 500 / (time.perf_counter() - started)
    print(f"{per_s:.0f} events a second, x{per_s / singly_per_s:.1f} of committing each on its own")


if __name__ == "__main__":
    main()
