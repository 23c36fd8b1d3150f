"""Telling systemd that the daemon is ready and alive."""

import contextlib
import os
import socket
import time


class Notifier:
    """Does nothing outside a Type=notify unit."""

    def __init__(self) -> None:
        # Taken out of the environment: only the main process may notify.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._period_s = int(os.environ.pop("WATCHDOG_USEC", "0")) / 3e6
        self._due_s = 0.0

    def send(self, state: str) -> None:
        if self._address:
            line = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            with line, contextlib.suppress(OSError):
                line.sendto(state.encode(), socket.MSG_DONTWAIT, self._address)

    def alive(self) -> None:
        if self._period_s and time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + self._period_s
            self.send("WATCHDOG=1")
