"""Copying a passage's corrections to every ledger that holds it, now or later.

An attendant may correct a car at the barrier before parking has even heard of its passage.
"""

import contextlib
import dataclasses
import sqlite3
import threading
import time

from alprd.apps.ledger import Correction
from alprd.apps.ledger.labels import Labels, missing_from
from alprd.web.pictures import Pictures
from alprd.web.site import Site

# How long a correction waits for its passage.
_PATIENCE_S = 86_400
_FAILURES = sqlite3.Error, OSError, ValueError
_turn = threading.Lock()


def sync_corrections(site: Site, pictures: Pictures) -> None:
    """Does what has not been done yet, so it may run at any time and be cut short anywhere."""
    with _turn, contextlib.closing(Labels(site.data_dir)) as labels:
        if not (recent := labels.since(time.time() - _PATIENCE_S)):
            return
        for name in site.applications:
            with site.application(name) as app:
                due = missing_from(app.ledger, recent)
            if due:
                with site.application(name, writing=True) as app:
                    for correction in due:
                        app.correct_read(correction)
        with site.journal() as journal:
            labels.keep_pictures(journal, list(recent), pictures.get)


def try_to_sync(site: Site, pictures: Pictures) -> None:
    with contextlib.suppress(*_FAILURES):  # it is stored, and tried again
        sync_corrections(site, pictures)


def share_plate(site: Site, pictures: Pictures, name: str, id: str, note: Correction) -> None:
    """For a plate that the application `name` already has, since it was given at its gate."""
    with contextlib.suppress(*_FAILURES):  # the gate has acted on it
        with site.application(name) as app:
            read = app.ledger.as_it_came(id)
        with contextlib.closing(Labels(site.data_dir)) as labels:
            labels.note([read], dataclasses.replace(note, id=None))
        sync_corrections(site, pictures)
