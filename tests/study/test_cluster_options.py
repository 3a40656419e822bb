"""Dask as people run it, with its scheduler and workers on threads of this process."""

import re
import threading
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import dask
import distributed
import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo._progress import Progress
from ncsimo.study import cluster as cluster_module
from ncsimo.study import steps
from ncsimo.study.driver import workers_for
from ncsimo.study.job import Job
from study.support import small_sweep, wait_until

ENDLESS = {"antennas": 20, "stop": nc.Stop(symbols=1e15)}


GATE = threading.Event()


class Gated(NamedTuple):
    is_open: bool

    def run(self):
        return self.is_open or GATE.wait(60)


class SeenError(Exception):
    """Ends a sweep that has shown what the test waits for."""


@contextmanager
def client_of(workers, **options):
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def sweep_until(seen, monkeypatch, **call):
    """`seen` is given each note of progress. There are some ten a second."""
    notes = iter(range(600))

    def update(self, fraction, note=""):
        assert next(notes, None) is not None, "it never happened"
        if seen(note):
            raise SeenError

    monkeypatch.setattr(Progress, "update", update)
    with pytest.raises(SeenError):
        small_sweep(**ENDLESS | call)


@pytest.mark.spec("CLUSTER-1")
@pytest.mark.parametrize(
    "call", [{}, {"antennas": [20, 30, 40, 50], "stop": nc.Stop(seconds=3600)}], ids=["", "seconds"]
)
def test_a_cluster_that_scales_with_demand_grows_to_its_maximum(call, monkeypatch):
    with client_of(0) as client:
        client.cluster.adapt(minimum=0, maximum=3, interval="100ms", target_duration="2s")
        workers = client.cluster.scheduler.workers

        def grown(note):
            return "points" in note and len(workers) == 3

        sweep_until(grown, monkeypatch, executor=client, **call)


@pytest.mark.spec("CLUSTER-6")
def test_the_manuals_batch_jobs_are_replaced_when_they_expire(monkeypatch):
    """One worker a job, as dask-jobqueue makes them with processes=1."""
    recipe = (Path(__file__).parents[2] / "docs" / "clusters.md").read_text(encoding="utf-8")
    assert re.findall(r"^    processes=(\d+),", recipe, re.MULTILINE) == ["1"]
    seen = set()
    # On a busy machine a worker's one second may end before any task does.
    patient = {"distributed.scheduler.allowed-failures": 99}
    promptly = dask.config.set({"distributed.deploy.lost-worker-timeout": "100ms", **patient})
    with promptly, client_of(0, lifetime="1s") as client:
        client.cluster.adapt(minimum=0, maximum=1, interval="100ms")

        def replaced(_):
            seen.update(list(client.cluster.scheduler.workers))
            return len(seen) >= 3

        sweep_until(replaced, monkeypatch, executor=client)


@pytest.mark.spec("CLUSTER-6")
@pytest.mark.parametrize("others_finish", [True, False])
def test_a_task_that_only_waited_on_lost_workers_is_sent_again(others_finish):
    """The scheduler allows no failure, so one lost worker stands for four."""
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        client_of(1) as client,
        closing(workers_for(client, None)) as workers,
    ):
        GATE.clear()
        if others_finish:
            workers.submit(Job([Gated(is_open=True)]))
        workers.submit(waiting := Job([Gated(is_open=False)], [1]))
        scheduler = client.cluster.scheduler
        wait_until(lambda: not workers.collect(0.1) and len(workers.jobs) == 1)
        ((address, worker),) = scheduler.workers.items()
        wait_until(lambda: worker.processing)
        client.sync(scheduler.remove_worker, address, stimulus_id="test")
        GATE.set()
        client.cluster.scale(2)
        if others_finish:
            assert wait_until(lambda: workers.collect(0.1))[0][0] is waiting
        else:
            with pytest.raises(ConnectionError, match="kept dying"):
                wait_until(lambda: workers.collect(0.1))


@pytest.mark.parametrize(
    ("most_bytes", "threads", "tasks"), [(1, None, 2), (1e8, 3, 3), (1e8, None, 9)]
)
def test_the_backlog_is_bounded(most_bytes, threads, tasks, monkeypatch):
    monkeypatch.setattr(cluster_module, "_BACKLOG_BYTES", most_bytes)
    monkeypatch.setattr(cluster_module, "_BACKLOG_JOBS", 9)
    with client_of(0) as client, closing(workers_for(client, threads)) as workers:
        for _ in range(5):
            while workers.has_room:
                workers.submit(Job(["a step that never runs"]))
            workers.collect(0)
        assert len(client.futures) == tasks


@pytest.mark.spec("CLUSTER-3")
def test_the_options_of_get_executor_hold(monkeypatch):
    used, run = set(), steps.Draw.run

    def recorded(draw):
        used.add(distributed.get_worker().name)
        return run(draw)

    call = {"stop": nc.Stop(symbols=5e6)}
    expected = small_sweep(**call)
    monkeypatch.setattr(steps.Draw, "run", recorded)
    with client_of(3) as client:
        worker = client.cluster.workers[2]
        client.sync(worker.set_resources, licence=1)
        for options, name in [
            ({"workers": [1]}, 1),
            ({"workers": worker.address, "pure": True}, 2),
            ({"resources": {"licence": 1}}, 2),
        ]:
            used.clear()
            executor = client.get_executor(**options)
            assert_frame_equal(small_sweep(executor=executor, **call), expected)
            assert (used, workers_for(executor, None).size) == ({name}, 1)
        assert workers_for(client.get_executor(workers="127.0.0.1"), None).size == 3
        executor.shutdown()
        with pytest.raises(ValueError, match="has been shut down"):
            small_sweep(executor=executor)


def test_a_detector_that_is_a_lambda_reaches_the_workers():
    own = nc.CustomScheme([0, 2], lambda z: (z > 1.4).astype(int))
    with client_of(1) as client:
        table = small_sweep(method={"own": own}, executor=client)
    assert_frame_equal(table, small_sweep(method={"own": own}))


@pytest.mark.spec("CLUSTER-4")
@pytest.mark.parametrize(
    ("workers", "threads", "options"), [(0, None, {}), (0, 4, {}), (1, None, {"workers": "gone"})]
)
def test_the_display_says_when_no_worker_can_serve(workers, threads, options, monkeypatch):
    with client_of(workers) as client:
        call = {"executor": client.get_executor(**options), "threads": threads}
        sweep_until(lambda note: "waiting for workers" in note, monkeypatch, **call)
