"""What a worker is given at one time, and how it runs it."""

import pickle
from collections.abc import Callable, Sequence
from threading import Event
from time import perf_counter
from typing import Any, NamedTuple

from ncsimo._kernel import __version__
from ncsimo._progress import checkpoint, until
from ncsimo._warnings import Notice, gathered
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.simulation.task import STREAM_VERSION
from ncsimo.study.steps import Step


class Outcome(NamedTuple):
    value: Any
    seconds: float
    notices: list[Notice]


class Job:
    """Steps to run one after another on one core. All it asks of a step is `run()`.

    Each step serves one of the `positions` in the table. Those stay with the driver.
    """

    def __init__(self, steps: Sequence[Step], positions: Sequence[int] = (0,)) -> None:
        self.steps, self.positions = steps, positions
        self._cancelled = Event()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.steps,)

    def run(self) -> list[Outcome]:
        """One outcome a step, or none at all if the job is cancelled."""
        with until(self._cancelled.is_set), one_blas_thread():
            return [_outcome(step) for step in self.steps]
        return []

    def cancel(self) -> None:
        """End the job at its next report of progress, if it runs in this process."""
        self._cancelled.set()


def _outcome(step: Step) -> Outcome:
    checkpoint()
    start = perf_counter()
    try:
        with gathered() as given:
            value = step.run()
    except Exception as error:
        if case := getattr(step, "case", None):
            error.add_note(f"at {case}")
        raise
    return Outcome(value, perf_counter() - start, given)


def versions() -> tuple[str, str]:
    """The stream version, which fixes the counts, and the release, which fixes the designs."""
    return STREAM_VERSION, __version__


def run_for_driver(
    drivers: tuple[str, str], job: Job | bytes, load: Callable[[], object] = tuple
) -> list[Outcome] | bytes:
    """A worker's entry point. Every job checks the versions, since workers may join at any time.

    `load` gives the channels' data, which they find by its hash for as long as it is held.
    A pickled job gets a pickled answer, which a scheduler passes on without looking into it.
    """
    (stream, release), (wanted_stream, wanted_release) = versions(), drivers
    if (stream, release) != (wanted_stream, wanted_release):
        raise ValueError(
            f"a worker has ncsimo {release} with stream version {stream}, but the sweep runs on "
            f"ncsimo {wanted_release} with stream version {wanted_stream}, so their results "
            "would differ: install the same release on every worker"
        )
    _held = load()
    return pickle.dumps(pickle.loads(job).run()) if isinstance(job, bytes) else job.run()
