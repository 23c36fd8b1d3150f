"""An application outside its own process, for the commands and the console."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from alprd.apps.billing.money import to_minor
from alprd.apps.catalogue import APPLICATIONS
from alprd.apps.ledger import Correction, Ledger, ledger_path
from alprd.apps.lists.parsing import MOST_MB, parse
from alprd.apps.lists.terms import PlateList
from alprd.apps.maintenance import consult_journal
from alprd.apps.settings import AppSettings
from alprd.feed.events import rfc3339
from alprd.feed.storage import transaction
from alprd.files import read_limited
from alprd.moments import moment_s
from alprd.text import typed_plate

# A long list takes seconds to parse, and a payment at a barrier cannot wait for that.
_parsed: dict[tuple[Path, Path], tuple[AppSettings, bytes, PlateList]] = {}


@contextlib.contextmanager
def opened(
    data_dir: Path, name: str, settings: AppSettings, lists: bool = False, writing: bool = False
) -> Iterator[Any]:
    """With `lists`, it has those that the daemon has in force. `writing` adds a transaction."""
    if not (path := ledger_path(data_dir, name)).exists():
        raise ValueError(f"{path} does not exist yet; alprd run makes it")
    with contextlib.closing(Ledger(path)) as ledger, contextlib.ExitStack() as stack:
        app = APPLICATIONS[name](settings, ledger)
        for list_path in settings.lists if lists or writing else ():
            app.relist(list_path, _in_force(ledger, list_path, settings), restored=True)
        consult_journal(app, data_dir, may_write=writing)
        if writing:
            stack.enter_context(transaction(ledger.database))
        yield app


def _in_force(ledger: Ledger, path: Path, settings: AppSettings) -> PlateList:
    data, key = ledger.last_good_list(path) or b"", (ledger.path, path)
    if (known := _parsed.get(key)) and known[0] is settings and known[1] == data:
        return known[2]
    try:
        _parsed[key] = settings, data, parse(data, path, settings)[0]
    except ValueError:  # none is in force yet, or the configuration has changed since
        return parse(read_limited(path, MOST_MB), path, settings)[0]
    return _parsed[key][2]


def signed(
    app: Any,
    action: str,
    value: str,
    who: str,
    why: str,
    id: str | None = None,
    method: str | None = None,
) -> Correction:
    """`app` gives the time, or is None for the system's. `id` and `method` are for money."""
    if not who.strip() or not why.strip():
        raise ValueError("who and why must not be empty")
    now_s = app.now_s() if app else time.time()
    return Correction("", now_s, who.strip(), why.strip(), action, value, id, method)


def typed_value(app: Any, action: str, typed: str) -> str:
    """A correction's value as it is stored. Raises ValueError."""
    if action == "fee":
        return str(to_minor(typed, app.currency))
    if action == "lost_entry":
        if app.settings.lost_entry is None:
            raise ValueError("the configuration gives no fee under parking.lost_entry")
        return str(app.settings.lost_entry)
    if action == "class":
        if (name := typed.strip().lower()) not in (known := app.settings.priced_classes):
            advice = f"use {', '.join(sorted(known))}" if known else "no price depends on the class"
            raise ValueError(f'"{typed}" is no class with a price; {advice}')
        return name
    if action != "plate":
        time_s = moment_s(typed, app.settings.time_zone) or 0
        if not 0 < time_s <= app.now_s():
            raise ValueError(f'"{typed}" is not in the recent past')
        return rfc3339(time_s)
    if not (plate := typed_plate(typed, keep="*?")).isalnum() or len(plate) > 12:
        raise ValueError(f'"{typed}" is no plate: give its letters and digits')
    return plate
