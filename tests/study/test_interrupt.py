import inspect
import math
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study import driver, steps
from ncsimo.study.store import ledger, read_results
from ncsimo.study.sweep import SweepInterrupted
from study.support import small_sweep, wait_until


@contextmanager
def ctrl_c(when):
    """Press it `when` that is true. All work must then end within half a second.

    The time is the CPU's, which with one worker is no less than the wall's on an idle machine.
    """
    pressed, over = [], threading.Event()

    def press():
        wait_until(lambda: over.is_set() or when())
        if over.is_set():
            return
        time.sleep(0.05)
        pressed.append(time.process_time())
        signal.raise_signal(signal.SIGINT)

    thread = threading.Thread(target=press)
    thread.start()
    try:
        with pytest.raises(SweepInterrupted) as caught:
            yield caught
    finally:
        over.set()
        thread.join()
    wait_until(lambda: not any(each.name.startswith("ncsimo") for each in threading.enumerate()))
    assert time.process_time() - pressed[0] < 0.5


@pytest.mark.spec("STUDY-4")
@pytest.mark.parametrize("engine", ["waveform", "reference"])
def test_in_the_midst_of_a_huge_block(engine, work):
    long = nc.Scheme([0, 2], [1] + [0] * 511, [1.4])
    with ctrl_c(lambda: work.of(steps.Draw)) as caught:
        small_sweep(antennas=10**6, method={"long": long}, estimator=engine, threads=1)
    assert caught.value.table.empty
    assert list(caught.value.table) == list(small_sweep())


@pytest.mark.spec("STUDY-4")
def test_in_the_midst_of_a_long_design(work):
    channel = nc.Channel.exponential(16, 0.3)
    with ctrl_c(lambda: work.of(steps.Design)):
        small_sweep(channel, levels=16, method="optimal", equalizer_length=32, threads=1)


@pytest.mark.spec("STUDY-4")
def test_the_finished_rows_and_the_seed_come_with_it_and_are_stored(store, monkeypatch):
    finished = []
    row = driver.table.row
    monkeypatch.setattr(driver.table, "row", lambda *a: finished.append(a) or row(*a))
    call = {"levels": 2, "stop": nc.Stop(errors=50, symbols=1e15), "threads": 1}
    with ctrl_c(lambda: len(finished) == 2) as caught:
        small_sweep(antennas=[2, 3, 5000], seed=None, store=store, **call)
    expected = small_sweep(antennas=[2, 3], seed=caught.value.seed, **call)
    assert_frame_equal(caught.value.table, expected)
    assert_frame_equal(read_results(store).loc[:1, list(expected)], expected)


def test_the_users_executor_is_left_free_and_open(monkeypatch):
    begun = threading.Event()

    def endless(*arguments, **keywords):
        begun.set()
        while True:
            time.sleep(0.001)

    monkeypatch.setattr(steps, "design", endless)
    with ThreadPoolExecutor(1) as executor:
        with ctrl_c(begun.is_set):
            small_sweep(executor=executor)
        assert executor.submit(int, "7").result(timeout=60) == 7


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
