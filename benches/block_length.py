"""The time to a given precision against the block length, which fixes the default length.

The time is the CPU time of a run times the variance of its estimate. Each row is relative to its
own best, and the last column is the default's.
"""

import time

import ncsimo as nc
from ncsimo.simulation.task import make_task

LENGTHS = (4, 8, 16, 32, 64, 128, 256, 1000)
SYMBOLS = {"statistic": 1e7, "waveform": 2e5}
CASES = [
    # taps, decay, fading, antennas, SNR in dB, levels, engine
    (1, 0, "block", 8, 20, 2, "statistic"),
    (1, 0, "block", 50, 10, 4, "statistic"),
    (4, 2, "block", 16, 10, 2, "statistic"),
    (4, 2, "block", 100, 6, 4, "statistic"),
    (4, 2, "block", 400, 6, 4, "statistic"),
    (4, 1, "block", 400, 6, 4, "statistic"),
    (4, 2, "symbol", 100, 6, 4, "statistic"),
    (16, 0.5, "block", 200, 10, 2, "statistic"),
    (4, 2, "block", 100, 6, 4, "waveform"),
]


def cost(link: nc.Link, scheme: nc.Scheme, engine: str, block_length: int) -> float:
    seconds, tallies = [], []
    for seed in range(3):
        stop = nc.Stop(symbols=SYMBOLS[engine])
        start = time.process_time()
        result = nc.simulate(
            link, scheme, engine=engine, block_length=block_length, stop=stop, seed=seed, threads=1
        )
        seconds.append((time.process_time() - start) / result.symbols)
        tallies.append(result._tally)
    total = sum(tallies[1:], tallies[0])
    return min(seconds) * (total.squared_bursts - total.errors**2 / total.blocks) / total.symbols


def main() -> None:
    print(" " * 48 + "".join(f"{length:6}" for length in LENGTHS), " default")
    for taps, decay, fading, antennas, snr_db, levels, engine in CASES:
        link = nc.Link(nc.Channel.exponential(taps, decay, fading=fading), antennas, snr_db)
        scheme = nc.design(link, levels, "paper")
        default = make_task(link, scheme, "statistic", 0).block_length
        costs = {length: cost(link, scheme, engine, length) for length in {*LENGTHS, default}}
        best = min(costs.values())
        name = f"exp:{taps}:{decay} {fading} M={antennas} {snr_db} dB K={levels} {engine}"
        cells = "".join(f"{costs[length] / best:6.1f}" for length in LENGTHS)
        print(f"{name:48}{cells}  {costs[default] / best:.1f} at {default}", flush=True)


if __name__ == "__main__":
    main()
