"""Long waits: sizing by simulation, and long or wide records of samples."""

import warnings

import numpy as np

import ncsimo as nc

CHANNEL = nc.Channel.exponential(4, 1)


class SizingBySimulation:
    params = (((6, 1e-4), (20, 1e-2)),)
    param_names = ("snr_db, target_ser",)
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 300

    def time_adaptive(self, need: tuple[float, float]) -> None:
        snr_db, target = need
        with warnings.catch_warnings(action="ignore"):
            nc.size(CHANNEL, snr_db=snr_db, target_ser=target, method="adaptive", seed=1, threads=1)


class Transmit:
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 300

    def time_200_000_symbols_under_doppler(self) -> None:
        link = nc.Link(nc.Channel.exponential(4, 1, doppler=0.009), 32, 6)
        nc.transmit(link, np.ones(200_000), seed=1)

    def time_4096_correlated_antennas(self) -> None:
        channel = nc.Channel.exponential(4, 1, correlation=nc.Correlation.local_scattering(10))
        nc.transmit(nc.Link(channel, 4096, 6), np.ones(1000), seed=1)
