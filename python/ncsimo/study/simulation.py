"""One simulated point, as the driver sees it."""

import math
from functools import cached_property
from typing import Any

from ncsimo._warnings import Notice, gathered
from ncsimo.simulation.run import Run
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.tally import Tally
from ncsimo.simulation.task import Task
from ncsimo.study.grid import Case
from ncsimo.study.steps import Draw
from ncsimo.study.store.records import Counts


class Simulation:
    """A run whose chunks go out to workers in draws, and come back in any order.

    `Stop.seconds` is charged with the workers' time over their number, so a point gets as much
    work as it would with all of them to itself, however many points share them.

    A sizing's probe has no `case`, and a `status` to show: the share of its row done, and a note.
    """

    def __init__(
        self, case: Case | None, task: Task, stop: Stop, status: tuple[float, str] | None = None
    ) -> None:
        self.case, self.status, self.run = case, status, Run(task, stop)
        self.out: dict[int, Draw] = {}
        """The draws under way, by their ids."""
        self._early: dict[int, tuple[Draw, Any]] = {}
        self._seconds_out = self._seconds_owed = 0.0
        self._pace = math.inf  # the latest draw's time over its forecast

    def resume(self, held: Counts | None) -> None:
        if held is None:
            return
        task, stop = self.run.task, self.run.stop
        self.run = Run(task, stop, held.whole, held.chunks, held.seconds)
        # A run never interrupted would judge its other rules at the ends of whole chunks only.
        if held.tail and (self.run.stopped_by or held.tally.symbols >= (stop.symbols or math.inf)):
            self.run.tail, self.run.stopped_by = held.tail, None
            self.run.spend(0)  # which judges the rules again
            if not self.run.stopped_by:
                self.resume(held._replace(tail=None))

    @property
    def counts(self) -> Counts:
        run = self.run
        return Counts(run.whole, run.chunks, run.tail, run.seconds, run.stopped_by)

    @property
    def seconds_left(self) -> float:
        """One core's time, roughly, until `Stop.symbols`."""
        run = self.run
        blocks = (run.stop.symbols or math.inf) / run.task.block_length - run.whole.blocks
        return blocks * run.task.block_seconds

    @cached_property
    def outcome(self) -> tuple[Any, list[Notice]]:
        """Once it has ended, its result, and the warnings that come with that."""
        with gathered() as notices:
            result = self.run.result()
        return result, notices

    def next_draw(self, seconds: float, workers: int, *, eager: bool = False) -> Draw | None:
        """Up to about `seconds` of work. If `eager`, a chunk even beyond the forecast end."""
        run, deadline = self.run, None
        if run.stop.seconds is not None:
            left = run.stop.seconds - run.seconds - self._seconds_owed
            if not (run.chunks or self.out or self._early):
                seconds = 0  # the first chunk goes alone, and always finishes
            elif not self._has_time_for_more(left * workers, workers):
                return None
            else:
                seconds, deadline = min(seconds, left), left
        chunks = run.next_chunks(seconds, at_least=int(eager or not self.out))
        if not chunks:
            return None
        draw = Draw(run.task, chunks, deadline)
        self.out[id(draw)] = draw
        self._seconds_out += draw.seconds
        return draw

    def _has_time_for_more(self, left: float, workers: int) -> bool:
        """Each worker may have a draw, which its deadline ends. More may wait only while they
        surely fit, and that backlog is what makes a cluster grow."""
        if len(self.out) < workers:
            return self._seconds_out < left
        return 2 * self._pace * self._seconds_out < left

    def accept(self, draw: Draw, rows: Any, seconds: float, workers: int) -> None:
        run, limit = self.run, self.run.stop.seconds
        del self.out[id(draw)]
        self._seconds_out = self._seconds_out - draw.seconds if self.out else 0.0
        self._pace = max(seconds / draw.seconds, 1.0)
        self._early[draw.chunks[0].number] = draw, rows
        while not run.stopped_by and run.chunks in self._early:
            _judge(run, *self._early.pop(run.chunks))
        self._seconds_owed += seconds / workers
        if limit is not None:
            if len(rows) < len(draw.chunks):  # cut short, so no later chunk can ever count
                self._seconds_owed = max(self._seconds_owed, limit * (1 + 1e-9) - run.seconds)
            if 0 < len(self.out) < workers and run.seconds + self._seconds_owed >= limit:
                return  # the other draws are about to meet their deadlines, and their chunks count
        run.spend(self._seconds_owed)
        self._seconds_owed = 0.0


def _judge(run: Run, draw: Draw, rows: Any) -> None:
    """Chunk by chunk near the end. Elsewhere all at once, so one driver feeds many more workers."""
    is_packed = not isinstance(rows, list)
    if is_packed and _cannot_end_within(run, total := run.whole.total(rows)):
        run.add_unjudged(total, chunks=len(rows))
    else:
        for chunk, tally in zip(
            draw.chunks, run.whole.unpack(rows) if is_packed else rows, strict=False
        ):
            run.accept(chunk, tally)


def _cannot_end_within(run: Run, more: Tally) -> bool:
    if Run(run.task, run.stop, run.whole + more).stopped_by:
        return False
    # Errors and symbols only grow. The precision may go up and down, but counts that grow by 1 %
    # cannot make it 5 % better.
    if run.stop.precision is None:
        return True
    held, near = run.whole, 1.05 * run.stop.precision
    if near >= 1 or more.growth_over(held) > 0.01 or 100 * more.errors > held.errors:
        return False
    return not Run(run.task, Stop(precision=near, seconds=1), held).stopped_by
