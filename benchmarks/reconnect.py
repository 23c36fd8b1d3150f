"""From a camera's return to its frames being read: `python -m benchmarks.reconnect [ROUNDS]`."""

import random
import signal
import statistics
import sys
import tempfile
import time

from benchmarks.rig.daemon import wait_for
from benchmarks.rig.site import Site


def outage(site, stalled, away_s):
    def state():
        return site.daemon.events("camera", camera="free")[-1]["state"]

    site.camera.process.send_signal(signal.SIGSTOP) if stalled else site.camera.stop()
    wait_for(lambda: state() == "down")
    time.sleep(away_s)
    site.camera.process.send_signal(signal.SIGCONT) if stalled else site.camera.start()
    back_s = time.monotonic()
    wait_for(lambda: state() == "up")  # published with the first frame
    return time.monotonic() - back_s


def main(rounds=8):
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        for name, stalled in (("dropped", False), ("stalled", True)):
            times = [outage(site, stalled, rng.uniform(1, 8)) for _ in range(rounds)]
            print(f"{name}: median {statistics.median(times):.1f} s, longest {max(times):.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
