"""Setting up the Rust engines for a task."""

import os

from ncsimo import _checks, _kernel
from ncsimo.simulation.kernel_channel import kernel_channel
from ncsimo.simulation.task import Task

_MAX_THREADS = 1024


def simulator(task: Task) -> _kernel.Simulator:
    """The Rust kernel, set up for `task`. NCSIMO_SIMD may name its vector path."""
    path = os.environ.get("NCSIMO_SIMD")
    return _kernel.Simulator(
        kernel_channel(task.link, task.block_times),
        task.scheme.energies.tolist(),
        engine=task.kernel_engine,
        block_length=task.block_length,
        key=task.stream_key,
        simd=_checks.choice("NCSIMO_SIMD", path, _kernel.simd_paths()) if path else None,
    )


def checked_threads(threads: object) -> int:
    """The user's thread count, or for None the cores that this process may use."""
    if threads is not None:
        return _checks.whole("threads", threads, 1, _MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_chunks(*arguments):  # type: ignore[no-untyped-def]  # SHIM
    return __import__("ncsimo.simulation.chain").simulation.chain.run_chunks(*arguments)
