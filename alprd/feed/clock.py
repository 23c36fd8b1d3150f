"""Watching the node's clock: when it steps, and when it is behind a time that it has shown."""

import dataclasses
import functools
import sqlite3
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from alprd.feed.events import Event, derived_id, new_event
from alprd.feed.journal import Journal
from alprd.feed.storage import read_meta, write_meta

# A smaller jump changes no fee, and a clock that is behind by less admits nobody for long.
_STEP_S, _BEHIND_S = 5.0, 120.0
# A later time is believed once it has held for this long, so a brief one locks nobody out.
_TRIAL_S = 3600.0
_SAVE_S = 60.0


@dataclass(frozen=True)
class Moment:
    boot: str
    up_s: float  # since the boot. Nothing sets it.
    wall_s: float

    @property
    def offset_s(self) -> float:
        return self.wall_s - self.up_s


@functools.cache
def _boot_id() -> str:
    return Path("/proc/sys/kernel/random/boot_id").read_text().strip()


def now() -> Moment:
    return Moment(_boot_id(), time.clock_gettime(time.CLOCK_BOOTTIME), time.time())


@dataclass(frozen=True)
class ClockState:
    """What the journal knows of the clock. An offset is a wall time less the time since boot."""

    boot: str
    up_s: float  # when this was noted
    offset_s: float
    believed_s: float  # the offset of the latest time that is believed
    began_s: float  # the time since boot from which `offset_s` has held
    after_seq: int  # and the newest event by then
    steps: int = 0  # since the boot
    earlier_s: float | None = None  # the offset that was believed before the last step

    def behind_s(self, moment: Moment) -> float:
        """By how much the clock is behind at least, or 0 where it can be right."""
        up_s = moment.up_s if moment.boot == self.boot else self.up_s
        lag_s = up_s + self.believed_s - moment.wall_s
        return lag_s if lag_s > _BEHIND_S else 0


def _booted(moment: Moment, latest_s: float, seq: int) -> ClockState:
    boot, up_s = moment.boot, moment.up_s
    return ClockState(boot, up_s, moment.offset_s, latest_s - up_s, up_s, seq)


def advance(state: ClockState, moment: Moment, seq: int) -> tuple[ClockState, Event | None]:
    """The state at that moment, and the event of a step. `seq` is the journal's newest."""
    if moment.boot != state.boot:
        return _booted(moment, state.up_s + state.believed_s, seq), None
    offset_s, held_s = moment.offset_s, moment.up_s - state.began_s
    new = dataclasses.replace(state, up_s=moment.up_s, offset_s=offset_s)
    if abs(step_s := offset_s - state.offset_s) < _STEP_S:
        is_believed = held_s > _TRIAL_S and not state.behind_s(moment)
        return dataclasses.replace(new, believed_s=offset_s) if is_believed else new, None
    # A clock that is first set soon after the boot, or that was known to be behind, is now right.
    was_behind = state.believed_s - state.offset_s > _BEHIND_S
    is_set = not state.steps and step_s > 0 and (held_s < _TRIAL_S or was_behind)
    fields = {"step_s": round(step_s, 3), "held_s": round(held_s, 3), "first_set": is_set}
    id = derived_id("clock", moment.boot, state.steps, round(state.began_s))
    event = new_event("clock", moment.wall_s, id=id, camera="all", after=state.after_seq, **fields)
    is_undone = state.earlier_s is not None and abs(offset_s - state.earlier_s) < _BEHIND_S
    return dataclasses.replace(
        new,
        believed_s=offset_s if is_undone and not was_behind else state.believed_s,
        began_s=moment.up_s,
        after_seq=seq,
        steps=state.steps + 1,
        earlier_s=state.offset_s if abs(state.offset_s - state.believed_s) < _BEHIND_S else None,
    ), event


def stored_state(journal: Journal, moment: Moment) -> ClockState:
    if fields := read_meta(journal.database, "clock"):
        return ClockState(**fields)
    latest_s = journal.value("SELECT value FROM meta WHERE key = 'wall_s'")
    return _booted(moment, latest_s or moment.wall_s, journal.newest())


def behind_s(journal: Journal) -> float:
    return stored_state(journal, moment := now()).behind_s(moment)


def believe(journal: Journal) -> None:
    """Notes that a person has confirmed that the clock is right."""
    state = stored_state(journal, moment := now())
    up_s = moment.up_s if moment.boot == state.boot else state.up_s
    write_meta(
        journal.database, "clock", dataclasses.replace(state, believed_s=moment.wall_s - up_s)
    )


class ClockWatch:
    """The hub's side. It looks before each commit, so a step's event stands in its true place."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._saved: Moment | None = None

    def look(self, moment: Moment, commit: Callable[[Event], None]) -> None:
        saved = self._saved
        if (
            saved
            and saved.boot == moment.boot
            and moment.up_s - saved.up_s < _SAVE_S
            and abs(moment.offset_s - saved.offset_s) < _STEP_S
        ):
            return
        state, step = advance(stored_state(self._journal, moment), moment, self._journal.newest())
        if step:  # first: after a crash it is made again, and its id shows it for a repeat
            commit(step)
        try:
            write_meta(self._journal.database, "clock", state)
        except sqlite3.OperationalError:  # a full disk must not stop the replays too
            if step:
                raise
        self._saved = moment
