"""The work that waits for a worker, and its packing into jobs."""

import heapq
from collections import deque

from ncsimo.study.job import Job
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Calculation, Evaluation, Step

_STEP_SECONDS = 2e-4  # what even the smallest step costs
_LONG_CHUNK_SECONDS = 0.01


class CalculationQueue:
    """Quick calculations share a job. One of a kind not yet timed goes alone."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[int, Calculation]] = deque()
        self._seconds: dict[object, float] = {}

    def add(self, position: int, step: Calculation) -> None:
        urgent = isinstance(step, Evaluation)  # it ends a row that has begun
        (self._waiting.appendleft if urgent else self._waiting.append)((position, step))

    def timed(self, step: Calculation, seconds: float) -> None:
        """The forecast rises at once and falls by halves, so that jobs err on the short side."""
        self._seconds[_kind(step)] = max(seconds, self._seconds.get(_kind(step), 0.0) / 2)

    def pack(self, seconds: float) -> Job | None:
        positions: list[int] = []
        steps: list[Calculation] = []
        while self._waiting:
            seconds -= _STEP_SECONDS + self._seconds.get(_kind(self._waiting[0][1]), seconds)
            if steps and seconds < 0:
                break
            position, step = self._waiting.popleft()
            positions.append(position)
            steps.append(step)
        return Job(steps, positions) if steps else None


def _kind(step: Calculation) -> tuple[object, ...]:
    """Equal for calculations that should take about equally long."""
    return step.model, id(step.case.link.channel), *step.case[1:6], step.case.target


class SimulationQueue:
    """The earliest points are served first, so that rows are finished from the top down."""

    def __init__(self) -> None:
        self.running: dict[int, Simulation] = {}
        self._hungry: list[int] = []  # a heap of those that may have chunks to hand out

    def update(self, position: int, simulation: Simulation) -> None:
        """At its start, and after each of its draws comes back, which may move its forecast end."""
        if simulation.run.stopped_by:
            self.running.pop(position, None)
        else:
            self.running[position] = simulation
            heapq.heappush(self._hungry, position)

    def served_by(self, position: int, step: Step) -> Simulation | None:
        """The simulation that `step` is a draw of, unless it has ended."""
        simulation = self.running.get(position)
        return simulation if simulation and id(step) in simulation.out else None

    def pack(self, seconds: float, workers: int) -> Job | None:
        if len(self.running) < workers:  # then shorter jobs let all workers end together
            share = sum(each.seconds_left for each in self.running.values()) / workers
            seconds = min(seconds, max(share, seconds / 8))
        positions, draws = [], []
        while self._hungry and seconds > 0:
            simulation = self.running.get(self._hungry[0])
            if simulation and (draw := simulation.next_draw(seconds, workers)):
                positions.append(self._hungry[0])
                draws.append(draw)
                seconds -= _STEP_SECONDS + draw.seconds
                if draw.deadline is not None:
                    break  # two draws of one point in one job would each take all its time
            else:
                heapq.heappop(self._hungry)
        return Job(draws, positions) if draws else None

    def pack_ahead(self, workers: int) -> Job | None:
        """For an idle worker, a chunk that may prove needless, if one chunk is worth a job."""
        for position, simulation in self.running.items():
            task = simulation.run.task
            if task.block_seconds * task.chunk(0).blocks < _LONG_CHUNK_SECONDS:
                continue
            if draw := simulation.next_draw(0, workers, eager=True):
                return Job([draw], [position])
        return None
