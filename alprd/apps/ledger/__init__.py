"""An application's database of reads, corrections and records."""

from alprd.apps.ledger.corrections import Correction
from alprd.apps.ledger.store import (
    AMONG,
    LEDGERS,
    NEVER_S,
    ConflictError,
    Ledger,
    Record,
    among,
    ledger_path,
)
from alprd.feed.events import derived_id

__all__ = [
    "AMONG",
    "LEDGERS",
    "NEVER_S",
    "ConflictError",
    "Correction",
    "Ledger",
    "Record",
    "among",
    "derived_id",
    "ledger_path",
]
