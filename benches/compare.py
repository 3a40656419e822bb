"""The side-by-side table: every way to simulate one link, on one core, in one run.

    python benches/compare.py

The contenders take turns, round after round, so that a busy neighbour slows all alike. Each one's
time is its median. numba and Sionna join if they are installed (the extra `[peers]`).
"""

import argparse
import importlib
import math
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from threadpoolctl import threadpool_limits

import ncsimo as nc
from ncsimo import _kernel
from ncsimo.simulation.chain import simulator
from ncsimo.simulation.task import Task
from peers import Peer, with_numpy

LINK = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
SCHEME = nc.design(LINK, 4, "paper", equalizer_length=4)
BLOCK_LENGTH = 1000
BASELINE = "numpy, tuned float32"
# A slow peer sees few errors on that link, so each is also checked on one with few antennas.
CHECK_LINK = nc.Link(LINK.channel, antennas=16, snr_db=6)
CHECK_BLOCKS, CHECK_BLOCK_LENGTH = 4000, 250
AGREEMENT_SIGMAS = 5  # a false alarm below 1e-4 in all, with room for the skew of bursts

Errors = Callable[[nc.Link, int, int, int], int | None]
"""From a link, the blocks, their length and a seed."""


@dataclass
class Contender:
    name: str
    run: Errors
    blocks: int
    is_rival: bool = False
    """Someone else's antenna-by-antenna simulation."""
    seconds: list[float] = field(default_factory=list)
    errors: list[int] = field(default_factory=list)

    def take_turn(self, seed: int) -> None:
        start = time.perf_counter()
        errors = self.run(LINK, self.blocks, BLOCK_LENGTH, seed)
        self.seconds.append(time.perf_counter() - start)
        if errors is not None:
            self.errors.append(errors)

    @property
    def symbol_ns(self) -> float:
        return statistics.median(self.seconds) / (self.blocks * BLOCK_LENGTH) * 1e9


def peer(name: str, simulate: Peer, blocks: int = 24, *, is_rival: bool = True) -> Contender:
    def run(link: nc.Link, blocks: int, block_length: int, seed: int) -> int:
        return int(simulate(link, SCHEME, blocks, block_length, seed).sum())

    return Contender(name, run, blocks, is_rival)


def ours(engine: str, path: str, threads: int = 1) -> Contender:
    def run(link: nc.Link, blocks: int, block_length: int, seed: int) -> int:
        os.environ["NCSIMO_SIMD"] = path
        return nc.simulate(
            link,
            SCHEME,
            engine=engine,
            block_length=block_length,
            stop=nc.Stop(symbols=blocks * block_length),
            seed=seed,
            threads=threads,
            progress=False,
        ).errors

    name = f'ncsimo "{engine}", {path}' + ", two threads" * (threads == 2)
    return Contender(name, run, blocks=threads * (400 if engine == "waveform" else 64_000))


def contenders() -> list[Contender]:
    entries = [peer("numpy, plain", with_numpy.plain), peer(BASELINE, with_numpy.tuned)]
    for name, function in (("numba", "fused"), ("Sionna", "awgn")):
        try:
            module = importlib.import_module(f"peers.with_{name.lower()}")
        except ImportError as error:
            print(f"{name} is left out: {error}", file=sys.stderr)
        else:
            entries.append(peer(name, getattr(module, function)))
    paths = _kernel.simd_paths()[:-1] or ["portable"]
    bits = simulator(Task(LINK, SCHEME, "waveform", BLOCK_LENGTH, seed=0))
    words = LINK.antennas * BLOCK_LENGTH
    return [
        *entries,
        *(ours("waveform", path) for path in reversed(paths)),
        ours("waveform", paths[0], threads=2),
        Contender("the random bits alone", lambda *_: bits.discard_words(1000 * words), 1000),
        peer('numpy, the "statistic" method', with_numpy.statistic, 3200, is_rival=False),
        *(ours("statistic", path) for path in reversed(paths)),
        ours("statistic", paths[0], threads=2),
    ]


@cache
def _truth(link: nc.Link, block_length: int) -> tuple[float, float]:
    """The exact SER, and the standard deviation of one block's."""
    bursts = with_numpy.statistic(link, SCHEME, 8000, block_length, seed=0)
    return nc.ser(link, SCHEME).ser, float(bursts.std()) / block_length


def _judged(link: nc.Link, errors: int, blocks: int, block_length: int) -> str:
    """The SER over the exact one, with its 95 % interval."""
    exact, spread = _truth(link, block_length)
    ratio, error = errors / (blocks * block_length) / exact, spread / math.sqrt(blocks) / exact
    verdict = "" if abs(ratio - 1) < AGREEMENT_SIGMAS * error else " WRONG"
    return f"{ratio:.3f} ± {1.96 * error:.3f}{verdict}"


def table(entries: list[Contender]) -> str:
    baseline = next(entry for entry in entries if entry.name == BASELINE).symbol_ns
    fastest = min(entry.symbol_ns for entry in entries if entry.is_rival)
    rows = [
        ["", "ns", "× tuned numpy", "× fastest peer", "SER ÷ exact", "the same, M = 16"],
        ["---", *["---:"] * 5],
    ]
    for entry in entries:
        cost, checks = entry.symbol_ns, ["", ""]
        if entry.errors:
            shape = CHECK_BLOCKS, CHECK_BLOCK_LENGTH
            checks = [
                _judged(LINK, sum(entry.errors), entry.blocks * len(entry.errors), BLOCK_LENGTH),
                _judged(CHECK_LINK, entry.run(CHECK_LINK, *shape, 1) or 0, *shape),
            ]
        ratios = _ratio(baseline / cost), _ratio(fastest / cost)
        rows.append([entry.name, f"{cost / LINK.antennas:.3g}", *ratios, *checks])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=21)
    rounds = parser.parse_args().rounds
    entries = contenders()
    with threadpool_limits(1):
        for entry in entries:
            entry.run(LINK, 16, BLOCK_LENGTH, 0)  # compiles, and warms the caches
        for seed in range(rounds):
            for entry in entries:
                entry.take_turn(seed)
        text = table(entries)
    print(f"{text}\n\nns: nanoseconds per antenna and symbol. The intervals are 95 % ones.")
    sys.exit("WRONG" in text)


if __name__ == "__main__":
    main()
