"""All that the analysis and the engines know of a channel."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.model import correlation
from ncsimo.model.channel import FADINGS, Channel, draws_of, taps_of
from ncsimo.model.draws import LARGE, Draws
from ncsimo.model.link import Link

_SERVED = ("powers", "fading", "pulse", "paths", "correlation", "doppler", "steered", "draws")
_RANK_TOLERANCE = 1e-14  # of the strongest tap's scattered power
_SAMPLED_DRAWS = 1024  # which tell the effective antennas of rays or draws to a few per cent


class ChannelStatistics:
    """The taps have the mean μ, and the covariance R[m, m']·T[l, l']·ρ(t − t') about it.

    For rays and draws this is the Gaussian channel whose Γ has their mean and their spread. It is
    good enough to design on, and never to report.
    """

    def __init__(self, channel: Channel) -> None:
        channel._refuse_fields_beyond(_SERVED)
        scattered, self.line_of_sight = taps_of(channel)
        """μ."""
        self.powers = channel.powers
        """diag(T) + μ²."""
        self.covariance = channel.covariance
        """T."""
        self.has_independent_taps = bool(np.count_nonzero(scattered, axis=0).max() <= 1)
        spreads = np.sqrt(self.covariance.diagonal())
        diagonal = np.diag(spreads)[:, spreads > 0]
        self.factor: Floats = diagonal if self.has_independent_taps else _at_its_rank(scattered)
        """F, with T = F·Fᵀ. Shape (taps, rank). Independent taps keep their order."""
        for array in (self.line_of_sight, self.covariance, self.factor):
            array.flags.writeable = False
        self.is_pulse_shaped = channel.pulse is not None
        """The first taps may be faint precursors."""
        self.is_memoryless = _checks.choice("fading", channel.fading, FADINGS) == "symbol"
        """ρ is 0 away from lag 0."""
        self._doppler, self._correlation = channel.doppler, channel.correlation
        self._steered, self._draws = channel._steered, draws_of(channel)

    @property
    def is_static(self) -> bool:
        """ρ is 1 throughout a block."""
        return not (self.is_memoryless or self._doppler)

    @property
    def has_line_of_sight(self) -> bool:
        return bool(self.line_of_sight.any())

    @property
    def has_independent_antennas(self) -> bool:
        return self._correlation is None and self._draws is None

    @property
    def effects(self) -> tuple[str, ...]:
        """What the paper's channel lacks, in words."""
        if self._draws:
            return ("given draws" if self._draws.count else "rays at an array",)
        present = {
            "taps that a pulse correlates": not self.has_independent_taps,
            "a line of sight": self.has_line_of_sight,
            "correlated antennas": self._correlation is not None,
            "Doppler": bool(self._doppler),
        }
        return tuple(effect for effect, there in present.items() if there)

    @property
    def antenna_range(self) -> tuple[int, int]:
        """The least and the most antennas for which R is defined."""
        if self._correlation is None:
            return 1, self._draws.antennas if self._draws else _checks.MAX_ANTENNAS
        return correlation.antenna_range(self._correlation)

    def antenna_modes(self, antennas: int) -> tuple[Floats, Floats, Floats]:
        """R's eigenvalues, descending; how often each occurs; and the line of sight's weights."""
        if self._draws and (active := self.effective_antennas(antennas)) < antennas:
            counts = np.array([active, antennas - active])
            return np.array([antennas / active, 0]), counts, np.array([antennas, 0.0])
        if self._correlation is None:
            return np.ones(1), np.full(1, float(antennas)), np.full(1, float(antennas))
        return correlation.modes(self._correlation, antennas, self.has_line_of_sight, self._steered)

    def effective_antennas(self, antennas: int) -> float:
        """M²/Σr²: as many independent antennas would average the fading equally well."""
        if self._draws:
            return _equally_steady(self, self._draws, antennas)
        if self._correlation is None:
            return float(antennas)
        return antennas**2 / correlation.squared_norm(self._correlation, antennas)

    def line_of_sight_phases(self, antennas: int) -> correlation.Matrix:
        """Its unit phasor at each antenna."""
        phases = correlation.steering(self._correlation) if self._correlation else None
        return phases if self._steered and phases is not None else np.ones(antennas)

    def time_correlation(self, lags: ArrayLike) -> Floats:
        """ρ at each lag n, in symbols. Under Doppler it is J₀(2π·doppler·n): Clarke's model."""
        if self._doppler:
            from scipy.special import j0

            return np.asarray(j0(2 * np.pi * self._doppler * np.asarray(lags, np.float64)))
        return np.where(np.equal(lags, 0), 1.0, float(self.is_static))


@lru_cache(maxsize=64)
def statistics_of(channel: Channel) -> ChannelStatistics:
    return ChannelStatistics(channel)


def antenna_covariance(link: Link) -> correlation.Matrix | None:
    """The mean of h·hᴴ over taps and draws, with a mean diagonal of 1. None is the identity.

    Fewer draws than antennas do not tell it: they would give away their own directions.
    """
    statistics, antennas = statistics_of(link.channel), link.antennas
    if draws := statistics._draws:
        if draws.count and draws.count < antennas:
            return None
        some = draws.sample(min(_SAMPLED_DRAWS, LARGE // (draws.taps * antennas)))
        rows = draws.gains(antennas, some).reshape(-1, antennas)
        return np.asarray(rows.T @ rows.conj() * (antennas / np.vdot(rows, rows).real))
    if statistics.has_independent_antennas and not statistics.has_line_of_sight:
        return None
    given = statistics._correlation or correlation.Correlation.exponential(0)
    share = np.sum(statistics.line_of_sight**2) / statistics.powers.sum()
    phases = statistics.line_of_sight_phases(antennas)
    direct = share * np.outer(phases, phases.conj())
    return np.asarray((1 - share) * correlation.correlation_matrix(given, antennas) + direct)


@lru_cache(maxsize=256)
def _equally_steady(statistics: ChannelStatistics, draws: Draws, antennas: int) -> float:
    """The independent antennas whose Γ strays as far from its mean, in the sum of squares."""
    covariance, los = statistics.covariance, statistics.line_of_sight
    grams = draws.grams(antennas, draws.sample(_SAMPLED_DRAWS))
    spread = np.sum((grams - covariance - np.outer(los, los)) ** 2) / len(grams)
    of_one = (covariance.trace() ** 2 + np.sum(covariance**2)) / 2
    of_one += covariance.trace() * (los @ los) + los @ covariance @ los
    return float(f"{np.clip(of_one / max(spread, of_one / antennas), 1, antennas):.4g}")


def _at_its_rank(amplitudes: Floats) -> Floats:
    """T's pivoted Cholesky factor, by Gram–Schmidt on the taps' rows.

    The signs of eigenvectors vary with the CPU's linear algebra, and so would a seed's counts.
    """
    rest, columns = amplitudes.copy(), []
    least = _RANK_TOLERANCE * np.max(np.sum(rest**2, axis=1))
    while (powers := np.sum(rest**2, axis=1)).max() > least:
        pivot = np.argmax(powers >= powers.max() * (1 - 1e-6))  # rounding must not break a tie
        direction = rest[pivot] / math.sqrt(powers[pivot])
        columns.append(np.sum(rest * direction, axis=1))
        rest -= np.outer(columns[-1], direction)
    return np.column_stack(columns)
