"""The store's tables, as docs/store-format.md describes them.

Every later release must read every earlier version, so tests/data keeps a sample of each.
"""

APPLICATION_ID = int.from_bytes(b"NCSM")
FORMAT_VERSION = 1

TABLES = (
    "CREATE TABLE study (seed INTEGER NOT NULL)",
    """CREATE TABLE channels (
        channel TEXT PRIMARY KEY,
        fading TEXT NOT NULL,
        powers TEXT NOT NULL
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
        PRIMARY KEY (identity, method)
    )""",
    """CREATE TABLE evaluations (
        identity TEXT PRIMARY KEY,
        release TEXT NOT NULL,
        log10_ser REAL NOT NULL,
        log10_low REAL NOT NULL,
        log10_high REAL NOT NULL,
        warnings TEXT NOT NULL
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
)
