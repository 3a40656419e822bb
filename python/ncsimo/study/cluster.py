"""Jobs on a Dask cluster. This is the only module that imports Dask."""

# mypy: allow-untyped-calls

import asyncio
import pickle
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from time import monotonic
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, Security, WorkerPlugin, get_worker
from distributed.comm.addressing import get_address_host, get_address_host_port
from distributed.comm.core import connect as open_comm

from ncsimo import _checks
from ncsimo.study.job import Job, Outcome, run_for_driver, versions
from ncsimo.study.workers import Workers

_CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 1.0  # workers come and go, as a batch system starts and ends their jobs
# A cluster that scales with demand asks for a worker for each 5 s of tasks that it can see.
_BACKLOG_JOBS = 1000
_BACKLOG_JOBS_A_THREAD = 10
_BACKLOG_BYTES = 10**8
_BACKLOG_GROWTH = 10  # jobs a turn, so that the driver goes on taking in results
_UNPACKING = threading.Lock()


class _Call:
    """Unpickling this runs the job, so a task is `pickle.loads` of plain bytes.

    The scheduler then needs no ncsimo. A worker without it fails the task, and does not die of it.
    """

    def __init__(self, job: Job, load: Callable[[], object]) -> None:
        self._load = load
        self._job = cloudpickle.dumps(job)  # a user's detector may be a lambda

    def __reduce__(self) -> tuple[Any, ...]:
        return run_for_driver, (versions(), self._job, self._load)


