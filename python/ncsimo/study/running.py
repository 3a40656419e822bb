"""What `sweep` and `size` do alike: workers, the store, progress, warnings and Ctrl-C."""

from contextlib import closing

import pandas as pd

from ncsimo._progress import Progress
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.simulation.task import checked_seed
from ncsimo.study.driver import Driver, Study
from ncsimo.study.executors import workers_for
from ncsimo.study.store.ledger import open_ledger


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C in a study. `table` has the rows that were finished, and `seed` is the study's."""

    def __init__(self, table: pd.DataFrame, seed: int) -> None:
        super().__init__(table, seed)
        self.table = table
        self.seed = seed

    def __str__(self) -> str:
        return f"the sweep with seed {self.seed} had finished {len(self.table):,} of its points"


def run_study(
    study: Study,
    display: Progress,
    *,
    seed: object,
    store: object,
    executor: object,
    threads: object,
) -> pd.DataFrame:
    """The keywords are the user's, and are checked before any file is made."""
    own_seed = checked_seed(seed)
    workers = workers_for(executor, threads)
    with closing(open_ledger(store, own_seed)) as ledger:
        chosen_seed = ledger.seed if seed is None else own_seed
        driver = Driver(study, chosen_seed, workers, ledger)
        try:
            # The limit is set here for all local threads, since OpenBLAS's may have one owner only.
            with ledger.saving(), one_blas_thread(), display, closing(workers):
                driver.run(display)
        except KeyboardInterrupt:
            driver.warnings.warn()
            raise SweepInterrupted(driver.table(), chosen_seed) from None
    driver.warnings.warn()
    return driver.table()
