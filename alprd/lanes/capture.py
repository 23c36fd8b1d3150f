"""The thread that drains a source, so that a slow reader never makes it lag."""

import collections
import threading
import time
from collections.abc import Iterator

from alprd.lanes.frame import Down, Frame, Quiet
from alprd.lanes.sources import Sign


class Capture:
    def __init__(self, signs: Iterator[Sign], live: bool, backlog: int = 1) -> None:
        """A `live` source keeps its newest `backlog` frames. Any other waits for the reader."""
        self._live, self._backlog = live, backlog
        self._waiting: collections.deque[Frame | Down | Quiet] = collections.deque()
        self._changed = threading.Condition()
        self._failure: BaseException | None = None
        self._dropped = 0
        self.alive_s = time.monotonic()
        threading.Thread(target=self._drain, args=(signs,), daemon=True, name="capture").start()

    def _drain(self, signs: Iterator[Sign]) -> None:
        try:
            for sign in signs:
                with self._changed:
                    self.alive_s = time.monotonic()
                    if sign is not None:
                        self._add(sign)
        except BaseException as error:
            self._failure = error

    def _add(self, sign: Frame | Down | Quiet) -> None:
        frames = [waiting for waiting in self._waiting if isinstance(waiting, Frame)]
        if not self._live:
            self._changed.wait_for(lambda: len(self._waiting) < 2)
        elif isinstance(sign, Frame) and len(frames) >= self._backlog:
            self._waiting = collections.deque(w for w in self._waiting if w is not frames[0])
            self._dropped += 1
        self._waiting.append(sign)
        self._changed.notify_all()

    def take(self, wait_s: float) -> tuple[list[Frame | Down | Quiet], int]:
        """All that is waiting, and how many frames were dropped since the last call."""
        if self._failure:
            raise self._failure
        with self._changed:
            self._changed.wait_for(lambda: self._waiting, wait_s)
            taken, dropped = list(self._waiting), self._dropped
            self._waiting.clear()
            self._dropped = 0
            self._changed.notify_all()
        return taken, dropped
