"""One point in draws: the time that it is charged, and chunks judged many at once."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncsimo as nc
from ncsimo.simulation.run import Run
from ncsimo.simulation.tally import ErrorTally
from ncsimo.simulation.task import Task
from ncsimo.study import simulation as module
from ncsimo.study.simulation import Simulation
from study.support import CHANNEL, small_sweep

LINK = nc.Link(CHANNEL, 20, 3)
TASK = Task(LINK, nc.design(LINK, 4, "pam"), "statistic", 32, 1)


@pytest.mark.parametrize("seconds", [1e-9, 0.1])
@pytest.mark.parametrize("threads", [1, 3])
def test_every_point_ends_on_time_with_some_blocks(seconds, threads):
    table = small_sweep(stop=nc.Stop(seconds=seconds), threads=threads)
    assert list(table.stopped_by) == ["seconds"] * 2
    assert (table.symbols > 0).all()


def simulation(seconds):
    return Simulation(None, TASK, nc.Stop(seconds=seconds))


def finish(point, draw, seconds, chunks=None):
    point.accept(draw, draw.run()[:chunks], seconds, workers=2)


def test_a_point_is_charged_the_workers_time_over_their_number():
    point = simulation(100)
    finish(point, point.next_draw(0.001, 2), seconds=150)
    assert (point.run.seconds, point.run.stopped_by) == (75, None)
    draw = point.next_draw(0.001, 2)
    assert draw.deadline == 25
    finish(point, draw, seconds=50)
    assert point.run.stopped_by == "seconds"


def test_a_draw_cut_short_ends_the_point_once_the_others_are_in():
    point = simulation(100)
    first = point.next_draw(0.001, 2)
    assert (len(first.chunks), first.deadline) == (1, None)
    second = point.next_draw(0.001, 2)
    finish(point, second, seconds=1, chunks=2)
    assert not point.run.stopped_by
    assert point.next_draw(0.001, 2) is None
    finish(point, first, seconds=1)
    assert (point.run.stopped_by, point.run.chunks) == ("seconds", 3)


@pytest.mark.parametrize(("spent", "waiting"), [(1e-5, range(100, 10**4)), (20, [2])])
def test_draws_wait_for_a_worker_only_while_the_measured_pace_lets_them_fit(spent, waiting):
    point = simulation(100)
    finish(point, point.next_draw(0.01, 2), seconds=spent)
    while point.next_draw(0.01, 2):
        pass
    assert len(point.out) in waiting


@pytest.mark.spec("STUDY-1")
@pytest.mark.parametrize(
    "stop", [nc.Stop(precision=0.003), nc.Stop(errors=1e6), nc.Stop(symbols=3_000_001)], ids=repr
)
def test_chunks_judged_at_once_and_out_of_order_give_the_counts_of_simulate(stop, monkeypatch):
    monkeypatch.setattr("ncsimo.simulation.task._CHUNK_SECONDS", 1e-5)  # so that there are many
    verdicts, decide = [], module._cannot_end_within
    monkeypatch.setattr(
        module, "_cannot_end_within", lambda *a: verdicts.append(decide(*a)) or verdicts[-1]
    )
    point = Simulation(None, TASK, stop)
    five_chunks = 4.5 * TASK.block_seconds * TASK.chunk(99).blocks
    while not point.run.stopped_by:
        draws = [point.next_draw(five_chunks, 2) for _ in range(3)]
        for draw in filter(None, reversed(draws)):
            finish(point, draw, seconds=0)
    assert sum(verdicts) > 20
    assert point.run.result() == nc.simulate(LINK, TASK.scheme, stop=stop, seed=1, block_length=32)


def tally(groups):
    """From (errors in a block, blocks like that)."""
    blocks = sum(count for _, count in groups)
    errors = sum(burst * count for burst, count in groups)
    confusion = np.zeros((4, 4), np.int64)
    confusion[0, :2] = 32 * blocks - errors, errors
    bursts = [(burst, count) for burst, count in groups if burst and count]
    return ErrorTally(
        confusion,
        blocks,
        sum(count for _, count in bursts),
        sum(burst**2 * count for burst, count in bursts),
        max((burst for burst, _ in bursts), default=0),
    )


@pytest.mark.spec("STUDY-1")
@given(
    held=st.lists(st.tuples(st.integers(1, 32), st.integers(100, 10**7)), min_size=1, max_size=3),
    clean=st.integers(0, 10**9),
    burst=st.integers(0, 32),
)
def test_one_percent_more_never_makes_the_precision_five_percent_better(held, clean, burst):
    before = tally([*held, (0, clean)])
    count = min(before.bursts // 100, before.errors // (100 * max(burst, 1)))
    after = before + tally([(burst, count)])

    def precision(counts):
        result = nc.SimulationResult(counts, 1, "precision")
        return (result.high - result.low) / 2 / result.ser

    assert precision(after) > precision(before) / 1.05
    stop = nc.Stop(precision=min(0.9, precision(after) * (1 + 1e-9)), seconds=1)
    assert not module._cannot_end_within(Run(TASK, stop, before), tally([(burst, count)]))
