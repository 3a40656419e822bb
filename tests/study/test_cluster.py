"""A real Dask scheduler and worker processes, on loopback."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.results import read_results
from ncsimo.study.store import ledger
from study.support import small_sweep, wait_until

pytest.importorskip("distributed")
connect = pytest.importorskip("ncsimo.study.cluster").connect

# The scheduler has no ncsimo, and needs none.
SCHEDULER = """
import asyncio, sys
sys.modules["ncsimo"] = None
from distributed import Scheduler
async def main():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0",
                         scheduler_file=sys.argv[1], local_directory=sys.argv[2]) as scheduler:
        await scheduler.finished()
asyncio.run(main())
"""

# A worker that is given a marker file makes it at its first draw, and stays in that draw for ever.
WORKER = """
import asyncio, pathlib, sys, time
from distributed import Worker
address, folder, stream_version, marker = sys.argv[1:]
if stream_version == "not installed":
    sys.modules["ncsimo"] = None
else:
    from ncsimo.study import job, steps
    job.STREAM_VERSION = stream_version or job.STREAM_VERSION
if marker:
    steps.Draw.run = lambda *_: (pathlib.Path(marker).touch(), time.sleep(1e6))
async def main():
    async with Worker(address, host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0",
                      local_directory=folder) as worker:
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, ExitStack()
        self.close = self._processes.close
        self._file = folder / "scheduler.json"
        self.scheduler = self._start(SCHEDULER, self._file, folder)

    @property
    def address(self):
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("}"))
        return json.loads(self._file.read_text())["address"]

    def worker(self, stream_version="", marker=""):
        return self._start(WORKER, self.address, self._folder, stream_version, marker)

    def _start(self, script, *arguments):
        command = [sys.executable, "-c", script, *map(str, arguments)]
        process = self._processes.enter_context(subprocess.Popen(command))
        self._processes.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr("ncsimo.study.cluster._CONNECT_SECONDS", 60)
    with closing(Cluster(tmp_path)) as cluster:
        yield cluster


@pytest.mark.spec("EXEC-1", "EXEC-2")
def test_counts_are_the_local_ones_though_workers_join_late_and_one_is_killed(cluster, tmp_path):
    marker = tmp_path / "drawing"
    call = {"antennas": 20, "estimator": ["statistic", "paper"], "stop": nc.Stop(symbols=1e8)}
    with connect(cluster.address) as client, ThreadPoolExecutor(1) as background:
        table = background.submit(small_sweep, executor=client, **call)
        try:
            doomed = cluster.worker(marker=marker)
            wait_until(marker.exists)
            cluster.worker()
            client.wait_for_workers(2, timeout=120)
            assert not table.done()
            doomed.kill()
            assert_frame_equal(table.result(120), small_sweep(**call))
        except BaseException:
            cluster.close()
            raise

        with pytest.warns(nc.ResidualInterferenceWarning) as given:
            small_sweep(nc.Channel([1, 1]), executor=client)
        assert len(given) == 1
        assert_frame_equal(small_sweep(executor=client.get_executor()), small_sweep())
        wait_until(lambda: not any(client.has_what().values()))
    with pytest.raises(ValueError, match="must be a running, blocking Client"):
        small_sweep(executor=client)


@pytest.mark.spec("EXEC-3")
def test_a_worker_of_another_stream_version_is_refused(cluster):
    cluster.worker(stream_version="0.0")
    with connect(cluster.address) as client, pytest.raises(ValueError, match=r"version 0\.0, but"):
        small_sweep(executor=client)


@pytest.mark.spec("CLUSTER-2")
def test_a_worker_without_ncsimo_is_named_though_it_joins_late(cluster):
    with connect(cluster.address) as client, ThreadPoolExecutor(1) as background:
        table = background.submit(small_sweep, executor=client)
        try:
            wait_until(lambda: client.futures)
            cluster.worker(stream_version="not installed")
            with pytest.raises(ValueError, match=f"install ncsimo {nc.__version__}") as caught:
                table.result(120)
            (survivor,) = client.nthreads()
            assert survivor in str(caught.value)
        finally:
            cluster.close()


def test_a_lost_scheduler_is_an_error_and_the_store_keeps_the_work(cluster, store, monkeypatch):
    add_counts = ledger.Ledger.add_counts

    def then_kill_the_scheduler(self, simulation):
        add_counts(self, simulation)
        if simulation.run.chunks:
            cluster.scheduler.kill()

    monkeypatch.setattr(ledger.Ledger, "add_counts", then_kill_the_scheduler)
    cluster.worker()
    with connect(cluster.address) as client, pytest.raises(ConnectionError, match="has gone"):
        small_sweep(antennas=20, stop=nc.Stop(symbols=1e15), executor=client, store=store)
    assert list(read_results(store).stopped_by) == ["unfinished"]


@pytest.mark.parametrize("listening", [False, True], ids=["refusing", "silent"])
def test_connect_says_when_nobody_answers(listening, monkeypatch):
    monkeypatch.setattr("ncsimo.study.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"answered at '{address}'"), connect(address):
            pass


@pytest.mark.parametrize(
    "address",
    ["", "smoke://127.0.0.1:1", "tcp://127.0.0.1:port", "127.0.0.1", "foo://", "127.0.0.1:99999"],
)
def test_connect_refuses_what_is_no_address(address):
    with pytest.raises(ValueError, match="must be like 'tcp://host:8786'"), connect(address):
        pass
