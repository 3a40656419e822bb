"""Taking turns at a store: by SQLite's file locks, or by a folder where the disk has none."""

import errno
import re
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path, PurePath

_BUSY_SECONDS = 0.1  # SQLite's own wait is deaf to Ctrl-C, so it is short, and repeated
_STALE_SECONDS = 60.0  # far longer than any turn
_CLOCK_SLACK_SECONDS = 2.0  # the wait before believing that, since the disk's clock may be wrong
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)

# Closing any handle on a file drops all the process's POSIX locks on it, SQLite's included. So no
# thread may open the file for itself while another is in a transaction.
FILE_ACCESS = threading.RLock()


class Lock:
    """SQLite's own lock on one connection, or else the folder NAME-lock. A missing file is made.

    The two cannot see each other, and one disk may have locks on some machines only. So the first
    to find none leaves the file NAME-nolocks, and all who see that use the folder. Whoever makes
    the folder has the turn, since making one is atomic on NFS and Lustre.
    """

    def __init__(self, path: Path) -> None:
        self._path = path = path.resolve()
        self._folder, marker = (path.with_name(path.name + end) for end in ("-lock", "-nolocks"))
        self._waiting_since: float | None = None
        with FILE_ACCESS:
            self.connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None)
            self._by_folder = marker.exists() or not _has_locks(path)
            if self._by_folder:
                self.connection.close()
        if self._by_folder and not marker.exists():
            with suppress(OSError):  # then the first turn fails too, and says why
                marker.touch()

    def turn(self) -> AbstractContextManager[sqlite3.Connection]:
        """TimeoutError if the turn is another's."""
        return self._in_folder() if self._by_folder else nullcontext(self.connection)

    @contextmanager
    def _in_folder(self) -> Iterator[sqlite3.Connection]:
        self._take()
        try:
            # A new connection each time, since NFS shows others' changes only on opening a file.
            uri = f"{sqlite_uri(self._path)}?nolock=1"
            with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
                yield connection
        finally:
            self._folder.rmdir()

    def _take(self) -> None:
        store, folder = repr(str(self._path)), repr(str(self._folder))
        try:
            self._folder.mkdir()
        except FileExistsError:
            self._waiting_since = self._waiting_since or time.monotonic()
            cause = f"the store {store} is locked by the folder {folder}"
            cure = "if no other run is using the store, remove that folder, and nothing is lost"
            with suppress(FileNotFoundError):  # it has just been given up
                is_stale = time.time() - self._folder.stat().st_mtime > _STALE_SECONDS
                if is_stale and time.monotonic() - self._waiting_since >= _CLOCK_SLACK_SECONDS:
                    raise FileExistsError(f"{cause}, which a killed run left: {cure}") from None
            raise TimeoutError(f"{cause}: {cure}") from None
        except OSError as error:
            raise type(error)(
                f"the store {store} is used without file locks, and the folder {folder} that "
                f"stands in for them cannot be made ({error.strerror}): copy the store to a "
                "local disk"
            ) from None
        self._waiting_since = None


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows network path has its server in the path."""
    return re.sub(r"^file://(?!/)", "file:////", path.as_uri())


def _has_locks(path: Path) -> bool:
    """SQLite would report their lack as a full disk, or as another program's lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("rb") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True
