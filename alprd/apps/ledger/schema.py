"""A ledger's tables, and how older ones become them."""

import sqlite3

import orjson

from alprd.apps.ledger import totals
from alprd.apps.ledger.corrections import Correction
from alprd.feed.storage import run_script

LEDGER_FORMAT = 2
# The decisions at a gate that want a person. A query must say it in these words to use the index.
ACCESS_DOUBT = """(json_extract(body, '$.gate') IS NOT NULL AND (json_extract(body, '$.reason')
    IN ('relay_error', 'unsure', 'no_read', 'deny_list', 'passback', 'misread')
    OR json_extract(body, '$.mismatch') IS NOT NULL
    OR json_extract(body, '$.earlier_reason') = 'deny_list'))"""
_SINCE_1 = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value NOT NULL);
CREATE TABLE lists (path TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE pictures (id TEXT PRIMARY KEY, read TEXT NOT NULL, jpeg BLOB NOT NULL);
CREATE INDEX pictures_by_read ON pictures (read)
"""
# Corrections are only ever added, and leave the read as it came. Records follow from both.
# `stored_s` is by the ledger's own `Age`. `reach` says which reads could change a record.
_SINCE_2 = f"""
CREATE TABLE positions (
    node TEXT PRIMARY KEY, journal TEXT NOT NULL, seq INTEGER NOT NULL, event TEXT
);
CREATE TABLE rules (number INTEGER PRIMARY KEY, since_s REAL NOT NULL, body TEXT NOT NULL);
CREATE TABLE reads (
    id TEXT NOT NULL UNIQUE,
    plate TEXT NOT NULL,
    role TEXT NOT NULL,
    time_s REAL NOT NULL,
    last_s REAL NOT NULL,
    record TEXT,
    stored_s REAL NOT NULL,
    body TEXT NOT NULL,
    number INTEGER PRIMARY KEY
);
CREATE INDEX reads_by_plate ON reads (plate, time_s);
CREATE INDEX reads_by_role ON reads (role, last_s);
CREATE INDEX reads_by_record ON reads (record) WHERE record IS NOT NULL;
CREATE INDEX reads_by_age ON reads (role = '', stored_s) WHERE record IS NULL;
CREATE TABLE corrections (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    read TEXT NOT NULL,
    time_s REAL NOT NULL,
    who TEXT NOT NULL,
    why TEXT NOT NULL,
    action TEXT NOT NULL,
    value TEXT NOT NULL,
    id TEXT,
    method TEXT,
    currency TEXT,
    cause TEXT
);
CREATE INDEX corrections_by_read ON corrections (read);
CREATE INDEX corrections_by_time ON corrections (time_s);
CREATE UNIQUE INDEX corrections_by_id ON corrections (id) WHERE id IS NOT NULL;
CREATE TABLE records (
    id TEXT PRIMARY KEY,
    plate TEXT NOT NULL,
    time_s REAL NOT NULL,
    state TEXT NOT NULL,
    is_open INTEGER NOT NULL,
    overdue_s REAL,
    stored_s REAL NOT NULL,
    serial INTEGER NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX records_by_plate ON records (plate, time_s);
CREATE INDEX records_by_state ON records (state, time_s);
CREATE INDEX records_by_time ON records (time_s);
CREATE INDEX records_by_age ON records (is_open, stored_s);
CREATE INDEX records_by_limit ON records (overdue_s) WHERE overdue_s IS NOT NULL;
CREATE INDEX records_in_doubt ON records (time_s) WHERE {ACCESS_DOUBT};
CREATE TABLE reach (
    plate TEXT NOT NULL,
    to_s REAL NOT NULL,
    record TEXT NOT NULL,
    from_s REAL NOT NULL,
    is_paid INTEGER NOT NULL,
    PRIMARY KEY (plate, to_s, record)
) WITHOUT ROWID;
CREATE INDEX reach_by_record ON reach (record);
CREATE TABLE gate_vehicles (
    id TEXT PRIMARY KEY,
    gate TEXT NOT NULL,
    until_s REAL,
    opened_s REAL,
    body TEXT NOT NULL
);
CREATE INDEX gate_vehicles_there ON gate_vehicles (until_s) WHERE until_s IS NOT NULL;
CREATE INDEX gate_vehicles_let_through ON gate_vehicles (gate, opened_s);
CREATE TABLE totals (
    kind TEXT NOT NULL,
    slot_s INTEGER NOT NULL,
    currency TEXT NOT NULL,
    method TEXT NOT NULL,
    who TEXT NOT NULL,
    count INTEGER NOT NULL,
    amount_minor INTEGER NOT NULL,
    PRIMARY KEY (kind, slot_s, currency, method, who)
) WITHOUT ROWID;
CREATE TABLE balances (
    account TEXT NOT NULL COLLATE NOCASE,
    currency TEXT NOT NULL,
    charged_minor INTEGER NOT NULL,
    paid_minor INTEGER NOT NULL,
    PRIMARY KEY (account, currency)
);
CREATE TABLE outgoing (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    record TEXT,
    body BLOB NOT NULL,
    recovery BLOB
)
"""
SCHEMA = f"{_SINCE_1}; {_SINCE_2}"

_REPLACED = "positions", "reads", "links", "corrections", "records", "outgoing"
_BILLED = "state IN ('due', 'settled', 'charged')"
# A billing record of format 1 has a `basis`, which in a car park begins with its re_entry and
# longest_stay, and on a toll road with min_confidence, same_vehicle and longest_trip.
# The serials of `outgoing` count on, so that an older copy of the ledger has a lower one.
_COPY_FROM_1 = f"""
INSERT INTO positions SELECT node, journal, seq, NULL FROM old_positions;
INSERT INTO reads SELECT id, plate, role, time_s, time_s, record, stored_s, body, number
    FROM old_reads;
INSERT INTO corrections SELECT *, NULL, NULL, NULL, NULL FROM old_corrections;
UPDATE corrections SET id = 'payment-' || number, method = 'other', currency = coalesce((
    SELECT json_extract(old_records.body, '$.currency')
    FROM reads JOIN old_records ON old_records.id = record WHERE reads.id = read), '')
    WHERE action = 'payment';
INSERT INTO outgoing SELECT seq, id, record, body, NULL FROM old_outgoing;
DELETE FROM sqlite_sequence WHERE name = 'outgoing';
INSERT INTO sqlite_sequence SELECT 'outgoing', seq FROM sqlite_sequence WHERE name = 'old_outgoing';
INSERT INTO records SELECT id, plate, time_s, state,
    basis != '' AND (state IN ('inside', 'travelling', 'review')
        OR coalesce(json_extract(body, '$.due_minor'), 0) != 0),
    NULL, coalesce((SELECT max(stored_s) FROM reads WHERE record = old.id),
        (SELECT stored_s FROM reads WHERE id = old.id), 0), 0, body
    FROM old_records AS old;
UPDATE records SET overdue_s = iif(
    EXISTS (SELECT 1 FROM corrections WHERE read = records.id AND action = 'accept'), 1e15,
    time_s + (SELECT longest_s(basis) FROM old_records WHERE id = records.id))
    WHERE state IN ('inside', 'travelling');
INSERT OR IGNORE INTO reach SELECT names.plate,
    iif({_BILLED} AND json_type(old.body, '$.left') IS NOT 'null',
        (SELECT max(time_s) FROM reads WHERE record = old.id) + 600
            + CAST(json_extract(basis, '$[0]') AS INTEGER),
        1e15),
    old.id, old.time_s - iif({_BILLED}, 600, longest_s(basis)),
    {_BILLED} AND coalesce(json_extract(old.body, '$.paid_minor'), 0) > 0
        AND json_extract(old.body, '$.left') IS NOT NULL
    FROM (SELECT record, plate FROM reads UNION
        SELECT record, other FROM old_links JOIN reads ON reads.id = read) AS names
    JOIN old_records AS old ON old.id = names.record
    WHERE basis != '' AND state NOT IN ('void', 'dismissed')
"""


def _longest_s(basis: str) -> float:
    rules = orjson.loads(basis)[0]
    return float(rules.partition(")")[0].split()[-1])


def _from_1(database: sqlite3.Connection) -> None:
    query = """SELECT name FROM sqlite_master
        WHERE type = 'index' AND sql IS NOT NULL AND tbl_name != 'pictures'"""
    for (index,) in database.execute(query).fetchall():
        database.execute(f"DROP INDEX {index}")
    for table in _REPLACED:
        database.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    database.create_function("longest_s", 1, _longest_s)
    run_script(database, f"{_SINCE_2}; {_COPY_FROM_1}")
    for table in _REPLACED:
        database.execute(f"DROP TABLE old_{table}")
    for (body,) in database.execute("SELECT body FROM records"):
        totals.count_record(database, orjson.loads(body), 1)
    for _, *fields in database.execute("SELECT * FROM corrections WHERE action = 'payment'"):
        totals.count_entry(database, Correction(*fields))


MIGRATIONS = {1: _from_1}
