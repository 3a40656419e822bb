"""The loop that feeds the workers and takes in their results. It alone touches the store."""

from time import monotonic

import pandas as pd

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo.analysis.exact import DEFAULT_PRECISION
from ncsimo.model.constellation import Constellation
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import ENGINES, make_task
from ncsimo.study import columns
from ncsimo.study.grid import Case, Grid
from ncsimo.study.job import Job, Outcome
from ncsimo.study.notices import Digest
from ncsimo.study.queues import CalculationQueue, Packed, SimulationQueue
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Calculation, Design, Draw, Evaluation
from ncsimo.study.store.ledger import Ledger
from ncsimo.study.table import Row, differing_settings, frame, row
from ncsimo.study.workers import Workers

_TICK_SECONDS = 0.1
_OPEN_POINTS = 1000  # beyond those in jobs; so memory and each turn's cost are free of the grid


class Driver:
    """Takes each case through its design and its estimators, to rows of the table."""

    def __init__(self, grid: Grid, stop: Stop, seed: int, workers: Workers, ledger: Ledger) -> None:
        self._grid, self._stop, self._seed = grid, stop, seed
        self._workers, self._ledger = workers, ledger
        self._precision = min(stop.precision or 1, DEFAULT_PRECISION)
        self._unopened = grid.cases()
        self._opened = 0
        self._calculations = CalculationQueue()
        self._simulations = SimulationQueue()
        self._positions: dict[Job, list[int]] = {}
        self._steps_out = self._calculating = self._restored = 0
        self._rows: dict[int, Row] = {}
        self.warnings = Digest()

    def table(self) -> pd.DataFrame:
        names = (*columns.SWEEP, *differing_settings(self._grid.channels))
        return frame([self._rows[position] for position in sorted(self._rows)], names)

    def run(self, display: Progress) -> None:
        self._grid.warn_of_omissions()
        report_at = 0.0
        while len(self._rows) < len(self._grid):
            more_to_open = self._open_cases(until=monotonic() + _TICK_SECONDS)
            while self._workers.has_room and (packed := self._next_job()):
                self._submit(*packed)
            wait = 0 if more_to_open or not self._positions else _TICK_SECONDS
            finished = len(self._rows)
            for job, outcomes in self._workers.collect(wait):
                self._take(job, outcomes)
            if len(self._rows) > finished:
                self._cancel_needless_jobs()
            self._ledger.save_if_due()
            if monotonic() >= report_at:
                self._report(display)
                report_at = monotonic() + _TICK_SECONDS

    def _open_cases(self, until: float) -> bool:
        """Open cases while there is room. True if time ran out first."""
        finished = len(self._rows)
        while monotonic() < until:
            waiting = len(self._calculations) + len(self._simulations.running)
            if waiting >= _OPEN_POINTS + self._steps_out or not (
                case := next(self._unopened, None)
            ):
                break
            if case.fixed is not None:
                self._estimate(self._opened, case, case.fixed)
            elif held := self._ledger.design(case):
                self.warnings.add(self._opened, case, held[1])
                self._estimate(self._opened, case, held[0])
            else:
                self._calculations.add(self._opened, Design(case))
            self._opened += len(self._grid.estimators(case))
        self._restored += len(self._rows) - finished
        return monotonic() >= until

    def _estimate(self, first: int, case: Case, scheme: Constellation) -> None:
        for position, estimator in enumerate(self._grid.estimators(case), first):
            if estimator in ENGINES:
                task = make_task(case.link, scheme, estimator, self._seed)
                counts = self._ledger.counts(case, task)
                self._advance(position, Simulation(case, task, self._stop, counts))
            else:
                linear = _checks.instance("scheme", scheme, Scheme)
                self._evaluate(position, Evaluation(case, linear, estimator, self._precision))

    def _evaluate(self, position: int, step: Evaluation) -> None:
        if held := self._ledger.evaluation(step):
            self.warnings.add(position, step.case, held[1])
            self._rows[position] = row(step.case, step.model, held[0], step.scheme)
        else:
            self._calculations.add(position, step, urgent=True)

    def _next_job(self) -> Packed | None:
        seconds, workers = self._workers.job_seconds, max(self._workers.size, 1)
        # A calculation cannot be split, so none is left for last, with the other workers idle.
        if 2 * self._calculating < workers and (packed := self._calculations.pack(seconds)):
            return packed
        if packed := self._simulations.pack(seconds, workers) or self._calculations.pack(seconds):
            return packed
        idle = len(self._positions) < workers
        return self._simulations.pack_ahead(workers) if idle else None

    def _submit(self, job: Job, positions: list[int]) -> None:
        self._positions[job] = positions
        self._steps_out += len(positions)
        self._calculating += not isinstance(job.steps[0], Draw)
        self._workers.submit(job, positions[0])

    def _retire(self, job: Job) -> list[int]:
        self._steps_out -= len(job.steps)
        self._calculating -= not isinstance(job.steps[0], Draw)
        return self._positions.pop(job)

    def _take(self, job: Job, outcomes: list[Outcome]) -> None:
        workers = max(self._workers.size, 1)
        for position, step, outcome in zip(self._retire(job), job.steps, outcomes, strict=True):
            if isinstance(step, Draw):
                if simulation := self._simulations.running.get(position):
                    simulation.accept(step, outcome.value, outcome.seconds, workers)
                    self._ledger.add_counts(simulation.case, step.task, simulation.counts)
                    self._advance(position, simulation)
            elif isinstance(step, Design | Evaluation):
                self._take_calculation(position, step, outcome)

    def _take_calculation(self, position: int, step: Calculation, outcome: Outcome) -> None:
        self._calculations.timed(step, outcome.seconds)
        self.warnings.add(position, step.case, outcome.notices)
        if isinstance(step, Design):
            self._ledger.add_design(step.case, outcome.value, outcome.notices)
            self._estimate(position, step.case, outcome.value)
        else:
            self._ledger.add_evaluation(step, outcome.value, outcome.notices)
            self._rows[position] = row(step.case, step.model, outcome.value, step.scheme)

    def _advance(self, position: int, simulation: Simulation) -> None:
        run = simulation.run
        if run.stopped_by:
            self._simulations.running.pop(position, None)
            task = run.task
            self._rows[position] = row(simulation.case, task.engine, run.result(), task.scheme)
        else:
            self._simulations.add(position, simulation)

    def _cancel_needless_jobs(self) -> None:
        running = self._simulations.running.keys()
        needless = [
            job
            for job, served in self._positions.items()
            if isinstance(job.steps[0], Draw) and running.isdisjoint(served)
        ]
        for job in needless:
            self._retire(job)
        self._workers.cancel(needless)

    def _report(self, display: Progress) -> None:
        begun = (each.run for each in self._simulations.running.values() if each.run.chunks)
        # What the store held took no time, so it must not shorten the forecast.
        done = len(self._rows) - self._restored + sum(run.fraction() for run in begun)
        note = f"{len(self._rows):,} of {len(self._grid):,} points"
        if self._positions and not self._workers.size:
            note += ", waiting for workers"
        display.update(done / max(len(self._grid) - self._restored, 1), note)
