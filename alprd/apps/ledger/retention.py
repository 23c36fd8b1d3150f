"""Deleting what has expired from a ledger."""

import time
from collections.abc import Collection

from alprd.apps.ledger.store import AMONG, Ledger, among
from alprd.apps.times import DAY_S
from alprd.feed.settings import Retention
from alprd.feed.storage import transaction

# Small steps, so that no event waits long behind a purge.
_STEP = 100
_WARNING_DAYS = 30


def purge(ledger: Ledger, rules: Retention) -> int:
    """Deletes a little of what has expired, and says how many rows."""

    def expired(query: str, days: float) -> list[str]:
        rows = ledger.run(
            f"{query} AND stored_s < ? LIMIT ?", ledger.age.now_s - days * DAY_S, _STEP
        )
        return [id for (id,) in rows]

    # A record goes whole, or half a stay would look like an exit without an entry.
    records = expired("SELECT id FROM records WHERE is_open = 0", rules.ledgers_days)
    records += expired("SELECT id FROM records WHERE is_open = 1", rules.longest_days)
    # What a watchlist keeps only to search it later is kept no longer than the journal keeps it.
    bare = "SELECT id FROM reads WHERE record IS NULL AND (role = '') ="
    reads = expired(f"{bare} 1", min(rules.events_days, rules.ledgers_days))
    reads += expired(f"{bare} 0", rules.ledgers_days)
    # The pictures of what still awaits review stay.
    shown = """SELECT pictures.id FROM pictures CROSS JOIN reads ON reads.id = read
        WHERE coalesce((SELECT state FROM records WHERE id = record), role) NOT IN ('review', '')"""
    pictures = expired(shown, rules.pictures_days)
    if records or reads or pictures:
        with transaction(ledger.database):
            query = f"SELECT max(time_s) FROM reads WHERE record IN {AMONG}"
            newest_s = min(
                ledger.value(query, among(records)) or 0, time.time() - rules.ledgers_days * DAY_S
            )
            ledger.note("purged_until_s", max(newest_s, ledger.noted("purged_until_s", 0)))
            delete(ledger, reads, records)
            ledger.run(f"DELETE FROM pictures WHERE id IN {AMONG}", among(pictures))
    return len(records) + len(reads) + len(pictures)


def expiry_warning(ledger: Ledger, rules: Retention) -> str | None:
    """A warning if open stays or unpaid bills will soon be deleted."""
    days = min(_WARNING_DAYS, rules.longest_days / 2)
    query = "SELECT count(*) FROM records WHERE is_open = 1 AND stored_s < ?"
    if not (count := ledger.value(query, ledger.age.now_s - (rules.longest_days - days) * DAY_S)):
        return None
    return (
        f"{count} of its open or unpaid records will be deleted within {days:g} days; "
        "settle or export them, or raise retention.open_days"
    )


def delete(ledger: Ledger, reads: Collection[str], records: Collection[str]) -> int:
    """The reads, and the records with all of theirs. Returns how many records that were."""
    members = ledger.run(f"SELECT id FROM reads WHERE record IN {AMONG}", among(records))
    ids = among({*reads, *(id for (id,) in members)})
    for table in ("pictures", "corrections"):
        ledger.run(f"DELETE FROM {table} WHERE read IN {AMONG}", ids)
    for table in ("reads", "gate_vehicles"):
        ledger.run(f"DELETE FROM {table} WHERE id IN {AMONG}", ids)
    ledger.run(f"DELETE FROM reach WHERE record IN {AMONG}", among(records))
    return ledger.run(f"DELETE FROM records WHERE id IN {AMONG}", among(records)).rowcount
