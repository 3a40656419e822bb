"""Kills, full disks, other runs and other files."""

import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.results import read_results
from ncsimo.study.store import database, ledger
from ncsimo.study.store.database import is_store
from study.support import small_sweep, sql, wait_until

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

SWEEP = """
import signal, sys
import ncsimo as nc
from ncsimo.study.store import ledger
ledger.SAVE_SECONDS = float(sys.argv[2])
{before}
try:
    nc.sweep(nc.Channel.exponential(4, 2), snr_db=3, method="pam", store=sys.argv[1], threads=1,
             antennas={antennas}, stop=nc.Stop(symbols={symbols}))
except KeyboardInterrupt:
    sys.exit(130)
"""


@contextmanager
def running(store, *, antennas=20, symbols=1e15, save_seconds=0.0, before=""):
    script = SWEEP.format(antennas=antennas, symbols=symbols, before=before)
    # Under a limit on files' size Python caches bytecode cut short, which breaks later imports.
    command = [sys.executable, "-B", "-c", script, str(store), str(save_seconds)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def held_symbols(store):
    return int(read_results(store).symbols.sum()) if is_store(store) else 0


def assert_resumes_to_the_uninterrupted_counts(store, antennas, symbols):
    assert sql(store, "PRAGMA integrity_check") == [("ok",)]
    call = {"antennas": antennas, "stop": nc.Stop(symbols=symbols)}
    resumed = small_sweep(seed=None, store=store, **call)
    assert_frame_equal(resumed, small_sweep(seed=resumed.seed[0], **call))


@posix
@pytest.mark.spec("STORE-1")
@pytest.mark.parametrize(
    ("name", "status", "save_seconds"),
    [("SIGKILL", -9, ledger.SAVE_SECONDS), ("SIGINT", 130, 0.0)],
)
def test_a_run_ended_within_a_point_resumes(name, status, save_seconds, store):
    with running(store, save_seconds=save_seconds) as process:
        seen = wait_until(lambda: held_symbols(store))
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == status
    assert list(read_results(store).stopped_by) == ["unfinished"]
    held = held_symbols(store)
    assert held >= seen
    assert_resumes_to_the_uninterrupted_counts(store, 20, held + 1_000_000)


@posix
@pytest.mark.spec("STORE-1")
def test_a_kill_in_the_midst_of_a_write_leaves_the_store_whole(store):
    before = small_sweep(store=store)
    content = store.read_bytes()
    die_before_the_commit = """
import os
insert_all = ledger.Ledger._insert_all
def die(self, connection):
    connection.execute("PRAGMA cache_size = 1")  # so that the pages reach the file
    insert_all(self, connection)
    os.kill(os.getpid(), signal.SIGKILL)
ledger.Ledger._insert_all = die
"""
    many = range(1, 200)
    with running(
        store, antennas=many, symbols=30_000, save_seconds=1e9, before=die_before_the_commit
    ) as process:
        assert process.wait(120) == -9
    assert store.read_bytes() != content
    assert_frame_equal(read_results(store)[list(before)], before)
    assert_resumes_to_the_uninterrupted_counts(store, [20, 21], 30_000)


@posix
@pytest.mark.spec("STORE-1")
@pytest.mark.parametrize("room", [10_000, 150_000])
def test_a_full_disk_is_reported_and_the_store_resumes(room, store):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    many = range(1, 300)
    with running(store, antennas=many, symbols=2000, before=limit) as process:
        last_line = process.communicate(timeout=120)[1].splitlines()[-1]
    assert last_line.startswith("OSError: the store")
    assert "disk is full" in last_line
    assert_resumes_to_the_uninterrupted_counts(store, many, 2000)


@pytest.mark.spec("STORE-4")
def test_two_processes_on_one_store_lose_nothing_and_count_nothing_twice(store):
    # The first never ends, so it is certainly writing while the second comes and goes.
    with running(store, antennas=20) as first:
        wait_until(lambda: held_symbols(store))
        second = small_sweep(antennas=[20, 30], seed=None, store=store)
        seen = held_symbols(store)
        wait_until(lambda: held_symbols(store) > seen)
        assert first.poll() is None
    results = read_results(store)
    assert list(results.antennas) == [20, 30]
    assert results.errors[1] == second.errors[1]
    alone = small_sweep(antennas=20, stop=nc.Stop(symbols=results.symbols[0]), seed=second.seed[0])
    assert results.errors[0] == alone.errors[0]


@pytest.mark.spec("STORE-4")
def test_runs_that_start_together_share_a_seed_and_the_longest_counts_stay(store, monkeypatch):
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 0)

    def run(symbols, **call):
        return small_sweep(antennas=range(1, 20), stop=nc.Stop(symbols=symbols), **call)

    with ThreadPoolExecutor(4) as pool:
        budgets = [3e5, 1e5, 3e5, 1e3]
        tables = list(pool.map(lambda symbols: run(symbols, seed=None, store=store), budgets))
    (seed,) = {table.seed[0] for table in tables}
    expected = run(3e5, seed=seed)
    assert_frame_equal(tables[0], expected)
    assert_frame_equal(read_results(store)[list(expected)], expected)


