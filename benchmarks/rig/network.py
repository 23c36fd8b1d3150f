"""Hosts on one machine: network namespaces on a private bridge. It needs root and iproute2."""

import contextlib
import subprocess

_BRIDGE, _NET = "alprd-br", "10.213.77"


def _ip(words, check=True):
    subprocess.run(["ip", *words.split()], check=check, capture_output=not check)


class Host:
    def __init__(self, name, number):
        self.name, self.ip = f"alprd-{name}", f"{_NET}.{number}"
        self.prefix = "ip", "netns", "exec", self.name

    def plug(self, connected):
        """Packets vanish without a word, as behind a broken line."""
        _ip(f"link set {self.name} {f'master {_BRIDGE}' if connected else 'nomaster'}")


@contextlib.contextmanager
def hosts(*names):
    """This process is on the bridge too."""
    made = {name: Host(name, number) for number, name in enumerate(names, 2)}
    _ip(f"link add {_BRIDGE} type bridge")
    try:
        _ip(f"addr add {_NET}.1/24 dev {_BRIDGE}")
        _ip(f"link set {_BRIDGE} up")
        for host in made.values():
            _ip(f"netns add {host.name}")
            _ip(f"link add {host.name} up type veth peer name eth0 netns {host.name}")
            for words in (f"addr add {host.ip}/24 dev eth0", "link set eth0 up", "link set lo up"):
                _ip(f"-n {host.name} {words}")
            host.plug(True)
        yield made
    finally:
        for host in made.values():
            _ip(f"link del {host.name}", check=False)
            _ip(f"netns del {host.name}", check=False)
        _ip(f"link del {_BRIDGE}")
