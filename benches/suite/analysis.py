"""The exact SER and BER, for K = 4. The schemes are fixed, so that every commit does one job."""

import warnings
from typing import Any

import ncsimo as nc

from . import link_of

LONG: dict[str, dict[str, Any]] = {
    "EVA": {"symbol_rate": 10e6},
    "ETU": {"symbol_rate": 5e6},
    "TDL-C": {"symbol_rate": 20e6, "delay_spread": 300e-9},
}


def link_named(name: str) -> nc.Link:
    if name == "4 taps":
        return link_of()
    if name in LONG:
        return nc.Link(nc.Channel.standard(name, **LONG[name]), 3000, 6)
    if not hasattr(nc, "RaisedCosine"):
        raise NotImplementedError
    channel = nc.Channel.standard(
        "TDL-A",
        symbol_rate=5e6,
        delay_spread=100e-9,
        pulse=nc.RaisedCosine(0.25),
        correlation=nc.Correlation.local_scattering(10) if "scattering" in name else None,
    )
    return nc.Link(channel, 256, 6)


class ExactSer:
    params = (("4 taps", *LONG, "shaped TDL-A", "shaped TDL-A, scattering"),)
    param_names = ("channel",)
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup(self, name: str) -> None:
        warnings.simplefilter("ignore")
        self.link = link_named(name)
        length = 4 if name == "4 taps" else None
        self.scheme = nc.design(self.link, 4, "paper", equalizer_length=length)
        nc.ser(link_of(taps=1), nc.design(link_of(taps=1), 2, "pam"))  # the imports

    def time_ser(self, _name: str) -> None:
        nc.ser(self.link, self.scheme)

    def peakmem_ser(self, _name: str) -> None:
        nc.ser(self.link, self.scheme)


class SerOnDraws:
    """CDL-C on an 8 × 16 panel: generated, and 20,000 of its draws given as data."""

    params = (("rays", "data"),)
    param_names = ("channel",)
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup(self, name: str) -> None:
        if not hasattr(nc, "AntennaArray"):
            raise NotImplementedError
        from ncsimo.model.channel import draws_of

        warnings.simplefilter("ignore")
        channel = nc.Channel.standard(
            "CDL-C",
            symbol_rate=5e6,
            delay_spread=100e-9,
            pulse=nc.RaisedCosine(0.25),
            array=nc.AntennaArray.planar(8),
        )
        if name == "data" and (draws := draws_of(channel)):
            channel = nc.Channel.from_draws(draws.gains(128, range(20_000)).mT)
        self.link = nc.Link(channel, 128, 6)
        self.scheme = nc.design(self.link, 4, "pam", equalizer_length=5)

    def time_ser(self, _name: str) -> None:
        nc.ser(self.link, self.scheme)
