"""The receivers that use phases, each with about the antennas that an SER of 1e-4 takes."""

import ncsimo as nc

from . import link_of

ANTENNAS = {"dpsk": 56, "coherent": 6, "pilots": 8}


class Baselines:
    params = (tuple(ANTENNAS),)
    param_names = ("method",)
    number, repeat, rounds = 1, 5, 1

    def setup(self, method: str) -> None:
        self.link = link_of(ANTENNAS[method])
        try:
            self.scheme = nc.design(self.link, 4, method)
        except ValueError:
            raise NotImplementedError from None  # asv's way to skip

    def time_100_000_symbols(self, _method: str) -> None:
        nc.simulate(self.link, self.scheme, stop=nc.Stop(symbols=1e5), seed=1)
