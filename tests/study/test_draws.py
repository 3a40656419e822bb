"""Rays and a user's draws in studies: keyed by their hash, and sent to each worker once."""

import multiprocessing
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import distributed
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.workers import Workers
from ncsimo.study.writing import table_text
from study.support import small_size, small_sweep

BOTH = {"estimator": ["statistic", "exact"]}


def gains(seed=0):
    parts = np.random.default_rng(seed).normal(size=(2, 200, 64, 2))
    return (parts[0] + 1j * parts[1]) * [1, 0.3]


@pytest.mark.spec("STORE-3", "STORE-8")
def test_a_store_knows_draws_by_their_content_and_is_read_without_them(store, work):
    table = small_sweep(nc.Channel.from_draws(gains()), **BOTH, store=store)
    work.steps.clear()
    assert_frame_equal(small_sweep(nc.Channel.from_draws(gains()), **BOTH, store=store), table)
    assert not work.steps
    small_size(nc.Channel.from_draws(gains()), target_ser=0.1, method="pam", store=store)
    assert store.stat().st_size < gains().nbytes / 4
    script = """import sys, ncsimo as nc
from ncsimo.study.writing import table_text
assert nc.read_results(sys.argv[1], kind="size").antennas[0] > 1
print(table_text(nc.read_results(sys.argv[1], kind="sweep")), end="")"""
    read = subprocess.check_output([sys.executable, "-c", script, store], text=True)
    assert read == table_text(nc.read_results(store, kind="sweep"))

    changed = gains()
    changed[199, 63, 1] *= 1.001
    small_sweep(nc.Channel.from_draws(changed), **BOTH, store=store)
    assert len(nc.read_results(store, kind="sweep")) == 2 * len(table)


def test_arrays_have_their_columns_and_come_back_from_a_store(store):
    arrays = nc.AntennaArray.linear(), nc.AntennaArray.planar(4)
    channels = [
        nc.Channel.standard("CDL-D", symbol_rate=5e6, delay_spread=30e-9, array=array)
        for array in arrays
    ]
    table = small_sweep(channels, antennas=16, store=store)
    assert list(table.array_rows) == [1, 4]
    assert_frame_equal(nc.read_results(store), table, check_exact=True)


@pytest.mark.spec("EXEC-4")
def test_a_process_pool_gets_the_draws_outside_its_tasks(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    channel, sizes = nc.Channel.from_draws(gains()), []

    class Pool(ProcessPoolExecutor):
        def submit(self, *call):
            sizes.append(len(pickle.dumps(call)))
            return super().submit(*call)

    with Pool(1, multiprocessing.get_context("spawn")) as pool:
        table = small_sweep(channel, **BOTH, executor=pool)
    assert_frame_equal(table, small_sweep(channel, **BOTH))
    assert max(sizes) < gains().nbytes / 20
    assert not list(tmp_path.glob("ncsimo-*"))


def test_a_worker_that_cannot_see_the_draws_says_what_to_do():
    with closing(Workers(None, 1)) as workers:
        workers.data = [gains()]
        load = workers._share()
    with pytest.raises(ValueError, match="set TMPDIR"):
        load()


@pytest.mark.spec("EXEC-4")
def test_a_dask_worker_that_joins_late_gets_the_draws_outside_its_tasks(monkeypatch):
    channel, sizes = nc.Channel.from_draws(gains()), []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=0, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        submit = client.submit

        def counted(function, task, **options):
            sizes.append(len(task))
            cluster.scale(1)
            return submit(function, task, **options)

        monkeypatch.setattr(client, "submit", counted)
        table = small_sweep(channel, **BOTH, executor=client)
        assert not [name for name in cluster.scheduler.worker_plugins if "ncsimo" in name]
    assert_frame_equal(table, small_sweep(channel, **BOTH))
    assert max(sizes) < gains().nbytes / 20
