"""Memory and descriptors over a long run: `python -m benchmarks.soak [MINUTES]`.

Vehicles and triggers come all the time, and the camera drops every two minutes.
"""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.faults import audit
from benchmarks.rig.site import Site

_SAMPLE_S, _DROP_S = 5, 120


def footprint(pid):
    """Resident megabytes, and open descriptors."""
    status = dict(
        line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    )
    return int(status["VmRSS"].split()[0]) / 1024, len(list(Path(f"/proc/{pid}/fd").iterdir()))


def main(minutes=30):
    samples = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        pids = {"supervisor": site.daemon.process.pid, "consumer": site.consumer.pid}
        pids |= site.daemon.workers()
        for turn in range(1, minutes * 60 // _SAMPLE_S + 1):
            time.sleep(_SAMPLE_S)
            for name, pid in pids.items():  # fails if one has been restarted
                samples[name].append(footprint(pid))
            if turn % (_DROP_S // _SAMPLE_S) == 0:
                site.camera.stop()
                site.camera.start()
        totals, broken = audit(site)
    print("Medians of the second and of the last sixth of the run")
    for name, series in samples.items():
        sixth = len(series) // 6
        (early_mb, early_fds), (late_mb, late_fds) = (
            map(statistics.median, zip(*part, strict=True))
            for part in (series[sixth : 2 * sixth], series[-sixth:])
        )
        print(
            f"{name:<12}{early_mb:6.1f} -> {late_mb:6.1f} MB (x{late_mb / early_mb:.3f})"
            f"{early_fds:6.0f} -> {late_fds:.0f} descriptors"
        )
    print(totals | broken)
    return int(any(broken.values()))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
