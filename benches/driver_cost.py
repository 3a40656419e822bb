"""What a sweep's driver costs, and so how many workers it can feed.

    python benches/driver_cost.py

One real worker stands in for many: it simulates one chunk and answers every task with copies of
its counts, so the driver works flat out. The driver keeps a store and judges a precision. Dask's
scheduler runs in the driver's process, as it does under dask-jobqueue. All times are CPU times.
"""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from distributed import Client

import ncsimo as nc
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.task import make_task
from ncsimo.study.steps import Draw
from ncsimo.study.workers import REMOTE_JOB_SECONDS, Workers

LINK = nc.Link(nc.Channel.exponential(taps=4, decay=2), antennas=100, snr_db=6)
SCHEME = nc.design(LINK, 4, "pam")
TASK = make_task(LINK, SCHEME, "statistic", seed=1)
FULL_CHUNK = TASK.chunk(99)
TASKS = 500


def replay_counts() -> None:
    """Run on the worker."""

    def packed(chunks: list[Any]) -> Any:
        return TASK.empty_tally().pack(run_chunks(TASK, chunks))

    row = packed([FULL_CHUNK])

    def replay(draw: Draw) -> Any:
        short = [chunk for chunk in draw.chunks if chunk.blocks < FULL_CHUNK.blocks]
        rows = np.repeat(row, len(draw.chunks), axis=0)
        if short:
            places = [chunk.number - draw.chunks[0].number for chunk in short]
            rows[places] = packed(short)
        return rows

    Draw.run = replay


def timed_sweep(**arguments: Any) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        nc.sweep(
            LINK.channel, method="pam", store=Path(folder, "s.db"), progress=False, **arguments
        )
        return time.process_time() - start


def chunk_seconds() -> float:
    start = time.process_time()
    Draw(TASK, [FULL_CHUNK] * 200).run()
    return (time.process_time() - start) / 200


def report_executor(name: str, executor: Any) -> None:
    executor.submit(replay_counts).result()
    longest = REMOTE_JOB_SECONDS[1]
    chunks = int(longest / (TASK.block_seconds * FULL_CHUNK.blocks)) + 1
    stop = nc.Stop(symbols=TASKS * chunks * FULL_CHUNK.blocks * TASK.block_length, precision=1e-9)
    with mock.patch.object(Workers, "job_seconds", longest):
        seconds = timed_sweep(antennas=100, snr_db=6, stop=stop, executor=executor, threads=8)
    driver, worker = seconds / TASKS, chunks * chunk_seconds()
    print(f"{name:<14}{1e3 * driver:>18.2f}{1e3 * worker:>18.0f}{worker / driver:>13.0f}")


def main() -> None:
    print(f"{'':<14}{'driver ms a task':>18}{'worker ms a task':>18}{'workers fed':>13}")
    with ProcessPoolExecutor(1) as pool:
        report_executor("process pool", pool)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, **loopback) as client:
        report_executor("Dask", client)
    for snrs in (1, 10):
        grid = {"antennas": range(1, 1001), "snr_db": range(snrs)}
        seconds = timed_sweep(**grid, stop=nc.Stop(symbols=100), threads=1)
        print(f"{1000 * snrs:>6,} cheap points: {seconds:.2f} s")


if __name__ == "__main__":
    main()
