"""The jobs under way on an Executor."""

import mmap
import pickle
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

from ncsimo.simulation.engines import checked_threads
from ncsimo.study.job import Job, Outcome, run_for_driver, versions

REMOTE_JOB_SECONDS = (0.2, 2.0)  # long enough to repay the trip; short enough to lose
_LOCAL_JOB_SECONDS = 0.05


class Workers:
    """`limit` is the most jobs to have under way at once, or with no `executor` our threads."""

    def __init__(self, executor: Any, limit: int | None) -> None:
        self._is_local = executor is None
        self._executor: Any = ThreadPoolExecutor(limit, "ncsimo") if self._is_local else executor
        self._limit = None if self._is_local else limit
        self.data: Sequence[object] = ()
        """The channels' large arrays, which jobs leave out."""
        self._cleanup = ExitStack()
        self.jobs: dict[Job, Any] = {}
        self._ended: SimpleQueue[Job] = SimpleQueue()

    @property
    def size(self) -> int:
        """The jobs that can run side by side."""
        # Executor has no word for its size. These are the standard library's and mpi4py's.
        sizes = (getattr(self._executor, name, None) for name in ("_max_workers", "num_workers"))
        known = self._limit or next((size for size in sizes if isinstance(size, int)), 0)
        return known or checked_threads(None)

    @property
    def has_room(self) -> bool:
        """A second job waits behind each running one, so no worker waits for the driver."""
        return len(self.jobs) < (self._limit or 2 * max(self.size, 1))

    @property
    def job_seconds(self) -> float:
        """The work to put in one job. More workers get longer ones, to spare the driver."""
        shortest, longest = REMOTE_JOB_SECONDS
        return _LOCAL_JOB_SECONDS if self._is_local else min(max(shortest, self.size / 50), longest)

    def submit(self, job: Job) -> None:
        self.jobs[job] = None  # first, so that a Ctrl-C in the next line still cancels it
        self.jobs[job] = future = self._start(job)
        ended = self._ended
        future.add_done_callback(lambda _: ended.put(job))

    def collect(self, seconds: float) -> list[tuple[Job, list[Outcome]]]:
        """The jobs that have ended, waiting up to `seconds` for one. A job's error is raised."""
        ended = []
        with suppress(Empty):
            ended.append(self._ended.get(timeout=seconds))
            while True:
                ended.append(self._ended.get_nowait())
        ended = [job for job in ended if job in self.jobs and not self._sent_again(job)]
        results = self._results([self.jobs.pop(job) for job in ended]) if ended else []
        return list(zip(ended, results, strict=True))

    def cancel(self, job: Job) -> None:
        job.cancel()
        if (future := self.jobs.pop(job)) is not None:
            self._withdraw(future)

    def close(self) -> None:
        """Cancel what is left, without waiting. The user's executor stays open."""
        for job in list(self.jobs):
            self.cancel(job)
        self._cleanup.close()
        if self._is_local:
            self._executor.shutdown(wait=False)

    def _sent_again(self, job: Job) -> bool:
        return False

    def _start(self, job: Job) -> Any:
        return self._executor.submit(run_for_driver, versions(), job, self._load)

    @cached_property
    def _load(self) -> Callable[[], object]:
        """What gives a worker the data."""
        is_elsewhere = not isinstance(self._executor, ThreadPoolExecutor)
        return self._share() if self.data and is_elsewhere else tuple

    def _share(self) -> Callable[[], object]:
        """A small function that gives the data in another process, until `close`."""
        temporary = TemporaryDirectory(prefix="ncsimo-", ignore_cleanup_errors=True)
        folder = self._cleanup.enter_context(temporary)
        arrays: list[pickle.PickleBuffer] = []
        rest = pickle.dumps(self.data, protocol=5, buffer_callback=arrays.append)
        for number, content in enumerate([pickle.PickleBuffer(rest), *arrays]):
            Path(folder, str(number)).write_bytes(content.raw())
        return partial(_loaded, folder, len(arrays))

    def _results(self, futures: list[Any]) -> list[list[Outcome]]:
        try:
            return [future.result() for future in futures]
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            if not re.search("(?i)pickl|local object", repr(error)):
                raise
            raise TypeError(
                f"the executor cannot send the work to its processes ({error}): define a "
                "CustomScheme's decide at the top level of a module, or use threads or Dask"
            ) from None

    def _withdraw(self, future: Any) -> None:
        future.cancel()


@lru_cache(maxsize=1)
def _loaded(folder: str, arrays: int) -> object:
    """The arrays are mapped, so all processes of a machine share one copy in memory."""
    try:
        rest, *buffers = (_mapped(Path(folder, str(number))) for number in range(arrays + 1))
    except FileNotFoundError:
        raise ValueError(
            f"a worker cannot see the channel's draws in {folder!r}: set TMPDIR to a folder that "
            "all workers share, or use a Dask cluster, which needs none"
        ) from None
    return pickle.loads(rest, buffers=buffers)


def _mapped(path: Path) -> mmap.mmap | bytes:
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else b""
