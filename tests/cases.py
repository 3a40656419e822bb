"""Generated links and schemes, and the engines' inner signals on them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import ncsimo as nc
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation import reference
from ncsimo.simulation.chain import simulator
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.task import Task

RUST_ENGINES = ("statistic", "waveform")


class Trace(NamedTuple):
    """One row a block, one column a counted decision."""

    sent: np.ndarray
    energy: np.ndarray
    metric: np.ndarray
    decided: np.ndarray


@dataclass(frozen=True)
class Case:
    link: nc.Link
    scheme: nc.Scheme
    block_length: int
    seed: int = 0

    def trace(self, engine, blocks):
        receiver, length = receiver_of(self.scheme), self.block_length
        if engine == "reference":
            rng, times = np.random.default_rng(self.seed), receiver.memory + length
            energies, warm_up = self.scheme.energies, len(self.link.channel.powers) - 1
            drawn = rng.integers(len(energies), size=(blocks, warm_up + times))
            z = reference.energy(self.link, np.sqrt(energies)[drawn], rng)
            sent, decided = drawn[:, -length - receiver.delay :][:, :length], receiver.decide(z)
        else:
            task = Task(self.link, self.scheme, engine, length, self.seed)
            sent, z, decided = simulator(task).trace(receiver.in_kernel(), (0, blocks))
        metric = receiver.metric(z)
        return Trace(sent.astype(np.int64), z[:, -length:], metric, decided.astype(np.int64))

    def affordable_blocks(self, samples, most):
        """The blocks that cost about this many complex normals, antenna by antenna."""
        taps = len(self.link.channel.powers)
        times = self.block_length + len(self.scheme.equalizer) - 1
        draws = times + taps * (1 if statistics_of(self.link.channel).is_static else times)
        return min(most, math.ceil(samples / (draws * (self.link.antennas + 4))))


def pam_case(powers, antennas, snr_db, block_length, *, levels=4, fading="block", length=3):
    link = nc.Link(nc.Channel(powers, fading=fading), antennas, snr_db)
    return Case(link, nc.design(link, levels, "pam", equalizer_length=length), block_length)


# The corners that generation must not be left to find by luck.
CORNERS = [
    pam_case([1], 1, 10, 1, levels=2, length=1),
    pam_case([3, 1, 2, 1, 1], 1, 20, 3, levels=2),  # 2M < L
    pam_case([4, 3, 1, 1, 2, 1, 1, 1], 3, math.inf, 2, levels=3),  # the same, past the unrolling
    pam_case([0, 1, 0, 4, 1], 17, 6, 5, levels=5, length=8),
    pam_case([0.2, 0.7, 0.1], 33, math.inf, 4, levels=16, fading="symbol"),
    pam_case([5, 1], 2, -20, 8),
    pam_case([5, 1], 1, 0, 8, fading="symbol"),
    pam_case([8, 2, 1], 513, 0, 2, levels=9),  # a second tile, of one antenna
    pam_case([8, 2, 1], 523, -10, 1, levels=2, fading="symbol", length=1),
    pam_case([2, 1], 4, 10, 70),  # three tiles of time in the statistic engine
]


def real_case(channel, antennas, snr_db, block_length):
    """With a scheme that is made for no channel, and so has errors of every kind."""
    link = nc.Link(channel, antennas, snr_db)
    thresholds = 0.75 * link.noise_power + np.array([0.3, 0.95])
    scheme = nc.Scheme([0, 0.7, 2.3], [1, -0.25], thresholds, delay=int(channel.powers.argmax()))
    return Case(link, scheme, block_length)


def shaped(roll_off=0.25, timing=0.3, **effects):
    pulse = nc.RaisedCosine(roll_off, span=2, timing=timing)
    return nc.Channel.from_paths(
        [0, 4e-7, 13e-7], [3, 2, 1], symbol_rate=1e6, pulse=pulse, **effects
    )


def correlation_of_rank(rank, antennas, seed):
    """A complex matrix, most of whose eigenvalues may be zero."""
    rows = np.random.default_rng(seed).normal(size=(antennas, rank, 2)) @ [1, 1j]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return nc.Correlation.matrix(rows @ rows.conj().T)


CLOSE = nc.Correlation.exponential(0.8)
NARROW = nc.Correlation.local_scattering(2)  # most of its modes have no power
REAL_CORNERS = [
    # Each effect alone.
    real_case(shaped(), 5, 10, 6),
    real_case(nc.Channel([3, 1], k_factor_db=5), 3, 10, 4),
    real_case(nc.Channel([3, 1], correlation=CLOSE), 11, 10, 4),
    real_case(nc.Channel([3, 1], doppler=0.04), 2, 15, 12),
    # Under symbol fading.
    real_case(shaped(fading="symbol"), 2, 10, 3),
    real_case(shaped(fading="symbol", k_factor_db=6), 1, 10, 3),
    real_case(nc.Channel([3, 1], fading="symbol", correlation=CLOSE), 6, math.inf, 3),
    real_case(nc.Channel([3, 1], fading="symbol", k_factor_db=3, correlation=NARROW), 21, 5, 2),
    # Together.
    real_case(shaped(0, k_factor_db=3, correlation=CLOSE, doppler=0.02), 9, 15, 9),
    real_case(shaped(k_factor_db=0, doppler=0.5), 1, math.inf, 5),  # 2M < the inputs
    real_case(shaped(k_factor_db=3, correlation=correlation_of_rank(1, 7, 0)), 7, math.inf, 2),
    real_case(nc.Channel([1], k_factor_db=60), 4, 0, 2),
    real_case(
        nc.Channel([9, *[1] * 15], k_factor_db=3, correlation=CLOSE), 123, 5, 1
    ),  # a second tile
    real_case(nc.Channel([3, 1], k_factor_db=0, doppler=0.004), 1, 20, 70),  # two tiles of time
]


@st.composite
def channels(draw):
    """The paper's."""
    power = st.one_of(st.just(0.0), st.floats(0.02, 1))
    powers = draw(st.lists(power, min_size=1, max_size=9).filter(any))
    fading = draw(st.sampled_from(["block", "symbol"]))
    return nc.Channel(powers, fading=fading, normalize=draw(st.booleans()))


