"""The side-by-side table: every way to simulate one link, on one core, in one run.

    python benches/compare.py

The contenders take turns, round after round, so that a busy neighbour slows all alike. Each one's
time is its median. numba and Sionna join if they are installed (the extra `[peers]`).
"""

import argparse
import importlib
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

import ncsimo as nc
from ncsimo import _kernel
from ncsimo.simulation.engines import simulator
from ncsimo.simulation.task import Task
from peers import Peer, with_numpy

LINK = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
SCHEME = nc.design(LINK, 4, "paper", equalizer_length=4)
BLOCK_LENGTH = 1000
BASELINE = "numpy, tuned float32"
# Errors come in bursts, so their count is skewed. This leaves a false alarm below 1e-4.
AGREEMENT_SIGMAS = 5


@dataclass
class Contender:
    name: str
    run: Callable[[int], int | None]
    """Simulates `blocks` blocks from a seed, and gives the errors."""
    blocks: int
    is_rival: bool = False
    """Someone else's antenna-by-antenna simulation."""
    seconds: list[float] = field(default_factory=list)
    errors: list[int] = field(default_factory=list)

    def take_turn(self, seed: int) -> None:
        start = time.perf_counter()
        errors = self.run(seed)
        self.seconds.append(time.perf_counter() - start)
        if errors is not None:
            self.errors.append(errors)

    @property
    def symbol_ns(self) -> float:
        return statistics.median(self.seconds) / (self.blocks * BLOCK_LENGTH) * 1e9


def peer(name: str, simulate: Peer, blocks: int = 16, *, is_rival: bool = True) -> Contender:
    def run(seed: int) -> int:
        return int(simulate(LINK, SCHEME, blocks, BLOCK_LENGTH, seed).sum())

    return Contender(name, run, blocks, is_rival)


def ours(engine: str, path: str, threads: int = 1) -> Contender:
    blocks = threads * (400 if engine == "waveform" else 64_000)

    def run(seed: int) -> int:
        os.environ["NCSIMO_SIMD"] = path
        return nc.simulate(
            LINK,
            SCHEME,
            engine=engine,
            block_length=BLOCK_LENGTH,
            stop=nc.Stop(symbols=blocks * BLOCK_LENGTH),
            seed=seed,
            threads=threads,
            progress=False,
        ).errors

    return Contender(f'ncsimo "{engine}", {path}' + ", two threads" * (threads == 2), run, blocks)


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
    words = 2 * LINK.antennas * BLOCK_LENGTH
    return [
        *entries,
        *(ours("waveform", path) for path in reversed(paths)),
        ours("waveform", paths[0], threads=2),
        Contender("the random bits alone", lambda _: bits.discard_words(1000 * words), 1000),
        peer('numpy, the "statistic" method', with_numpy.statistic, 3200, is_rival=False),
        *(ours("statistic", path) for path in reversed(paths)),
        ours("statistic", paths[0], threads=2),
    ]


def print_table(entries: list[Contender]) -> bool:
    """Returns whether every SER agrees with the exact one."""
    exact = nc.ser(LINK, SCHEME).ser
    burst_spread = with_numpy.statistic(LINK, SCHEME, 8000, BLOCK_LENGTH, 0).std() / BLOCK_LENGTH
    baseline = next(entry for entry in entries if entry.name == BASELINE).symbol_ns
    fastest = min(entry.symbol_ns for entry in entries if entry.is_rival)
    print("| | ns per antenna and symbol | × tuned numpy | × fastest peer | SER, 95 % |")
    print("| --- | ---: | ---: | ---: | --- |")
    agree = True
    for entry in entries:
        measured = ""
        if entry.errors:
            blocks = entry.blocks * len(entry.errors)
            ser, error = sum(entry.errors) / (blocks * BLOCK_LENGTH), burst_spread / np.sqrt(blocks)
            agree &= abs(ser - exact) < AGREEMENT_SIGMAS * error
            measured = f"({ser * 1e3:.3f} ± {1.96 * error * 1e3:.3f})e-3"
        cost = entry.symbol_ns
        ratios = " | ".join(_ratio(other / cost) for other in (baseline, fastest))
        print(f"| {entry.name} | {cost / LINK.antennas:.3g} | {ratios} | {measured} |")
    print(f"\nThe exact SER is {exact:.3e}. {'All agree' if agree else 'NOT ALL AGREE'} with it.")
    return agree


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=21)
    rounds = parser.parse_args().rounds
    entries = contenders()
    with threadpool_limits(1):
        for entry in entries:
            entry.run(rounds)  # compiles, and warms the caches
        for seed in range(rounds):
            for entry in entries:
                entry.take_turn(seed)
    sys.exit(not print_table(entries))


if __name__ == "__main__":
    main()
