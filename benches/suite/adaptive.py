"""The adaptive receiver, on `exp:4:1` with 180 antennas and on a shaped TDL-A with 100."""

import numpy as np

import ncsimo as nc

from . import link_of


class Adaptive:
    params = (("exp:4:1", "TDL-A"),)
    param_names = ("channel",)
    number, repeat, rounds = 1, 5, 1

    def setup(self, channel: str) -> None:
        if not hasattr(nc, "AdaptiveScheme"):
            raise NotImplementedError  # asv's way to skip
        self.link = link_of(180)
        if channel == "TDL-A":
            pulse = nc.RaisedCosine(0.25)
            shaped = nc.Channel.standard(channel, symbol_rate=5e6, delay_spread=1e-7, pulse=pulse)
            self.link = nc.Link(shaped, 100, 6)
        self.scheme = nc.design(self.link, 4, "adaptive")
        symbols = np.random.default_rng(1).integers(4, size=20_000)
        self.samples = nc.transmit(self.link, self.scheme.modulate(symbols), seed=1)

    def time_design(self, _channel: str) -> None:
        nc.design(self.link, 4, "adaptive")

    def time_a_million_symbols(self, _channel: str) -> None:
        nc.simulate(self.link, self.scheme, stop=nc.Stop(symbols=1e6), seed=1, threads=1)

    def time_detect(self, _channel: str) -> None:
        self.scheme.detect(self.samples, noise_power=self.link.noise_power)
