"""The loop that feeds the workers and takes in their results. It alone touches the store."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from time import monotonic
from typing import Any, NamedTuple

import pandas as pd

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo._warnings import Digest
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.task import checked_seed
from ncsimo.study.columns import Layout
from ncsimo.study.grid import Grid
from ncsimo.study.job import Job, Outcome
from ncsimo.study.queues import CalculationQueue, SimulationQueue
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Calculation, Draw, Search
from ncsimo.study.store.ledger import Ledger
from ncsimo.study.table import Row, differing_settings, frame
from ncsimo.study.workers import Workers

_TICK_SECONDS = 0.1
_OPEN_POINTS = 1000  # beyond those in jobs; so memory and each turn's cost are free of the grid


Plan = Generator[Calculation | Simulation, Any, "Row | list[Plan]"]
"""The way to a row. It yields each piece of work, and goes on once that is done, with a
calculation's result. It returns the row, or plans for several rows, which go on side by side."""
RowCallback = Callable[[Row, Sequence[str]], None]


class Study(NamedTuple):
    plans: Callable[[int], Iterator[tuple[Plan, int]]]
    """For a seed, the plans in the table's order, each with its number of rows."""
    rows: int
    grid: Grid
    layout: Layout
    measures: set[str]
    row_word: str
    on_row: RowCallback | None = None
    """Is given each row, once it and those above it are done."""


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C in a study. `table` has the rows that were finished, and `seed` is the study's."""

    def __init__(self, table: pd.DataFrame, seed: int) -> None:
        super().__init__(table, seed)
        self.table = table
        self.seed = seed

    def __str__(self) -> str:
        return f"the sweep with seed {self.seed} had finished {len(self.table):,} of its points"


def run_study(
    study: Study, display: Progress, seed: object, store: object, executor: object, threads: object
) -> pd.DataFrame:
    """The last four are the user's, and are checked before any file is made."""
    own_seed = checked_seed(seed)
    workers = workers_for(executor, threads)
    workers.data = study.grid.data
    with closing(Ledger(store, own_seed)) as ledger:
        chosen_seed = ledger.seed if seed is None else own_seed
        driver = Driver(study, chosen_seed, workers, ledger)
        try:
            # The limit is set here for all local threads, since OpenBLAS's may have one owner only.
            with ledger.saving(), one_blas_thread(), display, closing(workers):
                driver.run(display)
        except KeyboardInterrupt:
            driver.warnings.warn()
            raise SweepInterrupted(driver.table(), chosen_seed) from None
    driver.warnings.warn()
    return driver.table()


def workers_for(executor: object, threads: object) -> Workers:
    """Check the user's two arguments. Nothing starts before the first job."""
    if executor is None:
        return Workers(None, checked_threads(threads))
    limit = None if threads is None else _checks.whole("threads", threads, 1, 10**5)
    dask = sys.modules.get("distributed")
    if dask and isinstance(executor, dask.Client | dask.cfexecutor.ClientExecutor):
        from ncsimo.study.cluster import Cluster

        return Cluster(executor, limit)
    if not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
            f"got {_checks.shown(executor)}"
        )
    return Workers(executor, limit)


