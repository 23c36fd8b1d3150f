"""Loopback ports for a server that another process will start."""

import functools
import itertools
import socket
from collections.abc import Iterator

# Below Linux's ephemeral range, whose ports any connection may get before the server starts.
_FIRST, _END, _BLOCK = 10_000, 32_500, 500


def is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def free_addresses(count: int) -> list[str]:
    """Addresses where nothing listens, and that no other process gets from here meanwhile."""
    _, ports = _claim_block()
    free = list(itertools.islice(filter(is_free, itertools.islice(ports, _BLOCK)), count))
    if len(free) < count:
        raise OSError(f"fewer than {count} ports of 127.0.0.1 are free")
    return [f"127.0.0.1:{port}" for port in free]


@functools.cache
def _claim_block() -> tuple[socket.socket, Iterator[int]]:
    """The claim, an abstract socket that ends with this process, and the ports that it covers."""
    claim = socket.socket(socket.AF_UNIX)
    for first in range(_FIRST, _END, _BLOCK):
        try:
            claim.bind(f"\0alprd-ports-{first}")
        except OSError:
            continue
        return claim, itertools.cycle(range(first, first + _BLOCK))
    claim.close()
    raise OSError(f"other processes have claimed all ports from {_FIRST} to {_END - 1}")
