"""The exact SER, the optimal design and sizing, for K = 4."""

import ncsimo as nc

from . import link_of


class Analysis:
    params = (((4, 4), (16, 32)),)
    param_names = ("taps and equalizer length",)
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup(self, shape: tuple[int, int]) -> None:
        self.link = link_of(taps=shape[0])
        self.scheme = nc.design(self.link, 4, "paper", equalizer_length=shape[1])
        nc.ser(link_of(taps=1), nc.design(link_of(taps=1), 2))  # the imports

    def time_ser(self, _shape: tuple[int, int]) -> None:
        nc.ser(self.link, self.scheme)

    def peakmem_ser(self, _shape: tuple[int, int]) -> None:
        nc.ser(self.link, self.scheme)

    def time_design(self, shape: tuple[int, int]) -> None:
        nc.design(self.link, 4, equalizer_length=shape[1])


class Sizing:
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def time_required_antennas(self) -> None:
        nc.required_antennas(link_of().channel, 6, 4, 1e-4, equalizer_length=4)
