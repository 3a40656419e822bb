import inspect
import math
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo import _progress
from ncsimo.study import driver, job, steps
from ncsimo.study.driver import SweepInterrupted
from ncsimo.study.results import read_results
from ncsimo.study.store import ledger
from study.support import small_sweep, wait_until

LONG_DESIGN = {"levels": 16, "method": "optimal", "equalizer_length": 32}


class CtrlC:
    """Stands for a job's check. At the `nth` look within a step of `kind`, it presses Ctrl-C.

    It holds the worker there until the sweep has cancelled the job, and counts the later looks.
    """

    def __init__(self, monkeypatch, kind, nth, when=lambda: True):
        self.looks, self.nth, self.finished, self.cancelled = 0, nth, False, False
        run = kind.run

        def watched(step):
            if not when():
                return run(step)
            self._check = _progress.cancellation.get()
            _progress.cancellation.set(self)
            value = run(step)
            self.finished = True
            return value

        monkeypatch.setattr(kind, "run", watched)

    def __call__(self):
        self.looks += 1
        if self.looks == self.nth:
            signal.raise_signal(signal.SIGINT)
            with pytest.raises(_progress._Cancelled):
                wait_until(self._check)
            self.cancelled = True
        self._check()

    def sweep(self, *channel, **call):
        """The exception, once the step has ended at the very look that found it cancelled."""
        with pytest.raises(SweepInterrupted) as caught:
            small_sweep(*channel, threads=1, **call)
        wait_until(lambda: not any(t.name.startswith("ncsimo") for t in threading.enumerate()))
        assert (self.cancelled, self.looks, self.finished) == (True, self.nth, False)
        return caught.value


@pytest.mark.spec("STUDY-4")
@pytest.mark.parametrize("engine", ["waveform", "reference"])
def test_in_the_midst_of_a_huge_block(engine, monkeypatch):
    long = nc.Scheme([0, 2], [1] + [0] * 511, [1.4])
    with monkeypatch.context() as patch:
        ctrl_c = CtrlC(patch, steps.Draw, 2)
        error = ctrl_c.sweep(antennas=10**6, method={"long": long}, estimator=engine)
    assert error.table.empty
    assert list(error.table) == list(small_sweep())


@pytest.mark.spec("STUDY-4")
def test_in_the_midst_of_a_long_design(monkeypatch):
    CtrlC(monkeypatch, steps.Design, 5).sweep(nc.Channel.exponential(16, 0.3), **LONG_DESIGN)


@pytest.mark.spec("STUDY-4")
def test_in_the_midst_of_an_exact_ser(monkeypatch):
    CtrlC(monkeypatch, steps.Evaluation, 3).sweep(levels=16, estimator="exact")


@pytest.mark.spec("STUDY-4")
def test_the_finished_rows_and_the_seed_come_with_it_and_are_stored(store, monkeypatch):
    call = {"levels": 2, "stop": nc.Stop(errors=50, symbols=1e15)}
    finished, report = [0], driver.Driver._report

    def counted(self, display):
        finished.append(len(self._rows))
        report(self, display)

    with monkeypatch.context() as patch:
        patch.setattr(driver.Driver, "_report", counted)
        CtrlC(patch, steps.Draw, 1, when=lambda: finished[-1] == 2)
        with pytest.raises(SweepInterrupted) as caught:
            small_sweep(antennas=[2, 3, 5000], seed=None, store=store, threads=1, **call)
    error = caught.value
    expected = small_sweep(antennas=[2, 3], seed=error.seed, **call)
    assert_frame_equal(error.table, expected)
    assert_frame_equal(read_results(store).loc[:1, list(expected)], expected)


def test_the_users_executor_is_left_free_and_open(monkeypatch):
    ctrl_c = CtrlC(monkeypatch, steps.Design, 5)
    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(SweepInterrupted):
            small_sweep(executor=executor, threads=1, **LONG_DESIGN)
        # A later design on the same thread must not find the old job's check.
        executor.submit(_progress.checkpoint).result(timeout=120)
    assert (ctrl_c.looks, ctrl_c.finished) == (5, False)


def test_a_job_cancels_a_step_of_any_kind_that_reports_its_progress():
    reached = []

    class Counting:
        def run(self):
            with _progress.Progress(False, "Counting") as display:
                for number in range(9):
                    display.update(number / 9)
                    reached.append(number)
                    if number == 2:
                        running.cancel()

    running = job.Job([Counting(), Counting()])
    assert running.run() == []
    assert reached == [0, 1, 2]


def interrupted_at(moment, call):
    """Ctrl-C as the driver enters its `moment`-th function. Returns how many it entered."""
    calls, running = 0, False

    def trace(frame, event, argument):
        nonlocal calls, running
        running = running or frame.f_code is driver.Driver.run.__code__
        if running and frame.f_globals.get("__name__", "").startswith("ncsimo."):
            calls += 1
            # A generator's frame is also entered to be discarded, where no signal can strike.
            if calls >= moment and not frame.f_code.co_flags & inspect.CO_GENERATOR:
                raise KeyboardInterrupt

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(KeyboardInterrupt):
            small_sweep(**call)
    finally:
        sys.settrace(earlier)
    return calls


@pytest.mark.spec("STORE-1")
@pytest.mark.parametrize("moments", [40, pytest.param(300, marks=pytest.mark.slow)])
def test_at_any_moment_the_store_resumes_to_the_same_table(moments, tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 0)
    call = {"estimator": ["paper", "statistic"], "stop": nc.Stop(errors=9000, symbols=60_001)}
    expected = small_sweep(**call)
    calls = interrupted_at(math.inf, {**call, "store": tmp_path / "whole.db"})
    assert calls > 200
    for moment in range(1, calls, max(1, calls // moments)):
        call["store"] = tmp_path / f"{moment}.db"
        interrupted_at(moment, call)
        assert_frame_equal(small_sweep(**call), expected)
        assert_frame_equal(read_results(call["store"])[list(expected)], expected)