class Cluster(Workers):
    """Dask runs a lost worker's jobs again elsewhere, and they give the same counts there."""

    def __init__(self, executor: Any, limit: int | None) -> None:
        client, self._options = executor, {}
        if not isinstance(executor, Client):  # it is from `client.get_executor(**options)`
            if executor._shutdown:
                raise ValueError("executor has been shut down")
            client, self._options = executor._client, executor._kwargs
        if client.asynchronous or client.status != "running":
            state = "asynchronous" if client.asynchronous else client.status
            raise ValueError(f"executor must be a running, blocking Client, but it is {state}")
        super().__init__(client, limit)
        self._threads = self._backlog = self._finished = 0
        self._largest_task = 1
        self._recount_at = 0.0

    @property
    def size(self) -> int:
        if monotonic() >= self._recount_at:
            self._threads = self._usable_threads()
            self._recount_at = monotonic() + _RECOUNT_SECONDS
        return min(self._threads, self._limit or self._threads)

    @property
    def has_room(self) -> bool:
        return super().has_room or len(self.jobs) < self._backlog

    def collect(self, seconds: float) -> list[tuple[Job, list[Outcome]]]:
        ended = super().collect(seconds)
        if not self._limit:
            most = max(_BACKLOG_JOBS, _BACKLOG_JOBS_A_THREAD * self.size)
            most = min(most, _BACKLOG_BYTES // self._largest_task)
            self._backlog = min(most, len(self.jobs) + len(ended) + _BACKLOG_GROWTH)
        return ended

    def _usable_threads(self) -> int:
        names = None if self._options.get("allow_other_workers") else self._options.get("workers")
        needs = self._options.get("resources") or {}
        if names is None and not needs:
            return sum(self._ask("nthreads").values())
        workers = self._ask("scheduler_info", n_workers=-1)["workers"]
        return sum(
            min(
                [w["nthreads"], *(int(w["resources"].get(r, 0) / n) for r, n in needs.items() if n)]
            )
            for address, w in workers.items()
            if names is None or _is_among(names, address, w["name"])
        )

    def _start(self, job: Job) -> Any:
        # Dask forecasts a task's time from those whose keys start alike.
        key = f"ncsimo-{type(job.steps[0]).__name__.lower()}-{secrets.token_hex(16)}"
        task = pickle.dumps(_Call(job, self._load))
        self._largest_task = max(self._largest_task, len(task))
        options = {**self._options, "key": key, "pure": False, "priority": -job.positions[0]}
        future = self._ask("submit", pickle.loads, task, **options)
        future.finished_before = self._finished
        return future

    def _sent_again(self, job: Job) -> bool:
        """Dask blames a lost worker on every task in its queue, and gives one up at the fourth.

        So that is believed only if no other job has finished meanwhile.
        """
        future = self.jobs[job]
        self._finished += future.status == "finished"
        is_blamed = future.status == "error" and isinstance(future.exception(), KilledWorker)
        if again := is_blamed and self._finished > future.finished_before:
            self.submit(job)
        return bool(again)

    def _share(self) -> Callable[[], object]:
        """As a plugin, which Dask gives to each worker, and to those that join later.

        A future would draw every task to the first worker that held it, or be lost with that one.
        """
        plugin: Any = WorkerPlugin()
        plugin.idempotent, plugin.data = False, pickle.dumps(self.data, protocol=5)
        name = f"ncsimo-data-{secrets.token_hex(16)}"
        self._cleanup.callback(self._unregister, name)
        self._ask("register_plugin", plugin, name)
        return partial(_plugins_data, name)

    def _unregister(self, name: str) -> None:
        with suppress(ConnectionError, ValueError):  # the scheduler has gone, or never had it
            self._ask("unregister_worker_plugin", name)

    def _results(self, futures: list[Any]) -> list[list[Outcome]]:
        try:
            results = self._ask("gather", futures)
        except KilledWorker as error:
            raise ConnectionError(
                f"Dask gave up a task whose workers kept dying: {error}"
            ) from None
        except ImportError as error:
            raise ValueError(self._what_to_install(error)) from None
        return [pickle.loads(result) for result in results]

    def _what_to_install(self, error: ImportError) -> str:
        package = (error.name or "ncsimo").partition(".")[0]
        found = self._ask("run", find_spec, package, on_error="ignore")
        lacking = sorted(address for address, spec in found.items() if spec is None)
        where = f"the Dask workers {_checks.shown(lacking)}" if lacking else "a Dask worker"
        what = f"ncsimo {versions()[1]} with its extra [dask]" if package == "ncsimo" else package
        return (
            f"{where} cannot run the sweep ({error}): install {what} in the environment that "
            "starts each worker, and start them again; the scheduler needs only Dask"
        )

    def _withdraw(self, future: Any) -> None:
        future.release()  # unlike cancel, it does not wait for the scheduler

    def _ask(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        client = self._executor
        if client.status == "running":
            with suppress(CancelledError, OSError):
                return getattr(client, method)(*arguments, **keywords)
        raise ConnectionError(
            "the Dask scheduler has gone, or has cancelled the sweep's tasks; with a store, the "
            "same call goes on from here"
        )


def _plugins_data(name: str) -> object:
    plugin: Any = get_worker().plugins[name]
    with _UNPACKING:
        if isinstance(plugin.data, bytes):
            plugin.data = pickle.loads(plugin.data)
    return plugin.data


def _is_among(names: Any, address: str, name: object) -> bool:
    """Dask's `workers` is one or many addresses, hosts or workers' names."""
    spellings = {name, address, address.partition("://")[2], get_address_host(address)}
    return not spellings.isdisjoint([names] if isinstance(names, str | int) else names)


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client of the scheduler at `address`, such as ``tcp://127.0.0.1:8786``."""
    shown = _checks.shown(address)
    try:
        # First, because a Client that trips over its address cannot be closed.
        _, port = get_address_host_port(address)
        _checks.whole("the port", port, 1, 65535)
    except (ValueError, TypeError, NotImplementedError):
        raise ValueError(
            f"the scheduler's address must be like 'tcp://host:8786', got {shown}"
        ) from None
    try:
        # A Client would wait for ever on a port that accepts and then says nothing.
        answer = asyncio.run(asyncio.wait_for(_identity(address), _CONNECT_SECONDS))
    except Exception:  # whatever else listens there may answer with anything
        answer = None
    if not isinstance(answer, dict) or answer.get("type") != "Scheduler":
        raise ConnectionError(
            f"no Dask scheduler answered at {shown} within {_CONNECT_SECONDS:g} s: check the "
            "address that `dask scheduler` printed"
        )
    client = Client(address, set_as_default=False)
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that has gone must not hide the sweep's own end
            client.close(timeout=1)


async def _identity(address: str) -> object:
    comm = await open_comm(address, **Security().get_connection_args("client"))
    try:
        await comm.write({"op": "identity"})
        return await comm.read()
    finally:
        comm.abort()
