"""`sweep`: the error rate over a grid."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from typing import TYPE_CHECKING

import pandas as pd

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.model.channel import Channel
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.task import checked_seed
from ncsimo.study.driver import Driver
from ncsimo.study.executors import workers_for
from ncsimo.study.grid import DEFAULT_LEVELS, Grid
from ncsimo.study.store.ledger import open_ledger
from ncsimo.study.table import frame

if TYPE_CHECKING:
    from distributed import Client

_Method = str | Mapping[str, Scheme]


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C in a sweep. `table` has the rows that were finished, and `seed` is the sweep's."""

    def __init__(self, table: pd.DataFrame, seed: int) -> None:
        super().__init__(table, seed)
        self.table = table
        self.seed = seed

    def __str__(self) -> str:
        return f"the sweep with seed {self.seed} had finished {len(self.table):,} of its points"


def sweep(
    channel: Channel,
    *,
    antennas: float | Iterable[float],
    snr_db: float | Iterable[float],
    levels: int | Iterable[int] = DEFAULT_LEVELS,
    method: _Method | Iterable[_Method] = "optimal",
    estimator: str | Iterable[str] = "statistic",
    equalizer_length: int | None = None,
    stop: Stop = DEFAULT_STOP,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    executor: "Executor | Client | None" = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The SER at every combination of `antennas`, `snr_db`, `levels`, `method` and `estimator`.

    Each of the five is one value or many. A point has the counts of `simulate` with the same
    `stop` and `seed`, or the value of `ser`, whatever the other points and wherever it runs.

    Args:
        channel: The channel of every link.
        antennas, snr_db: As for `Link`.
        levels, equalizer_length: As for `design`. A fixed scheme has its own.
        method: A method of `design`, which is run for each link, or ``{label: Scheme}``.
        estimator: An engine of `simulate` (``"statistic"``, ``"waveform"``, ``"reference"``) or
            a model of `ser` (``"exact"``, or the approximation ``"paper"``).
        stop: When each simulated point ends.
        seed: None takes the store's, or draws one.
        store: A file that keeps the work as it is done. The same call goes on from where it was
            interrupted, and a tighter `stop` or a wider grid does only the new work.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client`, to run on in
            place of local threads.
        threads: The cores to keep busy, here or on the `executor`. The default is all.
        progress: None shows it on a terminal or in a notebook.

    Returns:
        One row a point: antennas, snr_db, levels, method, estimator, ser, low, high, log10_ser,
        errors, symbols, stopped_by, seed. The last four are empty in a model's row. Where errors
        is 0, ser is an upper bound.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with the finished rows as its ``.table``.

    >>> import ncsimo as nc
    >>> channel = nc.Channel.exponential(taps=4, decay=1)
    >>> table = nc.sweep(channel, antennas=[100, 400], snr_db=6, method="pam", seed=1)
    >>> table[["antennas", "ser", "stopped_by"]].round(2)
       antennas   ser stopped_by
    0       100  0.06  precision
    1       400  0.01  precision
    """
    grid = Grid(channel, antennas, snr_db, levels, method, estimator, equalizer_length)
    _checks.instance("stop", stop, Stop)
    own_seed = checked_seed(seed)
    display = Progress(progress, "Sweeping")
    workers = workers_for(executor, threads)
    with closing(open_ledger(store, own_seed)) as ledger:
        seed = ledger.seed if seed is None else own_seed
        driver = Driver(grid, stop, seed, workers, ledger)
        try:
            # The limit is set here for all local threads, since OpenBLAS's may have one owner only.
            with ledger.saving(), one_blas_thread(), display, closing(workers):
                driver.run(display)
        except KeyboardInterrupt:
            driver.warnings.warn()
            raise SweepInterrupted(frame(driver.rows), seed) from None
    driver.warnings.warn()
    return frame(driver.rows)
