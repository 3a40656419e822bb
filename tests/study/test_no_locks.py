"""A store on a file system that has no locks, as Lustre without flock and some NFS mounts."""

import errno
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.store import locking
from study.support import small_sweep, sql

fcntl = pytest.importorskip("fcntl")
pytestmark = pytest.mark.spec("STORE-7")

WRITER = """
import os, signal, sys
from pathlib import Path
from ncsimo.study.store.database import Database
database = Database(Path(sys.argv[1]), 1)
"""


def beside(store, suffix):
    return store.with_name(f"{store.name}-{suffix}")


@pytest.fixture
def marked(store):
    beside(store, "nolocks").touch()
    return store


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def test_a_sweep_works_and_resumes_where_locks_fail(number, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    store = tmp_path / "a b?mode=ro#c%41.db"
    with monkeypatch.context() as no_locks:
        no_locks.setattr(fcntl, "lockf", refuse)
        small_sweep(store=store)
    assert set(tmp_path.iterdir()) == {store, beside(store, "nolocks")}
    # SQLite's locks are now all taken, so a run that asked for one would wait in vain.
    with closing(sqlite3.connect(store, isolation_level=None)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        more = small_sweep(store=store, stop=nc.Stop(symbols=50_000))
    assert_frame_equal(more, small_sweep(stop=nc.Stop(symbols=50_000)))
    assert_frame_equal(nc.read_results(store), more)


def test_two_processes_take_turns(marked):
    small_sweep(store=marked, seed=0)
    add = """
print(flush=True)
input()
for _ in range(200):
    database.write(lambda connection: connection.execute("UPDATE study SET seed = seed + 1"))
"""
    command = [sys.executable, "-c", WRITER + add, str(marked)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes) as first, subprocess.Popen(command, **pipes) as second:
        for process in (first, second):
            process.stdout.readline()
        for process in (first, second):
            os.write(process.stdin.fileno(), b"\n")
    assert (first.returncode, second.returncode) == (0, 0)
    assert sql(marked, "SELECT seed FROM study") == [(400,)]


def test_a_kill_within_a_write_names_the_cure_and_loses_nothing(marked, monkeypatch):
    table, content = small_sweep(store=marked), marked.read_bytes()
    die = """
def die(connection):
    connection.execute("PRAGMA cache_size = 1")  # so that the pages reach the file
    connection.execute("UPDATE simulations SET whole = zeroblob(100000)")
    os.kill(os.getpid(), signal.SIGKILL)
database.write(die)
"""
    killed = subprocess.run([sys.executable, "-c", WRITER + die, str(marked)], check=False)
    assert killed.returncode == -9
    assert marked.read_bytes() != content
    os.utime(beside(marked, "lock"), (0, 0))
    monkeypatch.setattr(locking, "_CLOCK_SLACK_SECONDS", 0)
    with pytest.raises(FileExistsError, match=r"study\.db-lock'.*killed run.*remove that folder"):
        small_sweep(store=marked)
    beside(marked, "lock").rmdir()
    assert_frame_equal(nc.read_results(marked), table)


def test_a_windows_network_path_makes_a_uri_that_sqlite_takes(tmp_path):
    """Here a path that starts with two slashes is a local one, so SQLite itself can judge."""
    assert locking.sqlite_uri(PureWindowsPath(r"\\nas\lab\a b.db")) == "file:////nas/lab/a%20b.db"
    assert locking.sqlite_uri(PureWindowsPath(r"C:\lab\a.db")) == "file:///C:/lab/a.db"
    uri = locking.sqlite_uri(PureWindowsPath(f"/{tmp_path}/50% #1?.db"))
    with closing(sqlite3.connect(f"{uri}?nolock=1", uri=True)) as connection:
        connection.execute("CREATE TABLE made (x)")
    assert (tmp_path / "50% #1?.db").exists()