def pulses():
    timing = st.none() | st.floats(-0.5, 0.49).map(lambda t: round(t, 3))
    return st.builds(nc.RaisedCosine, st.floats(0, 1), span=st.integers(1, 3), timing=timing)


def correlations(antennas):
    return st.one_of(
        st.builds(nc.Correlation.exponential, st.floats(0.1, 0.99)),
        st.builds(
            nc.Correlation.local_scattering, st.floats(0.5, 20), angle_deg=st.floats(-60, 60)
        ),
        st.builds(correlation_of_rank, st.integers(1, 6), st.just(antennas), st.integers(0, 99)),
    )


@st.composite
def real_channels(draw, antennas):
    """With any mix of a pulse, a line of sight, correlated antennas and Doppler."""
    delay = st.integers(0, 300).map(lambda steps: steps * 1e-8)
    paths = draw(st.lists(st.tuples(delay, st.floats(0.02, 1)), min_size=1, max_size=4))
    in_time = st.one_of(
        st.fixed_dictionaries({"fading": st.sampled_from(["block", "symbol"])}),
        st.fixed_dictionaries({"doppler": st.floats(1e-4, 0.02) | st.floats(0.02, 0.5)}),
    )
    return nc.Channel.from_paths(
        *zip(*paths, strict=True),
        symbol_rate=1e6,
        normalize=draw(st.booleans()),
        pulse=draw(st.none() | pulses()),
        k_factor_db=draw(st.none() | st.floats(-10, 20)),
        correlation=draw(st.none() | correlations(antennas)),
        **draw(in_time),
    )


SNRS_DB = st.one_of(st.floats(-20, 30), st.just(math.inf))


@st.composite
def links(draw):
    antennas = draw(st.one_of(st.integers(1, 4), st.integers(5, 40), st.integers(41, 400)))
    snr_db = draw(SNRS_DB)
    return nc.Link(draw(channels()), antennas, snr_db)


@st.composite
def real_links(draw):
    antennas = draw(st.one_of(st.integers(1, 4), st.integers(5, 40)))
    return nc.Link(draw(real_channels(antennas)), antennas, draw(SNRS_DB))


@st.composite
def schemes(draw, link, most_levels=16):
    """Any scheme whose thresholds lie where ψ does, so that many cells of the matrix fill."""
    levels = draw(st.integers(2, most_levels))
    gaps = draw(st.lists(st.floats(0.05, 1), min_size=levels - 1, max_size=levels - 1))
    energies = np.cumsum([draw(st.sampled_from([0, 0.1])), *gaps])
    energies /= energies.mean()
    tap = st.one_of(st.floats(0.1, 2), st.floats(-1, -0.1), st.just(0.0))
    equalizer = np.array(draw(st.lists(tap, min_size=1, max_size=8).filter(any)))
    response = np.convolve(equalizer, link.channel.powers)
    delay = draw(st.integers(0, len(response) - 1))
    centre = response.sum() + equalizer.sum() * link.noise_power
    width = np.linalg.norm(response) + np.linalg.norm(equalizer) * link.noise_power / link.antennas
    # The offset keeps thresholds off ψ's atom at zero, where rounding alone would decide.
    thresholds = centre + width * ((energies[:-1] + energies[1:]) / 2 - 0.987)
    return nc.Scheme(energies, equalizer, thresholds, delay=delay)


@st.composite
def cases(draw):
    link = draw(links())
    block_length = draw(st.one_of(st.integers(1, 4), st.integers(5, 40)))
    return Case(link, draw(schemes(link)), block_length, draw(st.integers(0, 2**32)))


@st.composite
def real_cases(draw):
    link = draw(real_links())
    block_length = draw(st.one_of(st.integers(1, 4), st.integers(5, 16)))
    scheme = draw(schemes(link, most_levels=5))
    return Case(link, scheme, block_length, draw(st.integers(0, 2**32)))
