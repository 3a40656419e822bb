"""The store's tables, as docs/store-format.md describes them.

Every later release must read every earlier version, so tests/data keeps a sample of each.
"""

import re
import sqlite3

APPLICATION_ID = int.from_bytes(b"NCSM")
FORMAT_VERSION = 3

_SIZINGS = """CREATE TABLE sizings (
    identity TEXT NOT NULL,
    channel_name TEXT NOT NULL,
    settings TEXT NOT NULL,
    channel TEXT NOT NULL,
    snr_db REAL NOT NULL,
    levels INTEGER NOT NULL,
    target_ser REAL NOT NULL,
    method TEXT NOT NULL,
    model TEXT NOT NULL,
    equalizer_length INTEGER,
    precision REAL,
    seed INTEGER,
    versions TEXT NOT NULL,
    antennas INTEGER,
    antennas_low INTEGER,
    antennas_high INTEGER,
    scheme TEXT NOT NULL,
    result TEXT NOT NULL,
    note TEXT NOT NULL,
    warnings TEXT NOT NULL,
    options TEXT NOT NULL DEFAULT '{}',
    PRIMARY KEY (identity, channel_name, settings)
)"""
_TABLES = (
    "CREATE TABLE study (seed INTEGER NOT NULL)",
    """CREATE TABLE channels (
        channel TEXT PRIMARY KEY,
        fading TEXT NOT NULL,
        powers TEXT NOT NULL,
        effects TEXT NOT NULL DEFAULT '{}'
    )""",
    """CREATE TABLE designs (
        channel TEXT NOT NULL,
        antennas INTEGER NOT NULL,
        snr_db REAL NOT NULL,
        levels INTEGER NOT NULL,
        method TEXT NOT NULL,
        equalizer_length INTEGER NOT NULL,
        release TEXT NOT NULL,
        scheme TEXT NOT NULL,
        warnings TEXT NOT NULL,
        PRIMARY KEY (channel, antennas, snr_db, levels, method, equalizer_length, release)
    )""",
    """CREATE TABLE points (
        identity TEXT NOT NULL,
        method TEXT NOT NULL,
        channel TEXT NOT NULL,
        antennas INTEGER NOT NULL,
        snr_db REAL NOT NULL,
        estimator TEXT NOT NULL,
        scheme TEXT NOT NULL,
        channel_name TEXT NOT NULL DEFAULT '',
        settings TEXT NOT NULL DEFAULT '{}',
        options TEXT NOT NULL DEFAULT '{}',
        PRIMARY KEY (identity, method, channel_name, settings)
    )""",
    """CREATE TABLE evaluations (
        identity TEXT PRIMARY KEY,
        release TEXT NOT NULL,
        log10_ser REAL NOT NULL,
        log10_low REAL NOT NULL,
        log10_high REAL NOT NULL,
        warnings TEXT NOT NULL,
        log10_ber REAL,
        precision REAL NOT NULL DEFAULT 0.01
    )""",
    """CREATE TABLE simulations (
        identity TEXT PRIMARY KEY,
        stream_version TEXT NOT NULL,
        seed INTEGER NOT NULL,
        block_length INTEGER NOT NULL,
        symbols INTEGER NOT NULL,
        errors INTEGER NOT NULL,
        whole TEXT NOT NULL,
        chunks INTEGER NOT NULL,
        tail TEXT,
        seconds REAL NOT NULL,
        stopped_by TEXT
    )""",
    _SIZINGS,
)
COLUMNS = {sql.split()[2]: re.findall(r"(\w+) (?:TEXT|INTEGER|REAL)", sql) for sql in _TABLES}
"""Ours, by their table. A user may have added others."""

# Each version adds columns and tables, and version 2 also has a longer key for the points.
_FROM_VERSION_1 = (
    "ALTER TABLE channels ADD COLUMN effects TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE evaluations ADD COLUMN log10_ber REAL",
    "ALTER TABLE evaluations ADD COLUMN precision REAL NOT NULL DEFAULT 0.01",
    "ALTER TABLE points ADD COLUMN channel_name TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE points ADD COLUMN settings TEXT NOT NULL DEFAULT '{}'",
    _SIZINGS.replace("options TEXT NOT NULL DEFAULT '{}',", ""),
)
_FROM_VERSION_2 = (
    "ALTER TABLE points ADD COLUMN options TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE sizings ADD COLUMN options TEXT NOT NULL DEFAULT '{}'",
)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def create(connection: sqlite3.Connection, seed: int) -> None:
    if connection.execute("SELECT 1 FROM sqlite_master").fetchall():
        return  # another run was first
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for table in _TABLES:
        connection.execute(table)
    connection.execute("INSERT INTO study VALUES (?)", (seed,))


def upgrade(connection: sqlite3.Connection) -> None:
    """Call it within one transaction, so that a kill leaves the old version whole."""
    version = version_of(connection)  # another run may have been first
    for statement in _FROM_VERSION_1 * (version < 2) + _FROM_VERSION_2 * (version < 3):
        connection.execute(statement)
    for statement in _rekeying(connection) if version < 2 else []:
        connection.execute(statement)
    connection.execute(f"PRAGMA user_version = {max(version, FORMAT_VERSION)}")


def _rekeying(connection: sqlite3.Connection) -> list[str]:
    """SQLite cannot change a key in place, and a renamed table would take users' views with it.

    So the table is made again from its own text, with a user's columns, indexes and triggers.
    """
    query = """SELECT sql FROM sqlite_master WHERE tbl_name = 'points' COLLATE NOCASE
        AND sql IS NOT NULL ORDER BY type != 'table'"""
    table, *attached = (sql for (sql,) in connection.execute(query))
    # Generated columns, which take no values, are not in this list.
    names = connection.execute("SELECT name FROM pragma_table_info('points')")
    columns = ", ".join('"' + name.replace('"', '""') + '"' for (name,) in names)
    return [
        f"CREATE TABLE unnamed_points AS SELECT {columns} FROM points ORDER BY rowid",
        "DROP TABLE points",
        re.sub(r"(?i)PRIMARY KEY\s*\([^)]*", r"\g<0>, channel_name, settings", table),
        f"INSERT INTO points ({columns}) SELECT * FROM unnamed_points ORDER BY rowid",
        "DROP TABLE unnamed_points",
        *attached,
    ]
