"""Ledgers with and without kill -9: `python -m benchmarks.ledgers [PASSAGES]`."""

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.rig import traffic
from benchmarks.rig.daemon import Daemon, wait_for

_BURST = 50


def run(folder, count, pause_s=0.4):
    """Two nodes follow one feed, and one has its applications and its hub killed meanwhile.

    Returns the number of kills, and what each of the two holds in the end.
    """
    rng = random.Random(0)
    plates = [f"{rng.choice('BDKM')}X{rng.randrange(10**4):04}" for _ in range(count // 12)]
    passages = traffic.passages(count, plates)
    with contextlib.ExitStack() as stack:
        source = Daemon(folder / "source")
        settings = traffic.settings_for(source, folder, plates[::10])
        calm, hurt = (Daemon(folder / name, **settings) for name in ("calm", "hurt"))
        for daemon in (source, calm, hurt):
            stack.callback(daemon.kill)
            daemon.start()
        pool, kills = stack.enter_context(ThreadPoolExecutor()), 0
        for start in range(0, count, _BURST):
            sending = pool.submit(traffic.send, source, passages[start : start + _BURST])
            time.sleep(rng.uniform(0, 0.1))  # so that the kill meets work in progress
            if workers := hurt.workers():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(rng.choice(sorted(workers.items()))[1], signal.SIGKILL)
                    kills += 1
            sending.result()
            # Time to come back, or most kills would meet a process that is only starting.
            time.sleep(pause_s)
            wait_for(lambda: not hurt.problems(), "the restart")
        for daemon in (calm, hurt):
            wait_for(lambda d=daemon: not traffic.lag(d, source), "the ledgers", 600)
        return kills, traffic.contents(calm), traffic.contents(hurt)


def main(count="10000"):
    with tempfile.TemporaryDirectory() as folder:
        kills, calm, hurt = run(Path(folder), int(count))
    print(f"{count} passages, {kills} kills")
    for (name, table), rows in calm.items():
        if rows:
            verdict = "identical" if rows == hurt.get((name, table)) else "DIFFERENT"
            print(f"  {name:<10}{table:<10}{len(rows):>7}  {verdict}")
    sys.exit(calm != hurt)


if __name__ == "__main__":
    main(*sys.argv[1:])