@pytest.mark.spec("STORE-4")
def test_a_shorter_run_that_saves_last_does_not_undo_a_longer(store, monkeypatch):
    save = ledger.Ledger._save
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 1e9)

    def after_a_longer_run(self):
        monkeypatch.setattr(ledger.Ledger, "_save", save)
        small_sweep(stop=nc.Stop(symbols=20_032), store=store)
        save(self)

    monkeypatch.setattr(ledger.Ledger, "_save", after_a_longer_run)
    assert list(small_sweep(store=store).symbols) == [20_000] * 2
    assert list(read_results(store).symbols) == [20_032] * 2


def test_a_reader_that_holds_the_file_for_a_while_only_delays_the_saves(store, monkeypatch):
    small_sweep(antennas=5, store=store)
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 0)
    write = database.Database.write
    with closing(sqlite3.connect(store, isolation_level=None)) as browser:
        browser.execute("BEGIN")
        browser.execute("SELECT * FROM points").fetchall()

        def write_then_let_go(*arguments, **keywords):
            monkeypatch.setattr(database.Database, "write", write)
            with pytest.raises(TimeoutError, match="locked by another program") as caught:
                write(*arguments, **keywords)
            browser.rollback()
            raise caught.value

        monkeypatch.setattr(database.Database, "write", write_then_let_go)
        small_sweep(store=store)
    assert list(read_results(store).antennas) == [5, 20, 40]


def text_file(path):
    path.write_text("antennas,ser\n20,0.1\n")


def other_database(path):
    sql(path, "CREATE TABLE points (x)")


def other_database_with_a_log(path):
    with closing(sqlite3.connect(path.with_name("source"), isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("CREATE TABLE points (x)")
        for suffix in ("", "-wal"):
            source = path.with_name(f"source{suffix}")
            path.with_name(path.name + suffix).write_bytes(source.read_bytes())


def newer_store(path):
    small_sweep(store=path)
    sql(path, "PRAGMA user_version = 4")


def truncated_store(path):
    small_sweep(store=path)
    path.write_bytes(path.read_bytes()[:6000])


def edited_store(path):
    small_sweep(store=path)
    sql(path, "UPDATE simulations SET whole = '{}'")


@pytest.mark.spec("STORE-5")
@pytest.mark.parametrize(
    ("make", "message", "ours"),
    [
        (text_file, "not an ncsimo store", False),
        (lambda path: path.write_bytes(b"\n"), "not an ncsimo store", False),
        (other_database, "not an ncsimo store", False),
        (other_database_with_a_log, "not an ncsimo store", False),
        (newer_store, "format version 4.*newer ncsimo", True),
        (truncated_store, "is damaged", True),
        (edited_store, "is damaged", True),
    ],
)
def test_other_files_are_refused_untouched(make, message, ours, store):
    make(store)
    files = {path: path.read_bytes() for path in store.parent.iterdir()}
    assert is_store(store) == ours
    with pytest.raises(ValueError, match=message):
        small_sweep(store=store)
    with pytest.raises(ValueError, match=message if ours else "cannot read results"):
        read_results(store)
    assert {path: path.read_bytes() for path in store.parent.iterdir()} == files


def test_reading_makes_no_file(store):
    assert not is_store(store)
    assert not is_store(store.parent)
    with pytest.raises(FileNotFoundError):
        read_results(store)
    assert not store.exists()
