import socket
import subprocess
import sys

import pytest

from alprd.cli.ports import free_addresses


def ports(addresses):
    return {int(address.split(":")[1]) for address in addresses}


def test_ports_are_distinct_and_below_the_ephemeral_range():
    given = ports(free_addresses(3) + free_addresses(3))
    assert len(given) == 6
    assert max(given) < 32768


def test_another_process_gets_other_ports():
    ours = free_addresses(100)
    script = "from alprd.cli.ports import free_addresses; print(*free_addresses(400))"
    theirs = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert len(theirs) == 400
    assert not ports(ours) & ports(theirs)


def test_a_port_in_use_is_passed_over():
    (taken,) = ports(free_addresses(1))
    with socket.create_server(("127.0.0.1", taken)):
        assert taken not in ports(free_addresses(250) + free_addresses(250))
        with pytest.raises(OSError, match="fewer than 500 ports"):
            free_addresses(500)
