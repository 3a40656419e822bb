"""Monte Carlo. Each benchmark does a fixed amount of work, so its times compare across a row."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import ncsimo as nc

from . import link_of

ENGINES = ("statistic", "waveform")


class _Simulation:
    number, repeat, rounds = 1, 7, 1

    def prepare(self, engine: str, link: nc.Link) -> None:
        """10⁷ symbols for the statistic engine, and 10⁸ antenna-symbols for the waveform engine."""
        symbols = 1e7 if engine == "statistic" else 1e8 // link.antennas
        scheme = nc.design(link, 4, "pam", equalizer_length=4)
        simulate = nc.simulate  # the import is not part of the time
        self.run = lambda threads=1, times=1: simulate(
            link,
            scheme,
            engine=engine,
            stop=nc.Stop(symbols=symbols * times),
            block_length=1000,
            seed=1,
            threads=threads,
        )


class Antennas(_Simulation):
    params = (ENGINES, (4, 100, 400, 10**4, 10**5, 10**6))
    param_names = ("engine", "antennas")

    def setup(self, engine: str, antennas: int) -> None:
        if engine == "waveform" and antennas > 10**5:
            raise NotImplementedError  # asv's way to skip: one block is more than the fixed work
        self.prepare(engine, link_of(antennas))

    def time_simulate(self, *_: object) -> None:
        self.run()


class Channels(_Simulation):
    params = (ENGINES, (1, 4, 16), ("block", "symbol"))
    param_names = ("engine", "taps", "fading")

    def setup(self, engine: str, taps: int, fading: str) -> None:
        self.prepare(engine, link_of(taps=taps, fading=fading))

    def time_simulate(self, *_: object) -> None:
        self.run()


class Threads(_Simulation):
    params = (ENGINES, (1, 2))
    param_names = ("engine", "threads")

    def setup(self, engine: str, _threads: int) -> None:
        self.prepare(engine, link_of())

    def time_simulate(self, _engine: str, threads: int) -> None:
        self.run(threads, times=8)


class Memory(_Simulation):
    params = (ENGINES,)
    param_names = ("engine",)

    def setup(self, engine: str) -> None:
        self.prepare(engine, link_of(10**5))

    def peakmem_simulate(self, _engine: str) -> None:
        self.run(times=4)


class Overhead:
    params = (ENGINES,)
    param_names = ("engine",)

    def setup(self, engine: str) -> None:
        self.link = link_of(4)
        self.scheme = nc.design(self.link, 4, "pam")
        self.time_one_block(engine)

    def time_one_block(self, engine: str) -> None:
        nc.simulate(self.link, self.scheme, engine=engine, stop=nc.Stop(symbols=1), seed=1)


class RealChannels:
    """TDL-A (100 ns, 5 MBd, roll-off 0.25) with 256 antennas, at the default block length."""

    number, repeat, rounds = 1, 5, 1
    params = (("pulse", "scattering", "doppler"),)
    param_names = ("effect",)

    def setup(self, effect: str) -> None:
        if not hasattr(nc, "RaisedCosine"):
            raise NotImplementedError
        more = {
            "pulse": {},
            "scattering": {"correlation": nc.Correlation.local_scattering(10)},
            "doppler": {"doppler": 1e-4},
        }
        pulse = nc.RaisedCosine(0.25)
        channel = nc.Channel.standard(
            "TDL-A", symbol_rate=5e6, delay_spread=100e-9, pulse=pulse, **more[effect]
        )
        self.link = nc.Link(channel, 256, 6)
        self.scheme = nc.design(self.link, 4, "pam")
        self.seconds_a_symbol("statistic", 1)

    def seconds_a_symbol(self, engine: str, symbols: float) -> float:
        start, stop = time.process_time(), nc.Stop(symbols=symbols)
        result = nc.simulate(self.link, self.scheme, engine=engine, stop=stop, seed=1, threads=1)
        return (time.process_time() - start) / result.symbols

    def time_statistic(self, _effect: str) -> None:
        self.seconds_a_symbol("statistic", 2e6)

    def time_waveform(self, _effect: str) -> None:
        self.seconds_a_symbol("waveform", 1e5)

    def track_statistic_over_reference(self, _effect: str) -> float:
        self.seconds_a_symbol("reference", 1)
        return self.seconds_a_symbol("reference", 2000) / self.seconds_a_symbol("statistic", 2e6)

    track_statistic_over_reference.unit = "times as fast"


def _seconds_a_symbol(
    measure: Callable[..., Any], link: nc.Link, scheme: nc.Scheme, symbols: float, **options: object
) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        result = measure(link, scheme, stop=nc.Stop(symbols=symbols), seed=1, threads=1, **options)
        times.append((time.process_time() - start) / result.symbols)
    return min(times)


class GivenDraws:
    """3,000 draws at 128 antennas, beside the Gaussian channel that they are drawn from."""

    params = (ENGINES, (4, 24))
    param_names = ("engine", "taps")

    def setup(self, *_: object) -> None:
        if not hasattr(nc.Channel, "from_draws"):
            raise NotImplementedError

    def track_draws_over_gaussian(self, engine: str, taps: int) -> float:
        gaussian = nc.Link(nc.Channel.exponential(taps, 4 / taps), 128, 6)
        normals = np.random.default_rng(0).normal(size=(3000, 128, taps, 2)).view(complex)[..., 0]
        given = nc.Link(nc.Channel.from_draws(normals * np.sqrt(gaussian.channel.powers)), 128, 6)
        scheme = nc.design(gaussian, 2, "pam")
        symbols = (4e7 if engine == "statistic" else 4e5) // taps
        first, second = (
            _seconds_a_symbol(nc.simulate, link, scheme, symbols, engine=engine)
            for link in (given, gaussian)
        )
        return first / second

    track_draws_over_gaussian.unit = "times the cost"


class CodedLinks:
    """K = 4 and (512, 1024) on `exp:4:1` at 6 dB, with the antennas for a BLER near 1e-2."""

    params = (("optimal", "adaptive"),)
    param_names = ("method",)

    def setup(self, method: str) -> None:
        if not hasattr(nc, "Code"):
            raise NotImplementedError
        antennas, self.symbols = (27, 2e5) if method == "adaptive" else (56, 5e6)
        self.link = nc.Link(nc.Channel.exponential(4, 1), antennas, 6)
        self.scheme = nc.design(self.link, 4, method)

    def track_codewords_a_second(self, _method: str) -> float:
        code = nc.Code.nr_ldpc(512, 1024)
        seconds = _seconds_a_symbol(nc.simulate, self.link, self.scheme, self.symbols, code=code)
        return 1 / (512 * seconds)

    def track_rate_blocks_a_second(self, _method: str) -> float:
        seconds = _seconds_a_symbol(nc.achievable_rate, self.link, self.scheme, self.symbols)
        return 1 / (512 * seconds)
