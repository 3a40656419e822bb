"""Draws of CDL-C at an 8 × 16 panel beside Sionna's, and what a user's draws cost, on one core.

python benches/rays.py            # Sionna joins if it is installed (the extra `[peers]`)
python benches/rays.py --large    # 100,000 draws of 128 antennas and 24 paths: 2.5 GB
"""

import argparse
import resource
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import ncsimo as nc
from ncsimo.model.channel import draws_of

RATE, SPREAD, ANTENNAS, ROUNDS = 5e6, 100e-9, 128, 5
PULSE = nc.RaisedCosine(0.25)
CDL = nc.Channel.standard(
    "CDL-C", symbol_rate=RATE, delay_spread=SPREAD, pulse=PULSE, array=nc.AntennaArray.planar(8)
)
Jobs = dict[str, tuple[Callable[[], object], int]]
"""Each with the draws or symbols that one call makes."""


def seconds_each(jobs: Jobs) -> dict[str, float]:
    """The jobs take turns, so that a busy neighbour slows all alike. The first round warms up."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(1 + ROUNDS):
        for name, (job, count) in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append((time.perf_counter() - start) / count)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def sionnas_jobs() -> Jobs:
    """It makes the paths' gains alone, and leaves out the pulse."""
    try:
        import torch
        from sionna.phy.channel.tr38901 import CDL, PanelArray
    except ImportError:
        return {}
    torch.set_num_threads(1)
    sender, array = (PanelArray(*at, "single", "V", "omni", 3.5e9) for at in ((1, 1), (8, 16)))
    cdl = torch.inference_mode()(CDL("C", SPREAD, 3.5e9, sender, array, "uplink").__call__)
    return {f"Sionna, {n} a call": (partial(cdl, n, 1, RATE), n) for n in (8, 32, 128)}


def compare_draws() -> None:
    draws = draws_of(CDL)
    assert draws is not None
    peers = sionnas_jobs()
    ours: Jobs = {
        "Gram matrices": (partial(draws.grams, ANTENNAS, range(4096)), 4096),
        "complex taps": (partial(draws.gains, ANTENNAS, range(128)), 128),
    }
    seconds = seconds_each(ours | peers)
    best = min((seconds[name] for name in peers), default=np.nan)
    for name, each in seconds.items():
        print(f"{name:20} {1 / each:10,.0f} draws a second {best / each:8.1f} × Sionna's best")


def compare_symbols() -> None:
    rng, symbols = np.random.default_rng(0), 2**22
    shaped = nc.Channel.standard("TDL-C", symbol_rate=RATE, delay_spread=SPREAD, pulse=PULSE)
    for gaussian in (nc.Channel.exponential(4, 1), nc.Channel(shaped.powers), shaped):
        values, vectors = np.linalg.eigh(gaussian.covariance)
        white = rng.normal(size=(2000, ANTENNAS, len(values), 2)) @ [1, 1j]
        given = nc.Channel.from_draws(white @ (vectors * np.sqrt(abs(values))).T)
        links = [nc.Link(channel, ANTENNAS, 6) for channel in (gaussian, given)]
        run = partial(nc.simulate, stop=nc.Stop(symbols=symbols), seed=1, threads=1)
        scheme = nc.design(links[0], 4, "paper")
        jobs: Jobs = {str(at): (partial(run, links[at], scheme), symbols) for at in (0, 1)}
        plain, drawn = seconds_each(jobs).values()
        print(f"{gaussian.name}: {plain * 1e9:.1f} ns a symbol, and {drawn / plain:.2f} × as draws")


def load_and_sweep() -> None:
    rng, gains = np.random.default_rng(0), np.empty((100_000, ANTENNAS, 24), np.complex64)
    rng.standard_normal(dtype=np.float32, out=gains.view(np.float32))
    gains *= np.exp(-np.arange(24, dtype=np.float32) / 6)
    delays, start = np.sort(rng.uniform(0, 8e-7, (100_000, 24))), time.process_time()

    def report(step: str) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / gains.nbytes
        print(f"{step} after {time.process_time() - start:.0f} s, in {peak:.2f} × the array's size")

    channel = nc.Channel.from_draws(gains, delays=delays, symbol_rate=RATE, pulse=PULSE)
    report("loaded")
    estimators = ["exact", "statistic"]
    nc.sweep(channel, antennas=[64, 128], snr_db=6, method="paper", estimator=estimators, threads=1)
    report("swept")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for job in (
            [load_and_sweep] if parser.parse_args().large else [compare_draws, compare_symbols]
        ):
            job()
