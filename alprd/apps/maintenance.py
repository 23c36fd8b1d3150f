"""A ledger's periodic work: recovery after a restore, retention and checkpoints."""

import contextlib
import logging
import sqlite3
import time
from pathlib import Path

from alprd.apps.application import Application
from alprd.apps.ledger import recovery
from alprd.apps.ledger.retention import expiry_warning, purge
from alprd.feed import clock
from alprd.feed.journal import Journal
from alprd.feed.settings import Retention
from alprd.feed.storage import transaction
from alprd.report import Report

_JOURNAL_S, _MAINTENANCE_S = 2.0, 60.0
_INCOMPLETE = (
    "the ledger is an older copy, and the journal could not give all of it back; "
    "enter again what was paid or corrected since the copy was made"
)

log = logging.getLogger(__name__)


def consult_journal(app: Application, data_dir: Path, may_write: bool) -> recovery.Recovered:
    """Learns whether the clock is behind. If it `may_write`, it mends a restored ledger."""
    try:
        journal = Journal.existing(data_dir)
    except (ValueError, sqlite3.Error):  # the hub reports it, or has yet to make it
        return recovery.Recovered()
    with contextlib.closing(journal):
        app.behind_s = clock.behind_s(journal)
        if not may_write or recovery.is_in_line(app.ledger, journal):
            return recovery.Recovered()
        with transaction(app.ledger.database):
            recovered = recovery.recover(app.ledger, journal, app.event_type)
            app.committed(False)  # what it knew of the old rows is void
            if recovered.told_serial is not None:
                app.retell(recovered.told_serial)
    if recovered.events:
        log.warning(
            "%s was an older copy; %d changes came back from the journal",
            app.ledger.path,
            recovered.events,
        )
    return recovered


class Maintenance:
    def __init__(self, app: Application, retention: Retention, report: Report) -> None:
        self._app, self._retention, self._report = app, retention, report
        self._data_dir = app.ledger.path.parents[1]
        self._aged_s, self._consulted_s = time.monotonic(), 0.0
        self.is_purging, self.is_ready = True, False
        app.ledger.age.resume(time.time())

    def turn(self) -> None:
        """Nothing else may write to the ledger before this has succeeded once."""
        if not self.is_ready or time.monotonic() - self._consulted_s > _JOURNAL_S:
            self._consulted_s = time.monotonic()
            if consult_journal(self._app, self._data_dir, may_write=True).incomplete:
                self._report.set_problem("restore", _INCOMPLETE)
            self.is_ready = True
        if (elapsed_s := time.monotonic() - self._aged_s) > _MAINTENANCE_S or self.is_purging:
            ledger = self._app.ledger
            self._aged_s, self.is_purging = self._aged_s + elapsed_s, False
            ledger.age.advance(time.time(), elapsed_s)
            if count := purge(ledger, self._retention):
                self.is_purging = True
                self._report.count("purged", "ledgers_age", by=count)
            else:
                self._report.set_problem("retention", expiry_warning(ledger, self._retention))
                # So that the file alone is never far behind, should someone copy it by hand.
                ledger.run("PRAGMA wal_checkpoint(PASSIVE)")
