"""The way of a chunk's blocks: source, channel, engine, receiver, measure.

`blocks.rs` is the same chain in the kernel, which runs it whole wherever it has the receiver.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ncsimo import _checks, _kernel
from ncsimo.simulation import reference
from ncsimo.simulation.engines import kernel_channel
from ncsimo.simulation.receivers import Receiver, receiver_of
from ncsimo.simulation.tally import ErrorTally, Tally
from ncsimo.simulation.task import Chunk, Task

Poll = Callable[[int], bool]

_WORTH_A_THREAD_SECONDS = 4e-4


def run_chunks(
    task: Task, chunks: Sequence[Chunk], threads: int = 1, poll: Poll = lambda symbols: False
) -> Sequence[Tally]:
    """The tally of each chunk.

    `poll` is called on this thread many times a second, with the symbols done so far. If it
    returns True the work ends at once, and only the leading chunks that are complete come back.
    """
    receiver = receiver_of(task.scheme)
    if task.engine != "reference" and (in_kernel := receiver.in_kernel()):
        tallies = _run_in_kernel(task, in_kernel, chunks, threads, poll)
    else:
        tallies = _run_in_python(task, receiver, chunks, poll)
    if burst := receiver.possible_burst:
        return [replace(one, largest_burst=max(one.largest_burst, burst)) for one in tallies]
    return tallies


def _run_in_kernel(
    task: Task, receiver: _kernel.Receiver, chunks: Sequence[Chunk], threads: int, poll: Poll
) -> list[ErrorTally]:
    brief = task.block_seconds * sum(chunk.blocks for chunk in chunks) < _WORTH_A_THREAD_SECONDS
    counts = simulator(task).run(receiver, chunks, 0 if brief else threads, poll)
    return [
        ErrorTally(confusion, chunk.blocks, *bursts)
        for chunk, (confusion, *bursts) in zip(chunks, counts, strict=False)
    ]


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


class _AbandonedError(Exception):
    """The poll asked for an end."""


def _run_in_python(
    task: Task, receiver: Receiver, chunks: Sequence[Chunk], poll: Poll
) -> list[ErrorTally]:
    tallies: list[ErrorTally] = []
    symbols, energies, length = 0, task.scheme.energies, task.block_length
    kernel = None if task.engine == "reference" else simulator(task)

    def checkpoint() -> None:
        if poll(symbols):
            raise _AbandonedError

    with suppress(_AbandonedError):
        for chunk in chunks:
            if kernel is None:
                rng = np.random.default_rng([int.from_bytes(task.stream_key), chunk.number])
                shape = chunk.blocks, task.block_times
                drawn, z = reference.observe(task.link, energies, *shape, rng, checkpoint)
                sent = drawn[:, -length - receiver.delay :][:, :length]
            else:
                checkpoint()
                observed = kernel.observe(receiver.delay, chunk, lambda _: checkpoint())
                assert observed is not None  # a checkpoint ends the work by raising
                sent, z = observed[0].astype(np.int64), observed[1]
            tallies.append(ErrorTally.count(sent, receiver.decide(z), len(energies)))
            symbols += sent.size
    return tallies
