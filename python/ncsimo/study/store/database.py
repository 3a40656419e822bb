"""The SQLite file: telling it from others, transactions, and its errors in plain words."""

import errno
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TypeVar

from ncsimo._errors import Message
from ncsimo.study.store import schema
from ncsimo.study.store.locking import FILE_ACCESS, Lock
from ncsimo.study.store.schema import APPLICATION_ID, FORMAT_VERSION

_Result = TypeVar("_Result")

PATIENCE_SECONDS = 60.0


def is_store(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a store, of this release or any other. The file is only read."""
    try:
        return Path(path).is_file() and _format_version(Path(path)) is not None
    except OSError:
        return False


class Database:
    """A connection to a store. With `new_seed` it is a writer's.

    For a writer, a missing or empty file is made into a store, and an old store is upgraded.
    """

    def __init__(self, path: Path, new_seed: int | None = None) -> None:
        self.name = repr(str(path))
        self._refuse_other_files(path, may_create=new_seed is not None)
        # Even a reader opens it for writing if it may, to undo a write that a kill cut short.
        try:
            self._lock = Lock(path)
        except sqlite3.DatabaseError as error:
            raise self._in_plain_words(error) from None
        try:
            if new_seed is not None and not self.read("PRAGMA application_id")[0][0]:
                self.write(lambda connection: schema.create(connection, new_seed))
            if self.read("PRAGMA application_id")[0][0] != APPLICATION_ID:
                raise self._foreign()
            # The header may have shown an upgrade that a kill cut short, and that is now undone.
            if new_seed is not None and self._retried(schema.version_of) < FORMAT_VERSION:
                self.write(schema.upgrade)
            with self.decoding():
                self.seed = int(self.read("SELECT seed FROM study")[0][0])
        except BaseException:
            self.close()
            raise

    def read(self, query: str, *values: object) -> list[Any]:
        return self._retried(lambda connection: connection.execute(query, values).fetchall())

    def read_together(self, *queries: str) -> list[list[Any]]:
        """All from one moment. An old store is upgraded in memory, and its file left as it is."""

        def read_all(connection: sqlite3.Connection) -> list[list[Any]]:
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy, connection:
                connection.execute("BEGIN")
                source = connection
                if schema.version_of(connection) < FORMAT_VERSION:
                    connection.backup(source := copy)
                    schema.upgrade(copy)
                return [source.execute(query).fetchall() for query in queries]

        return self._retried(read_all)

    def write(
        self, change: Callable[[sqlite3.Connection], None], patience: float = PATIENCE_SECONDS
    ) -> None:
        """Make all of `change` or none of it. TimeoutError if the file stays locked."""

        def transaction(connection: sqlite3.Connection) -> None:
            with connection:  # which commits, or else rolls back
                connection.execute("BEGIN IMMEDIATE")
                change(connection)

        self._retried(transaction, patience)

    def close(self) -> None:
        self._lock.connection.close()

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Around the use of stored values, which anyone may have edited."""
        try:
            yield
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            if self.name in str(error):  # it has been put in plain words already
                raise
            raise self._damaged(error) from None

    def _refuse_other_files(self, path: Path, *, may_create: bool) -> None:
        """By the header alone, since SQLite may write to a file that it merely opens."""
        if may_create and not path.exists():
            if not path.parent.is_dir():
                raise FileNotFoundError(
                    errno.ENOENT, "The store's folder does not exist", str(path)
                )
            return
        if path.exists() and not path.is_file():
            raise ValueError(Message("{store} {} is not a file", self.name))
        if may_create and not path.stat().st_size:
            return
        version = _format_version(path)
        if version is None:
            raise self._foreign()
        if version > FORMAT_VERSION:
            newer = (
                "{store} {} has format version {}, and this release reads up to {}: it needs a "
                "newer ncsimo, and was left untouched"
            )
            raise ValueError(Message(newer, self.name, version, FORMAT_VERSION))

    def _damaged(self, cause: Exception) -> ValueError:
        return ValueError(Message("{store} {} is damaged: {}", self.name, cause))

    def _foreign(self) -> ValueError:
        return ValueError(
            Message("{store} {} is not an ncsimo store, and was left untouched", self.name)
        )

    def _retried(
        self, work: Callable[[sqlite3.Connection], _Result], patience: float = PATIENCE_SECONDS
    ) -> _Result:
        end = monotonic() + patience
        while True:
            try:
                with FILE_ACCESS, self._lock.turn() as connection:
                    return work(connection)
            except (sqlite3.DatabaseError, TimeoutError) as error:
                plain = error if isinstance(error, TimeoutError) else self._in_plain_words(error)
                if not isinstance(plain, TimeoutError) or monotonic() >= end:
                    raise plain from None
            sleep(0.01)

    def _in_plain_words(self, error: sqlite3.DatabaseError) -> Exception:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        store = f"the store {self.name}"
        if code == sqlite3.SQLITE_BUSY:
            return TimeoutError(f"{store} is locked by another program")
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            return OSError(
                f"{store} cannot be written ({error}). What it already held is safe: if the "
                "disk is full, make room, and the same call goes on from there"
            )
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            return PermissionError(
                f"{store} cannot be written ({error}): it and its folder must be writable"
            )
        if code in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT):
            altered = (
                "{store} {} is damaged, or another program has altered its tables ({}): undo "
                "that change, since only additions that refuse no row and take none of "
                "ncsimo's names can stay"
            )
            return ValueError(Message(altered, self.name, error))
        return self._damaged(error)


def _format_version(path: Path) -> int | None:
    """From SQLite's 100-byte header, or None if the file is not a store."""
    with FILE_ACCESS, path.open("rb") as file:
        header = file.read(100)
    ours = header.startswith(b"SQLite format 3\0") and header[68:72] == APPLICATION_ID.to_bytes(4)
    return int.from_bytes(header[60:64]) if ours else None
