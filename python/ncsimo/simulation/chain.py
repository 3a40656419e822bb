"""The way of a chunk's blocks: source, channel, engine, receiver, measure.

`chain.rs` is the same chain in the kernel, which runs it whole wherever it has the receiver.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks, _kernel
from ncsimo._checks import Ints
from ncsimo._progress import checkpoint, until
from ncsimo.coding.code import Code, is_uncoded, kernel_code
from ncsimo.coding.labels import Bits, bits_per_symbol, interleaver, label_bits, symbols_of
from ncsimo.simulation import reference
from ncsimo.simulation.engines import kernel_channel
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.receivers.receiver import SampleReceiver
from ncsimo.simulation.tally import CodewordTally, ErrorTally, RateTally, Tally
from ncsimo.simulation.task import Chunk, Task

Poll = Callable[[int], bool]

_WORTH_A_THREAD_SECONDS = 4e-4


def run_chunks(
    task: Task, chunks: Sequence[Chunk], threads: int = 1, poll: Poll = lambda symbols: False
) -> list[Tally]:
    """The tally of each chunk.

    `poll` is called on this thread many times a second, with the symbols done so far. If it
    returns True the work ends at once, and only the leading chunks that are complete come back.
    """
    receiver, soft = receiver_of(task.scheme), task.soft_receiver()
    if task.engine != "reference" and (in_kernel := (soft or receiver).in_kernel()):
        brief = task.block_seconds * sum(chunk.blocks for chunk in chunks) < _WORTH_A_THREAD_SECONDS
        named_sums = simulator(task).run(in_kernel, chunks, 0 if brief else threads, poll)
        tallies = [task.measure.sums(**sums) for sums in named_sums]
    else:
        tallies = _run_in_python(task, chunks, poll)
    if not soft and (burst := receiver.possible_burst):
        return [one.but(largest_burst=max(one.largest_burst, burst)) for one in tallies]
    return tallies


def simulator(task: Task) -> _kernel.Simulator:
    """The Rust kernel, set up for `task`. NCSIMO_SIMD may name its vector path."""
    path, code = os.environ.get("NCSIMO_SIMD"), task.code
    return _kernel.Simulator(
        kernel_channel(task.link, task.kernel_engine, task.block_times),
        task.scheme.energies.tolist(),
        engine=task.kernel_engine,
        block_length=task.block_length,
        key=task.stream_key,
        measure=task.measured if not code else code.k if is_uncoded(code) else kernel_code(code),
        simd=_checks.choice("NCSIMO_SIMD", path, _kernel.simd_paths()) if path else None,
    )


def _run_in_python(task: Task, chunks: Sequence[Chunk], poll: Poll) -> list[Tally]:
    tallies: list[Tally] = []
    kernel, symbols = None if task.engine == "reference" else simulator(task), 0
    with until(lambda: poll(symbols)):
        for chunk in chunks:
            checkpoint()
            tallies.append(_run_chunk(task, chunk, kernel))
            symbols += chunk.blocks * task.block_length
    return tallies


def _run_chunk(task: Task, chunk: Chunk, kernel: _kernel.Simulator | None) -> Tally:
    """Each array has a row a block. The `kernel`, if any, does the first three stages."""
    link, receiver, soft = task.link, receiver_of(task.scheme), task.soft_receiver()
    if kernel is None:
        rng = np.random.default_rng([int.from_bytes(task.stream_key), chunk.number])
        symbols, sent, message = _source(task, chunk.blocks, receiver.delay, rng)
    if isinstance(receiver, SampleReceiver):
        return _measure(task, sent, message, receiver.decisions(link, symbols, rng))
    if kernel is None:
        z = reference.energy(link, np.sqrt(task.scheme.energies)[symbols], rng)
    else:
        observed = kernel.observe(receiver.delay, chunk, lambda _: checkpoint())
        assert observed is not None  # a checkpoint ends the work by raising
        sent, message, z = observed[0].astype(np.int64), None, observed[1]
    return _measure(task, sent, message, soft.llrs(z) if soft else receiver.decide(z))


def _source(
    task: Task, blocks: int, delay: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Bits | None]:
    """All the symbols, warm-up included; the counted ones; and any codewords' information bits."""
    levels, code = len(task.scheme.energies), task.code
    warm_up = len(task.link.channel.powers) - 1
    symbols = rng.integers(levels, size=(blocks, warm_up + task.block_times))
    sent = symbols[:, -task.block_length - delay :][:, : task.block_length]
    if code is None or is_uncoded(code):
        return symbols, sent, None
    order = interleaver(code.n, bits_per_symbol(levels))
    message = rng.integers(2, size=(blocks, code.k), dtype=np.uint8)
    padding = rng.integers(2, size=(blocks, len(order) - code.n), dtype=np.uint8)
    codewords = symbols_of(np.hstack([code.encode(message), padding])[:, order], levels)
    sent[:, : codewords.shape[1]] = codewords  # a view, so `symbols` have them too
    return symbols, sent, message


def _measure(task: Task, sent: Ints, message: Bits | None, received: NDArray[Any]) -> Tally:
    """`received` holds decisions or LLRs."""
    levels, code = len(task.scheme.energies), task.code
    if not (code or task.is_soft):
        return ErrorTally.count(sent, received, levels)
    labels = label_bits(levels)
    if code is None:
        return RateTally.count(labels[sent], received)
    if message is None:  # plain bits: the labels of random symbols are as random
        message, decoded = _word(code, labels[sent]), _word(code, labels[received])
    else:
        decoded, _ = kernel_code(code).decode(_word(code, received.astype(np.float32)))
    return CodewordTally.count(message, decoded, sent.size)


def _word(code: Code, by_symbol: NDArray[Any]) -> NDArray[Any]:
    """Bits or LLRs in the order of the code, from blocks × symbols × the bits of a label."""
    places = np.argsort(interleaver(code.n, by_symbol.shape[2]))[: code.n]
    return np.ascontiguousarray(by_symbol.reshape(len(by_symbol), -1)[:, places])
