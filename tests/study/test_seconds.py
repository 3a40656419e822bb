"""`Stop(seconds=…)` in a sweep. Without the rule, each of these would run for hours or for ever."""

import pytest

import ncsimo as nc
from ncsimo.simulation.task import Task
from ncsimo.study.simulation import Simulation
from study.support import CHANNEL, small_sweep


@pytest.mark.parametrize("seconds", [1e-9, 0.1])
@pytest.mark.parametrize("threads", [1, 3])
def test_every_point_ends_on_time_with_some_blocks(seconds, threads):
    table = small_sweep(stop=nc.Stop(seconds=seconds), threads=threads)
    assert list(table.stopped_by) == ["seconds"] * 2
    assert (table.symbols > 0).all()


def simulation(seconds):
    link = nc.Link(CHANNEL, 20, 3)
    task = Task(link, nc.design(link, 4, "pam"), "statistic", 32, 1)
    return Simulation(None, task, nc.Stop(seconds=seconds), None)


def finish(point, draw, seconds, chunks=None):
    point.accept(draw, draw.run(lambda: False)[:chunks], seconds, workers=2)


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
