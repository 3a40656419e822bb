"""A scheme under construction, and the coordinates in which the search moves it."""

from typing import NamedTuple, Self

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.window import Events, Window
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

_SILENCE = 1e-14  # of the least positive energy: stands for zero, where ∂√p/∂p is infinite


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

    def audible_energies(self) -> Floats:
        least = self.energies[self.energies > 0][0]
        return np.where(self.energies > 0, self.energies, _SILENCE * least)

    def window(self, link: Link) -> Window:
        """With every tap, since one that is zero may move."""
        rows = np.arange(len(self.equalizer))
        return Window(link, self.audible_energies(), self.equalizer, self.delay, rows)

    def errors(self) -> Events:
        return Events.errors(self.thresholds)

    def wanted_powers(self, link: Link) -> Floats:
        """Column d of G."""
        powers, lags = link.channel.powers, self.delay - np.arange(len(self.equalizer))
        return np.where((lags >= 0) & (lags < len(powers)), powers.take(lags, mode="clip"), 0.0)

    def in_energy_units(self, link: Link) -> "Candidate":
        """The same decisions, with (wG)_d = 1."""
        gain = self.equalizer @ self.wanted_powers(link)
        return self._replace(equalizer=self.equalizer / gain, thresholds=self.thresholds / gain)


class Chart:
    """Coordinates around a candidate, in which ψ's margins are nearly linear.

    They are the lowest amplitude and the gaps between energies, the lowest threshold and the gaps
    between thresholds, and the taps. Order is then a bound on each gap. The lowest level is an
    amplitude because under block fading the SER is linear in that, and is often least just above
    zero. The thresholds ride on the noise's offset, which would otherwise tie them to the
    taps ever more stiffly as the SNR falls.
    """

    def __init__(self, link: Link, origin: Candidate) -> None:
        self._origin, self._wanted = origin, origin.wanted_powers(link)
        energies, thresholds = origin.energies, origin.thresholds
        self._levels = levels = len(energies)
        self._noise, self._received = link.noise_power, float(link.channel.powers.sum())
        self.room = np.full(2 * levels - 1 + len(origin.equalizer), np.inf)
        """How far each coordinate may fall."""
        self.room[0], self.room[1:levels] = np.sqrt(energies[0]), energies[1:] - energies[:-1]
        self.room[levels + 1 : 2 * levels - 1] = thresholds[1:] - thresholds[:-1]
        self._energy_slopes = np.tri(levels)
        self._energy_slopes[:, 0] = 2 * np.sqrt(origin.audible_energies()[0])
        self.held = np.zeros((2, len(self.room)))
        """The slopes of the mean energy and of (wG)_d, which a step must not change."""
        self.held[0, :levels] = self._energy_slopes.mean(axis=0)
        self.held[1, 2 * levels - 1 :] = self._wanted

    def slopes(self) -> Floats:
        """Of the energies, thresholds and taps, one a row, by the coordinates."""
        levels, matrix = self._levels, np.eye(len(self.room))
        energies, thresholds = slice(levels), slice(levels, 2 * levels - 1)
        matrix[energies, energies] = self._energy_slopes
        matrix[thresholds, thresholds] = np.tri(levels - 1)
        matrix[thresholds, thresholds.stop :] = self._noise
        return matrix

    def moved(self, step: Floats) -> Candidate:
        origin, levels = self._origin, self._levels
        gaps = np.maximum(self.room + step, 0)
        taps = step[2 * levels - 1 :]
        gaps[levels] = origin.thresholds[0] + step[levels] + self._noise * taps.sum()
        energies, equalizer = origin.energies, origin.equalizer + taps
        thresholds = np.cumsum(gaps[levels : 2 * levels - 1])
        if step[:levels].any():
            gaps[0] **= 2
            energies = np.cumsum(gaps[:levels])
            # The square of the amplitude's step lifts all levels, which then shrink to keep the
            # power. The thresholds go with them.
            power = energies.mean()
            lift = step[0] ** 2 * self._received + (power - 1) * self._noise
            energies, thresholds = energies / power, (thresholds + lift * equalizer.sum()) / power
        gain = equalizer @ self._wanted
        return Candidate(energies, equalizer / gain, thresholds / gain, origin.delay)
