import os
import signal

import pytest

from benchmarks.rig.daemon import is_alive, wait_for


@pytest.fixture
def cameras(two_cars):
    return {name: {"source": str(two_cars), "loop": True} for name in ("north", "south")}


def restart(daemon, name):
    """Kills that worker, and waits for the next to work."""
    old = daemon.workers()[name]
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: daemon.workers().get(name, old) != old and not daemon.problems(), name)


def test_lanes_are_copies_that_outlive_the_fork_server_but_not_the_daemon(make_daemon, cameras):
    daemon = make_daemon(cameras).start()
    for name in cameras:
        daemon.wait_for_events("arrival", camera=name, text="KART4827")
    assert "a library has started a thread" not in daemon.log
    lanes = {name: pid for name, pid in daemon.workers().items() if name.startswith("lane.")}
    assert sorted(lanes) == ["lane.north", "lane.south"]
    restart(daemon, "fork-server")
    assert lanes.items() <= daemon.workers().items()
    restart(daemon, "lane.north")
    assert "lane.north ended with status -9" in daemon.log
    pids = daemon.workers().values()
    daemon.kill()
    wait_for(lambda: not any(map(is_alive, pids)), "the workers' end")


def test_lanes_start_afresh_where_a_library_has_threads(make_daemon, cameras, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import threading\nthreading.Thread(target=threading.Event().wait, daemon=True).start()\n"
    )
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    daemon = make_daemon(cameras).start(env=os.environ | {"PYTHONPATH": paths})
    for name in cameras:
        daemon.wait_for_events("arrival", camera=name, text="KART4827")
    assert "a library has started a thread" in daemon.log
    assert daemon.stop() == 0
