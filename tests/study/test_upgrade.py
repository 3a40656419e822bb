"""Stores of each format version."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from study.support import small_sweep, sql

DATA = Path(__file__).parents[1] / "data"
OLD_TABLES = ("study", "channels", "designs", "points", "evaluations", "simulations")


@pytest.fixture
def old(store):
    return shutil.copyfile(DATA / "store-v1.db", store)


def rows_in(store):
    return {table: sql(store, f"SELECT * FROM {table} ORDER BY rowid") for table in OLD_TABLES}


def assert_keeps(store, before):
    for table, rows in rows_in(store).items():
        held = before[table]
        assert held
        assert [row[: len(held[0])] for row in rows[: len(held)]] == held


@pytest.mark.spec("STORE-6")
def test_a_store_of_format_1_is_read_whole_and_unchanged(old):
    table = nc.read_results(old)
    assert table[["antennas", "method", "estimator"]].to_numpy().tolist() == [
        [20, "pam", "paper"],
        [20, "pam", "statistic"],
        [40, "pam", "paper"],
        [40, "pam", "statistic"],
        [50, "on-off", "waveform"],
    ]
    assert table[["errors", "symbols", "seed"]].dropna().to_numpy().tolist() == [
        [4220, 20_000, 2024],
        [2476, 20_000, 2024],
        [3, 10**9, 2024],
    ]
    assert table.log10_ser[0] == pytest.approx(-0.8418824846791404, rel=1e-9)
    assert table.channel_name[0] == "exp:4:2"
    assert old.read_bytes() == (DATA / "store-v1.db").read_bytes()


@pytest.mark.spec("STORE-6")
def test_an_upgrade_keeps_every_row_and_gives_the_tables_of_a_new_store(old, tmp_path):
    sql(old, "CREATE VIEW mine AS SELECT antennas FROM points")
    before, table = rows_in(old), nc.read_results(old)
    assert list(small_sweep(antennas=99, seed=None, store=old).seed) == [2024]
    assert_keeps(old, before)
    assert_frame_equal(nc.read_results(old).query("antennas != 99").reset_index(drop=True), table)
    assert len(sql(old, "SELECT * FROM mine")) == 6

    small_sweep(store=(new := tmp_path / "new.db"))
    layout = """SELECT master.name, info.* FROM sqlite_master master, pragma_table_info(master.name)
        info WHERE master.type = 'table' ORDER BY 1, 2"""
    for query in (layout, "PRAGMA user_version"):
        assert sql(old, query) == sql(new, query)


@pytest.mark.spec("STORE-6")
@pytest.mark.parametrize("version", [1, 2])
def test_a_users_columns_indexes_and_triggers_outlive_an_upgrade(version, store):
    shutil.copyfile(DATA / f"store-v{version}.db", store)
    table = nc.read_results(store, kind="sweep")
    for name in OLD_TABLES:
        sql(store, f"""ALTER TABLE {name} ADD COLUMN "my ""remark" TEXT DEFAULT 'none'""")
    for statement in (
        """UPDATE points SET "my ""remark" = 'checked'""",
        "ALTER TABLE points ADD COLUMN seed AS (2 * antennas)",
        "CREATE INDEX mine ON points (antennas)",
        "CREATE TABLE log (antennas)",
        "CREATE TRIGGER added AFTER INSERT ON Points BEGIN INSERT INTO log VALUES (new.seed); END",
    ):
        sql(store, statement)
    assert_frame_equal(nc.read_results(store, kind="sweep"), table)
    small_sweep(antennas=99, estimator=["statistic", "exact"], store=store)
    remarks = dict(sql(store, 'SELECT "my ""remark", count(*) FROM points GROUP BY 1'))
    assert remarks == {"checked": len(table), "none": 2}
    assert sql(store, "SELECT * FROM log") == [(198,), (198,)]
    assert sql(store, "SELECT name FROM pragma_index_info('mine')") == [("antennas",)]


def test_a_users_column_that_an_upgrade_needs_is_named_and_nothing_changes(old):
    sql(old, "ALTER TABLE points ADD COLUMN options TEXT")
    content = old.read_bytes()
    with pytest.raises(ValueError, match=r"altered its tables \(duplicate column name: options"):
        small_sweep(store=old)
    assert old.read_bytes() == content


def test_old_rows_take_the_name_that_their_channel_is_given_later(store):
    shutil.copyfile(DATA / "store-v1-reference.db", store)
    before = nc.read_results(store)
    row = next(before.query("estimator == 'reference'").itertuples())
    small_sweep(
        {"hall": nc.Channel([0.7, 0.2, 0.1], fading="symbol")},
        antennas=row.antennas,
        snr_db=row.snr_db,
        method={row.method: nc.Scheme.load(DATA / "scheme-v1.json")},
        estimator="reference",
        stop=nc.Stop(symbols=1),
        seed=None,
        store=store,
    )
    assert_frame_equal(nc.read_results(store), before.assign(channel_name="hall"))


@pytest.mark.spec("STORE-6")
@pytest.mark.parametrize("kind", ["sweep", "size"])
@pytest.mark.parametrize("version", [2, 3])
def test_a_later_store_is_read_whole(version, kind):
    table = nc.read_results(DATA / f"store-v{version}.db", kind=kind)
    written = nc.read_results(DATA / f"store-v{version}-{kind}.csv")
    written = written.dropna(axis=1, how="all")
    assert_frame_equal(table[list(written)], written, rtol=1e-9)


KILLED_UPGRADE = """
import os, signal, sys
from pathlib import Path
from ncsimo.study.store import database, schema
upgrade = schema.upgrade
def die(connection):
    connection.execute("PRAGMA cache_size = 1")  # so that the pages reach the file
    rekeying = schema._rekeying
    schema._rekeying = lambda connection: rekeying(connection)[: int(sys.argv[2])]
    upgrade(connection)
    os.kill(os.getpid(), signal.SIGKILL)
schema.upgrade = die
database.Database(Path(sys.argv[1]), 1)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.spec("STORE-6")
@pytest.mark.parametrize("statements", [2, 99], ids=["with the points dropped", "at the end"])
def test_a_kill_in_the_midst_of_an_upgrade_loses_nothing(statements, old):
    before, content = rows_in(old), old.read_bytes()
    command = [sys.executable, "-c", KILLED_UPGRADE, str(old), str(statements)]
    assert subprocess.run(command, check=False).returncode == -9
    assert old.read_bytes() != content
    small_sweep(antennas=99, store=old)
    assert sql(old, "PRAGMA integrity_check") == [("ok",)]
    assert_keeps(old, before)
    assert len(nc.read_results(old)) == 6
