"""Long waits: sizing by simulation, and long or wide records of samples."""

import warnings
from functools import partial

import numpy as np

import ncsimo as nc

CHANNEL = nc.Channel.exponential(4, 1)


class SizingBySimulation:
    """A search's time depends on its luck, so the quick case takes five seeds."""

    params = (((6, 1e-4, 5), (20, 1e-2, 1)),)
    param_names = ("snr_db, target_ser, seeds",)
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 300

    def setup(self, _need: object) -> None:
        warnings.simplefilter("ignore")
        self.size = partial(nc.size, CHANNEL, method="adaptive", threads=1)
        self.size(snr_db=6, target_ser=0.3, precision=0.5)  # the imports

    def time_adaptive(self, need: tuple[float, float, int]) -> None:
        snr_db, target, seeds = need
        for seed in range(1, seeds + 1):
            self.size(snr_db=snr_db, target_ser=target, seed=seed)


class Transmit:
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 300

    def time_200_000_symbols_under_doppler(self) -> None:
        link = nc.Link(nc.Channel.exponential(4, 1, doppler=0.009), 32, 6)
        nc.transmit(link, np.ones(200_000), seed=1)

    def time_4096_correlated_antennas(self) -> None:
        channel = nc.Channel.exponential(4, 1, correlation=nc.Correlation.local_scattering(10))
        nc.transmit(nc.Link(channel, 4096, 6), np.ones(1000), seed=1)
