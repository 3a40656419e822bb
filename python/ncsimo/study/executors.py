"""Where jobs run: local threads, any Executor, or a Dask cluster."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ncsimo import _checks
from ncsimo.simulation.engines import checked_threads
from ncsimo.study.workers import Workers

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5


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


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """A client of the Dask scheduler at `address`, such as ``tcp://127.0.0.1:8786``."""
    try:
        from ncsimo.study.cluster import open_client
    except ModuleNotFoundError as error:
        raise ImportError(
            "joining a cluster needs Dask, which is not installed: install ncsimo with its extra "
            "[dask], or run: pip install 'dask[distributed]'"
        ) from error
    client = open_client(
        _checks.instance("the scheduler's address", address, str), _CONNECT_SECONDS
    )
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that has gone must not hide the sweep's own end
            client.close(timeout=1)  # type: ignore[no-untyped-call]
