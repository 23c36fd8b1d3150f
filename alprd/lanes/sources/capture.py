"""The thread that receives and decodes a source, so that a slow lane never makes it lag."""

import collections
import contextlib
import math
import os
import threading
import time
from collections.abc import Iterator

from alprd.lanes.sources.frame import Down, Frame, Quiet
from alprd.lanes.sources.opening import Update

_LONGEST_FRAME_S = 0.2


class Capture:
    """Its descriptor becomes readable when there is something to take that cannot wait."""

    def __init__(self, updates: Iterator[Update], live: bool, backlog: int = 1) -> None:
        """A `live` source keeps its newest `backlog` frames. Any other waits for the reader."""
        self._live, self._backlog = live, backlog
        self._waiting: collections.deque[Frame | Down | Quiet] = collections.deque()
        self._taken = threading.Condition()
        self._wakeup = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self._failure: BaseException | None = None
        self._frames = self._dropped = 0
        self._due_s = self._newest_s = -math.inf
        self.alive_s = time.monotonic()
        threading.Thread(target=self._drain, args=(updates,), daemon=True, name="capture").start()

    def fileno(self) -> int:
        return self._wakeup

    def wake_from(self, time_s: float) -> None:
        """Earlier frames gather in silence: waking for each would cost a tenth of its decoding."""
        with self._taken:
            self._due_s = time_s
            if self._waiting and self._is_urgent(self._waiting[-1]):
                os.eventfd_write(self._wakeup, 1)

    def _is_urgent(self, update: Frame | Down | Quiet) -> bool:
        crowded = 2 * self._frames > self._backlog
        return (
            not isinstance(update, Frame) or update.still or update.time_s >= self._due_s or crowded
        )

    def _drain(self, updates: Iterator[Update]) -> None:
        try:
            for update in updates:
                self.alive_s = time.monotonic()
                if update is not None:
                    with self._taken:
                        urgent = self._add(update)
                    if urgent:
                        os.eventfd_write(self._wakeup, 1)
        except BaseException as error:
            self._failure = error
            os.eventfd_write(self._wakeup, 1)

    def _add(self, update: Frame | Down | Quiet) -> bool:
        if not self._live:
            # Stills can be huge.
            room = self._backlog if isinstance(update, Frame) and not update.still else 2
            self._taken.wait_for(lambda: len(self._waiting) < room)
        elif isinstance(update, Frame) and not self._has_room(update):
            del self._waiting[[isinstance(waiting, Frame) for waiting in self._waiting].index(True)]
            self._frames, self._dropped = self._frames - 1, self._dropped + 1
        self._waiting.append(update)
        self._frames += isinstance(update, Frame)
        return self._is_urgent(update)

    def _has_room(self, frame: Frame) -> bool:
        """In a burst it waits for the reader, but so briefly that the stream still catches up."""
        patience_s = min(max(frame.time_s - self._newest_s, 0), _LONGEST_FRAME_S) / 2
        self._newest_s = frame.time_s
        return self._taken.wait_for(lambda: self._frames < self._backlog, patience_s)

    def take(self) -> tuple[list[Frame | Down | Quiet], int]:
        """All that is waiting, and how many frames were dropped since the last call."""
        with self._taken:
            with contextlib.suppress(BlockingIOError):
                os.eventfd_read(self._wakeup)
            if self._failure:
                raise self._failure
            taken, dropped = list(self._waiting), self._dropped
            self._waiting.clear()
            self._frames = self._dropped = 0
            self._taken.notify()
        return taken, dropped