class Driver:
    """Takes each plan through its work, from the store or from the workers, to its rows."""

    def __init__(self, study: Study, seed: int, workers: Workers, ledger: Ledger) -> None:
        self._study, self._workers, self._ledger = study, workers, ledger
        used = {*study.measures, *study.grid.options}
        self._columns = study.layout.names(differing_settings(study.grid.channels), used)
        self._unopened = study.plans(seed)
        self._plans: dict[int, Plan] = {}
        self._statuses: dict[int, tuple[float, str]] = {}
        self._calculations = CalculationQueue()
        self._simulations = SimulationQueue()
        self._opened = self._steps_out = self._calculating = self._restored = self._given = 0
        self._rows: dict[int, Row] = {}
        self.warnings = Digest()

    def table(self) -> pd.DataFrame:
        """The rows that are finished, in the order of the grid."""
        rows = [self._rows[position] for position in sorted(self._rows)]
        return frame(rows, self._columns, self._study.grid.channels)

    def run(self, display: Progress) -> None:
        report_at = 0.0
        try:
            while len(self._rows) < self._study.rows:
                self._turn()
                if monotonic() >= report_at:
                    self._report(display)
                    report_at = monotonic() + _TICK_SECONDS
        except KeyboardInterrupt:
            for position in sorted(self._rows)[self._given :]:
                self._give(position)
            raise

    def _turn(self) -> None:
        more_to_open = self._open_plans(until=monotonic() + _TICK_SECONDS)
        while self._workers.has_room and (job := self._next_job()):
            self._count(job, +1)
            self._workers.submit(job)
        wait = 0 if more_to_open or not self._workers.jobs else _TICK_SECONDS
        for job, outcomes in self._workers.collect(wait):
            self._take(job, outcomes)
        self._cancel_needless_jobs()
        self._ledger.save_if_due()

    def _open_plans(self, until: float) -> bool:
        """Open plans while there is room. True if time ran out first."""
        finished = len(self._rows)
        while len(self._plans) < _OPEN_POINTS + self._steps_out and monotonic() < until:
            if not (opened := next(self._unopened, None)):
                break
            plan, rows = opened
            self._resume(self._opened, plan)
            self._opened += rows
        self._restored += len(self._rows) - finished
        return monotonic() >= until

    def _resume(self, position: int, plan: Plan, result: object = None) -> None:
        """Take a plan as far as the store's contents carry it."""
        while True:
            try:
                work = plan.send(result)
            except StopIteration as end:
                self._finish(position, end.value)
                return
            if isinstance(work, Simulation):
                work.resume(self._ledger.counts(work))
                if not self._has_ended(position, work):
                    break
            elif held := self._ledger.held(work):
                result, notices = held
                self.warnings.add(position, work.case, notices)
            elif isinstance(work, Search) and work.needs_probes:
                result = None
            else:
                self._calculations.add(position, work)
                break
        self._plans[position] = plan

    def _has_ended(self, position: int, simulation: Simulation) -> bool:
        self._simulations.update(position, simulation)
        if simulation.status:
            self._statuses[position] = simulation.status
        if simulation.run.stopped_by and simulation.case:
            self.warnings.add(position, simulation.case, simulation.outcome[1])
        return bool(simulation.run.stopped_by)

    def _finish(self, position: int, outcome: Row | list[Plan]) -> None:
        if isinstance(outcome, list):
            for each, plan in enumerate(outcome, position):
                self._resume(each, plan)
            return
        self._rows[position] = outcome
        self._statuses.pop(position, None)
        while self._given in self._rows:
            self._given += 1  # first, or a Ctrl-C in the callback would repeat the row
            self._give(self._given - 1)

    def _give(self, position: int) -> None:
        if on_row := self._study.on_row:
            on_row(dict.fromkeys(self._columns) | self._rows[position], self._columns)

    def _next_job(self) -> Job | None:
        seconds, workers = self._workers.job_seconds, max(self._workers.size, 1)
        # A calculation cannot be split, so none is left for last, with the other workers idle.
        if 2 * self._calculating < workers and (job := self._calculations.pack(seconds)):
            return job
        if job := self._simulations.pack(seconds, workers) or self._calculations.pack(seconds):
            return job
        idle = len(self._workers.jobs) < workers
        return self._simulations.pack_ahead(workers) if idle else None

    def _count(self, job: Job, change: int) -> None:
        """Keep the totals of the work that is out."""
        self._steps_out += change * len(job.steps)
        self._calculating += change * (not isinstance(job.steps[0], Draw))

    def _take(self, job: Job, outcomes: list[Outcome]) -> None:
        self._count(job, -1)
        for position, step, outcome in zip(job.positions, job.steps, outcomes, strict=True):
            if not isinstance(step, Draw):
                self._calculations.timed(step, outcome.seconds)
                self.warnings.add(position, step.case, outcome.notices)
                self._ledger.add(step, outcome.value, outcome.notices)
                self._resume(position, self._plans.pop(position), outcome.value)
            elif simulation := self._simulations.served_by(position, step):
                simulation.accept(step, outcome.value, outcome.seconds, max(self._workers.size, 1))
                self._ledger.add_counts(simulation)
                if self._has_ended(position, simulation):
                    self._resume(position, self._plans.pop(position))

    def _cancel_needless_jobs(self) -> None:
        for job in [job for job in self._workers.jobs if isinstance(job.steps[0], Draw)]:
            if not any(map(self._simulations.served_by, job.positions, job.steps)):
                self._count(job, -1)
                self._workers.cancel(job)

    def _report(self, display: Progress) -> None:
        running = self._simulations.running.items()
        shares = {at: each.run.fraction() for at, each in running if each.run.chunks}
        shares |= {at: status[0] for at, status in self._statuses.items()}
        # What the store held took no time, so it must not shorten the forecast.
        done = len(self._rows) - self._restored + sum(shares.values())
        note = f"{len(self._rows):,} of {self._study.rows:,} {self._study.row_word}"
        if self._statuses:
            note += f", {self._statuses[min(self._statuses)][1]}"
        if self._workers.jobs and not self._workers.size:
            note += ", waiting for workers"
        display.update(done / max(self._study.rows - self._restored, 1), note)
