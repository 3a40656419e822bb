import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study import steps
from ncsimo.study.driver import workers_for
from ncsimo.study.job import Job
from ncsimo.study.results import read_results
from study.support import claim_stream_version, small_sweep

MIXED = {
    "method": ["pam", "paper"],
    "estimator": ["statistic", "waveform", "paper"],
    "stop": nc.Stop(precision=0.01),
}

# From Python 3.12, fork warns of any thread that an earlier test has left.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def process_pool(start, **options):
    if start not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {start}")
    return ProcessPoolExecutor(2, multiprocessing.get_context(start), **options)


@pytest.mark.spec("EXEC-1")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_process_pool_gives_the_local_table_and_its_warnings(start, store):
    local = small_sweep(**MIXED)  # first, so that the fork follows threads in the kernel
    with process_pool(start) as pool:
        assert_frame_equal(small_sweep(executor=pool, store=store, **MIXED), local)
        with pytest.warns(nc.ResidualInterferenceWarning) as given:
            small_sweep(nc.Channel([1, 1]), executor=pool)
    assert len(given) == 1
    assert len(read_results(store)) == len(local)


def test_work_that_cannot_be_sent_says_why():
    class Local:
        pass

    with process_pool("fork") as pool, closing(workers_for(pool, None)) as workers:
        workers.submit(Job([Local()]))
        with pytest.raises(TypeError, match=r"cannot send.*top level of a module"):
            workers.collect(120)


class Inline(Executor):
    """The least that an executor can be: it has no size, and works in `submit`."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.mark.spec("EXEC-1")
@pytest.mark.parametrize("threads", [None, 1, 7])
def test_any_executor_will_do(threads):
    assert_frame_equal(small_sweep(executor=Inline(), threads=threads), small_sweep())


@pytest.mark.spec("EXEC-2")
@pytest.mark.parametrize(
    ("kind", "call"),
    [
        (steps.Draw, {"antennas": 20, "stop": nc.Stop(symbols=1e12)}),
        (steps.Draw, {"antennas": 10**6, "estimator": "waveform", "stop": nc.Stop(errors=9)}),
        (steps.Design, {"antennas": range(1, 9)}),
    ],
    ids=["many blocks", "long blocks", "designs"],
)
def test_work_spreads_over_all_the_workers(kind, call, monkeypatch):
    class AllThereError(Exception):
        pass

    everyone = threading.Barrier(4, timeout=60)

    def meet(*arguments):
        everyone.wait()
        raise AllThereError

    monkeypatch.setattr(kind, "run", meet)
    with ThreadPoolExecutor(4) as pool:
        try:
            with pytest.raises(AllThereError):
                small_sweep(executor=pool, **call)
        finally:
            everyone.abort()


def test_threads_limits_the_workers_used(monkeypatch):
    alone, run = threading.Lock(), steps.Draw.run

    def run_alone(*arguments):
        assert alone.acquire(blocking=False)
        try:
            return run(*arguments)
        finally:
            alone.release()

    monkeypatch.setattr(steps.Draw, "run", run_alone)
    with ThreadPoolExecutor(4) as pool:
        table = small_sweep(executor=pool, threads=1, stop=nc.Stop(symbols=6.4e7), antennas=20)
    assert list(table.symbols) == [6.4e7]


@pytest.mark.spec("EXEC-3")
def test_a_worker_of_another_stream_version_is_refused(store):
    with (
        process_pool("fork", initializer=claim_stream_version, initargs=["0.0"]) as pool,
        pytest.raises(ValueError, match=r"a worker has .* stream version 0\.0, but"),
    ):
        small_sweep(executor=pool, store=store)
    assert read_results(store).empty


def test_without_dask_a_sweep_runs_and_the_command_says_what_to_install():
    script = """
import sys
sys.modules["dask"] = sys.modules["distributed"] = None
import ncsimo as nc
from ncsimo.cli import main
print(len(nc.sweep(nc.Channel([1]), antennas=2, snr_db=0, method="pam")))
main(["sweep", "--scheduler", "unused"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert done.stderr.splitlines()[-1].startswith(
        "Error: --scheduler: joining a cluster needs Dask"
    )
