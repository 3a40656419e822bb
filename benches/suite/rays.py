"""Drawing CDL-C at a panel, and making a channel of a user's draws."""

import numpy as np

import ncsimo as nc


class Draws:
    number, repeat, rounds, warmup_time = 1, 5, 1, 0

    def setup(self) -> None:
        if not hasattr(nc, "AntennaArray"):
            raise NotImplementedError
        from ncsimo.model.channel import draws_of

        self.pulse, panel = nc.RaisedCosine(0.25), nc.AntennaArray.planar(8)
        channel = nc.Channel.standard(
            "CDL-C", symbol_rate=5e6, delay_spread=100e-9, pulse=self.pulse, array=panel
        )
        rays, rng = draws_of(channel), np.random.default_rng(0)
        assert rays is not None
        self.rays, self.delays = rays, rng.uniform(0, 8e-7, (2000, 24))
        self.gains = rng.normal(size=(2000, 128, 24, 2)) @ [1, 1j]

    def time_cdl(self) -> None:
        self.rays.grams(128, range(8192))

    def time_from_draws(self) -> None:
        nc.Channel.from_draws(self.gains, delays=self.delays, symbol_rate=5e6, pulse=self.pulse)
