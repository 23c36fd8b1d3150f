import re
import shutil
import subprocess
import sys
from pathlib import Path

from alprd.cli.ports import free_addresses
from alprd.daemon.config import Metrics
from alprd.daemon.metrics import Monitor

ROOT = Path(__file__).parents[2]


def test_systemd_accepts_the_unit(need, tmp_path):
    need(shutil.which("systemd-analyze"), "Debian's systemd")
    unit = (ROOT / "systemd" / "alprd.service").read_text()
    # verify wants the program to exist.
    (tmp_path / "alprd.service").write_text(unit.replace("/opt/alprd/bin/alprd", sys.executable))
    done = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "alprd.service"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_alert_rules_and_the_docs_name_real_metrics():
    with Monitor(Metrics(listen=free_addresses(1)[0])) as monitor:
        exported = {family.name for family in monitor.registry.collect()}

    def named(path):
        return set(re.findall(r"(alprd_\w+?)(?:_total|_bucket)?\b", (ROOT / path).read_text()))

    assert set() < named("config/alerts.yml") <= exported
    assert named("docs/reference/operations.md") == exported
