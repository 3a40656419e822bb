"""What a worker is given at one time, and how it runs it."""

import ctypes
import pickle
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from time import perf_counter
from typing import Any, NamedTuple

from ncsimo._kernel import __version__
from ncsimo.simulation.task import STREAM_VERSION
from ncsimo.study import notices
from ncsimo.study.steps import Calculation, Draw

Versions = tuple[str, str]


class Outcome(NamedTuple):
    value: Any
    seconds: float
    notices: list[notices.Notice]


class _CancelledError(BaseException):
    """Ends a calculation as Ctrl-C would."""


class Job:
    """Steps of one sort, draws or calculations, to run one after another on one core."""

    def __init__(self, steps: Sequence[Draw] | Sequence[Calculation]) -> None:
        self.steps = steps
        self.draws = isinstance(steps[0], Draw)
        self._cancelled = False
        self._calculating_thread: int | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.steps,)

    def run(self) -> list[Outcome]:
        outcomes = []
        with nullcontext() if self.draws else self._interruptible():
            for step in self.steps:
                if self._cancelled:
                    break
                start = perf_counter()
                with notices.gathered() as given:
                    value = self._value(step)
                outcomes.append(Outcome(value, perf_counter() - start, given))
        return outcomes

    def cancel(self) -> None:
        """End the job at once, if it runs in this process."""
        with self._lock:
            self._cancelled = True
            thread, self._calculating_thread = self._calculating_thread, None
            if thread is not None:
                # A design may run for a minute, and signals reach the main thread only.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(_CancelledError)
                )

    def _value(self, step: Draw | Calculation) -> object:
        if isinstance(step, Draw):
            return step.run(lambda: self._cancelled)
        try:
            return step.run()
        except Exception as error:
            error.add_note(f"at {step.case}")
            raise

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        try:
            with self._lock:
                self._calculating_thread = threading.get_ident()
            yield
        finally:
            with self._lock:
                self._calculating_thread = None


def versions() -> Versions:
    """The stream version, which fixes the counts, and the release, which fixes the designs."""
    return STREAM_VERSION, __version__


def run_for_driver(drivers: Versions, job: Job) -> list[Outcome]:
    """A worker's entry point. Every job checks, since workers may join at any time."""
    _require(drivers)
    return job.run()


def run_pickled(drivers: Versions, job: bytes) -> bytes:
    """The same in bytes, which a scheduler passes on without looking into them."""
    _require(drivers)
    return pickle.dumps(pickle.loads(job).run())


def _require(drivers: Versions) -> None:
    (stream, release), (wanted_stream, wanted_release) = versions(), drivers
    if (stream, release) != (wanted_stream, wanted_release):
        raise ValueError(
            f"a worker has ncsimo {release} with stream version {stream}, but the sweep runs on "
            f"ncsimo {wanted_release} with stream version {wanted_stream}, so their results "
            "would differ: install the same release on every worker"
        )
