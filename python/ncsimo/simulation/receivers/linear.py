"""The equalizer, and then the thresholds or a table of LLRs."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaln

from ncsimo import _kernel
from ncsimo._checks import MAX_SEED, Floats, Ints
from ncsimo.analysis.patterns import hypercube
from ncsimo.analysis.tails import Moments, moments
from ncsimo.analysis.window import Window
from ncsimo.coding.labels import bits_per_symbol, label_bits
from ncsimo.model.channel import draws_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.receivers.receiver import Receiver

_PATTERNS, _DRAWS = 256, 1024
_BANDWIDTH = 0.3  # of the spread of the patterns' means: about Silverman's rule for that many
_KNOTS = np.sinh(np.linspace(-1.6, 2.0, 25)) * 3  # standard deviations from each level's mean
_FAR_KNOTS = 4.0 ** np.arange(1, 6)  # in units of the levels' whole range
_OUTLIERS = 1e-6
"""The share of a Cauchy density in each level's. It makes an impulse an erasure."""
_FADE = 0.15
"""The channel is taken as this many standard deviations weaker than its mean, since codewords fail
in fades. On five links it cut the BLER by up to a fifth, and cost at most 0.003 bit of the rate."""


class LinearReceiver(Receiver):
    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.arguments = scheme.equalizer.tolist(), scheme.thresholds.tolist(), scheme.delay
        self.memory, self.delay = len(scheme.equalizer) - 1, scheme.delay
        self.symbol_ns = (len(scheme.equalizer) + 4 * len(scheme.energies)) / 16

    def default_block_length(self, link: Link) -> int:
        """Long enough to repay the warm-up, and short enough to see many channels.

        benches/block_length.py measures the time to a given precision.
        """
        return max(32, 2 * (len(self.scheme.equalizer) + len(link.channel.powers)))

    def in_kernel(self) -> _kernel.Receiver:
        return _kernel.Receiver.linear(*self.arguments)

    def soft(self, link: Link) -> "SoftLinearReceiver":
        return SoftLinearReceiver(self, link)

    def metric(self, z: Floats) -> Floats:
        """ψ of equation (8), for each full window of the equalizer along the last axis."""
        return sliding_window_view(z, self.memory + 1, axis=-1) @ self.scheme.equalizer[::-1]

    def decide(self, z: Floats) -> Ints:
        return np.searchsorted(self.scheme.thresholds, self.metric(z), side="left")


class SoftLinearReceiver:
    """Each symbol's LLRs from its own ψ."""

    def __init__(self, receiver: LinearReceiver, link: Link) -> None:
        self.receiver, self.link, self.scheme = receiver, link, receiver.scheme
        self.bits = bits_per_symbol(len(self.scheme.energies))
        self.symbol_ns = receiver.symbol_ns + 4 + self.bits

    def in_kernel(self) -> _kernel.Receiver:
        knots, table = llr_table(self.link, self.scheme)
        return _kernel.soft_linear(*self.receiver.arguments, knots.tolist(), table.ravel().tolist())

    def llrs(self, z: Floats) -> Floats:
        metric, (knots, table) = self.receiver.metric(z), llr_table(self.link, self.scheme)
        return np.stack([np.interp(metric, knots, bit) for bit in table.T], axis=-1)

    def demodulate(self, z: Floats) -> Floats:
        """The last `delay` symbols have no ψ yet, so their LLRs are 0."""
        llrs, delay = np.zeros((len(z), self.bits)), self.receiver.delay
        if len(z) > delay:
            silence = np.full(self.receiver.memory, self.link.noise_power)
            llrs[: len(z) - delay] = self.llrs(np.concatenate([silence, z]))[delay:]
        return llrs


@lru_cache(maxsize=32)
def llr_table(link: Link, scheme: Scheme) -> tuple[Floats, Floats]:
    """Ascending values of ψ, and each bit's LLR at each.

    Given a pattern of symbols, ψ is close to a shifted gamma with its first three cumulants. Its
    density given a level is the mean of those over the other symbols, and over any draws.
    """
    labels = label_bits(len(scheme.energies))
    draws = draws_of(link.channel)
    grams = draws.grams(link.antennas, draws.sample(_DRAWS), MAX_SEED) if draws else None
    levels = _pattern_moments(link, scheme, grams)
    means = np.array([level.mean.mean() for level in levels])
    spreads = np.sqrt([level.mean.var() + np.mean(level.deviation**2) for level in levels])
    least = 1e-6 * (abs(means).max() + spreads.max())  # silence without noise has no spread
    spreads = np.maximum(spreads, least)

    near = (means[:, None] + spreads[:, None] * _KNOTS).ravel()
    far = np.ptp(near) * _FAR_KNOTS
    between = np.convolve(means, [0.5, 0.5], "valid")
    knots = np.unique(np.concatenate([near, between, near.min() - far, near.max() + far]))

    width = np.median(spreads)
    cauchy = width / np.pi / (width**2 + (knots - means[:, None]) ** 2)
    densities = np.array([_density(level, knots, least) for level in levels]) + _OUTLIERS * cauchy
    silence = link.noise_power * scheme.equalizer.sum()
    faded = silence + (knots - silence) * (1 - _FADE * _power_spread(link, grams))
    return faded, np.log(densities.T @ (1 - labels)) - np.log(densities.T @ labels)


def _power_spread(link: Link, grams: Floats | None) -> float:
    """Roughly, the standard deviation of a block's received power over its mean."""
    if grams is not None:
        powers = np.trace(grams, axis1=1, axis2=2)
        return min(float(powers.std() / powers.mean()), 1)
    statistics = statistics_of(link.channel)
    fixed = np.sum(statistics.line_of_sight**2) / statistics.powers.sum()
    variance = max(1 - fixed**2, 0) / statistics.effective_antennas(link.antennas)
    return 0.0 if statistics.is_memoryless else float(variance**0.5)


def _pattern_moments(link: Link, scheme: Scheme, grams: Floats | None) -> list[Moments]:
    """For each level, those of ψ on a Latin hypercube of patterns. Each has a draw, if any."""
    window, levels = Window.of(link, scheme, grams), len(scheme.energies)
    patterns = hypercube(window, _PATTERNS if grams is None else _DRAWS)
    is_cursor = np.arange(patterns.shape[1]) == window.cursor
    return [moments(window, np.where(is_cursor, np.uint8(at), patterns)) for at in range(levels)]


def _density(patterns: Moments, points: Floats, least_deviation: float) -> Floats:
    """Widening each term fills the gaps between the patterns. The whole keeps its variance."""
    offsets = patterns.mean - patterns.mean.mean()
    mean = patterns.mean + (np.sqrt(1 - _BANDWIDTH**2) - 1) * offsets
    variance = patterns.deviation**2 + _BANDWIDTH**2 * offsets.var()
    deviation = np.maximum(np.sqrt(variance), least_deviation)
    skewness = np.nan_to_num(patterns.skewness) * (patterns.deviation / deviation) ** 3
    # The least is a Gaussian for our purpose, and the most an exponential.
    shape = 4 / np.clip(abs(skewness), 1e-3, 2) ** 2
    scale = np.copysign(deviation, skewness) / np.sqrt(shape)
    x = shape + (points[:, None] - mean) / scale
    log = (shape - 1) * np.log(np.maximum(x, 1e-300)) - x - gammaln(shape)
    return np.asarray(np.mean(np.exp(np.where(x > 0, log, -np.inf)) / abs(scale), axis=1))
