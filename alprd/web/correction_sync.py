"""Carrying what people have said of a passage to every ledger that holds it, now or later.

An attendant may correct a car at the barrier before parking has even heard of its passage.
"""

import contextlib
import threading
import time

from alprd.apps.ledger import AMONG, Correction, Ledger, among
from alprd.apps.ledger.labels import Labels
from alprd.apps.reads import Read
from alprd.web.pictures import Pictures
from alprd.web.site import Site

# How long a correction waits for its passage.
_PATIENCE_S = 86_400
_turn = threading.Lock()


def sync_corrections(site: Site, pictures: Pictures) -> None:
    """Does what has not been done yet, so it may run at any time and be cut short anywhere."""
    with _turn, contextlib.closing(Labels(site.data_dir)) as labels:
        if not (recent := labels.since(time.time() - _PATIENCE_S)):
            return
        for name in site.applications:
            with site.application(name) as app:
                reads = app.ledger.reads(f"id IN {AMONG}", among(recent))
                due = [recent[r.id][-1] for r in reads if _is_due(app.ledger, r, recent[r.id])]
            if due:
                with site.application(name, writing=True) as app:
                    for correction in due:
                        app.correct_read(correction)
        with site.journal() as journal:
            labels.keep_pictures(journal, list(recent), pictures.get)


def _is_due(ledger: Ledger, read: Read, said: list[Correction]) -> bool:
    own = [
        c
        for c in ledger.corrections([read.id])[read.id]
        if c.action in ("plate", "accept", "dismiss")
    ]
    if not own:
        return True
    # A charge that was waived in this ledger stays waived, whatever its plate.
    is_waived = own[-1].action == "dismiss" and own[-1].time_s not in {c.time_s for c in said}
    return own[-1].time_s < said[-1].time_s and not is_waived
