"""A scheme under construction, the links that it is for, and the coordinates that it moves in."""

from itertools import zip_longest
from typing import NamedTuple, Self

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.window import Window
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of

_MOST_DRIFT = 1e3  # the factor by which a step may change the mean energy or the gain
_NEAR_ZERO = 1e-14  # times the least positive energy, in place of 0, where ∂√p/∂p is infinite


class Candidate(NamedTuple):
    energies: Floats
    equalizer: Floats
    thresholds: Floats
    delay: int

    @classmethod
    def of(cls, scheme: Scheme) -> Self:
        return cls(scheme.energies, scheme.equalizer, scheme.thresholds, scheme.delay)

    def scheme(self) -> Scheme:
        return Scheme(self.energies, self.equalizer, self.thresholds, delay=self.delay)

    def nonzero_energies(self) -> Floats:
        least = self.energies[self.energies > 0][0]
        return np.where(self.energies > 0, self.energies, _NEAR_ZERO * least)

    def with_unit_gain(self, cursor_gains: Floats) -> "Candidate":
        """The same decisions, scaled so that the main cursor (wG)_d is 1."""
        gain = abs(self.equalizer @ cursor_gains)
        return self._replace(equalizer=self.equalizer / gain, thresholds=self.thresholds / gain)


class Coordinates:
    """The optimiser's variables around a candidate, in which ψ's margins are nearly linear.

    They are the lowest amplitude and the gaps between energies, the lowest threshold and the gaps
    between thresholds, and the taps, so that order is a bound on each gap. The lowest level is an
    amplitude because under block fading the SER is linear in that, and is often least just above
    zero. Thresholds are stored less σ²·Σw, which decouples them from the taps at a low SNR.
    """

    def __init__(self, origin: Candidate, cursor_gains: Floats, noise: float, gain: float) -> None:
        self._origin, self._cursor, self.noise, self.gain = origin, cursor_gains, noise, gain
        energies, thresholds = origin.energies, origin.thresholds
        self._levels = levels = len(energies)
        self.slack = np.full(2 * levels - 1 + len(origin.equalizer), np.inf)
        """How far each coordinate may fall before it meets its bound."""
        self.slack[0], self.slack[1:levels] = np.sqrt(energies[0]), energies[1:] - energies[:-1]
        self.slack[levels + 1 : 2 * levels - 1] = thresholds[1:] - thresholds[:-1]
        self._amplitudes = np.sqrt(origin.nonzero_energies())
        self._energy_jacobian = np.tri(levels)
        self._energy_jacobian[:, 0] = 2 * self._amplitudes[0]
        self.constraints = np.zeros((2, len(self.slack)))
        """The gradients of the mean energy and of (wG)_d, which a step must not change."""
        self.constraints[0, :levels] = self._energy_jacobian.mean(axis=0)
        self.constraints[1, 2 * levels - 1 :] = self._cursor

    def jacobian(self) -> Floats:
        """∂(amplitudes, thresholds less σ²·Σw, taps)/∂(coordinates)."""
        levels, matrix = self._levels, np.eye(len(self.slack))
        thresholds = slice(levels, 2 * levels - 1)
        matrix[:levels, :levels] = self._energy_jacobian / (2 * self._amplitudes[:, None])
        matrix[thresholds, thresholds] = np.tri(levels - 1)
        return matrix

    def moved(self, step: Floats) -> Candidate | None:
        """None unless the step leaves a scheme. It keeps the constraints only to first order."""
        origin, levels = self._origin, self._levels
        gaps = np.maximum(self.slack + step, 0)
        taps = step[2 * levels - 1 :]
        gaps[levels] = origin.thresholds[0] + step[levels] + self.noise * taps.sum()
        energies, equalizer = origin.energies, origin.equalizer + taps
        thresholds = np.cumsum(gaps[levels : 2 * levels - 1])
        if step[:levels].any():
            gaps[0] **= 2
            energies = np.cumsum(gaps[:levels])
            # The amplitude's step, squared, lifts every level. Levels and thresholds are then
            # scaled together, to keep the mean energy at 1.
            power = energies.mean()
            if not _MOST_DRIFT**-1 < power < _MOST_DRIFT:
                return None
            lift = step[0] ** 2 * self.gain + (power - 1) * self.noise
            energies, thresholds = energies / power, (thresholds + lift * equalizer.sum()) / power
        if not (abs(equalizer @ self._cursor) > 1 / _MOST_DRIFT and np.isfinite(step).all()):
            return None
        return Candidate(energies, equalizer, thresholds, origin.delay).with_unit_gain(self._cursor)


class Target(NamedTuple):
    """Each link has `fraction` of its antennas, with the same spectrum of their correlation."""

    links: tuple[Link, ...]
    fraction: float = 1.0
    grams: tuple[Floats | None, ...] = ()
    """For each link, draws that stand for its channel. Without them its statistics do."""

    @property
    def effective_antennas(self) -> float:
        """Of the link that has the fewest."""
        return self.fraction * min(
            statistics_of(link.channel).effective_antennas(link.antennas)
            if grams is None
            else link.antennas
            for link, grams in zip_longest(self.links, self.grams)
        )

    def coordinates(self, origin: Candidate) -> Coordinates:
        noise = max(link.noise_power for link in self.links)
        gain = max(float(statistics_of(link.channel).powers.sum()) for link in self.links)
        return Coordinates(
            origin, self.cursor_gains(len(origin.equalizer), origin.delay), noise, gain
        )

    def windows(self, candidate: Candidate) -> list[Window]:
        """Each is over every equalizer tap, since one that is zero now may move."""
        energies, rows = candidate.nonzero_energies(), np.arange(len(candidate.equalizer))
        return [
            Window(link, energies, candidate.equalizer, candidate.delay, rows, self.fraction, grams)
            for link, grams in zip_longest(self.links, self.grams)
        ]

    def cursor_gains(self, length: int, delay: int) -> Floats:
        """Column d of G, the energy that the decided symbol gives each tap, averaged over links."""
        gains = np.zeros(length + delay + 1)
        for link in self.links:
            powers = statistics_of(link.channel).powers[delay::-1]
            gains[delay + 1 - len(powers) : delay + 1] += powers
        return gains[:length] / len(self.links)
