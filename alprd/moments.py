"""Times as people type them."""

import re
import time
from datetime import datetime, tzinfo

WHEN = "2026-01-31, 2026-01-31T08:15 (local unless it ends in Z or an offset), or 2h ago as 2h"
_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def moment_s(typed: str | None, zone: tzinfo | None = None) -> float | None:
    """Local means in `zone`, or else in the system's. Raises ValueError."""
    if typed is None:
        return None
    if ago := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([smhd])", typed.strip()):
        return time.time() - float(ago[1]) * _UNITS_S[ago[2]]
    try:
        moment = datetime.fromisoformat(typed.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(f'"{typed}" is no time; write {WHEN}') from None
