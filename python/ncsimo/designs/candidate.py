"""A scheme under construction, and the coordinates in which the search moves it."""

from typing import NamedTuple, Self

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.window import Events, Window
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme


class Candidate(NamedTuple):
    """The coordinates are the gaps between amplitudes, those between thresholds, and the taps.

    Order is then a bound on each gap. The thresholds ride on the mean of the noise and the
    interference, which would otherwise tie them to the taps ever more stiffly as the SNR falls.
    """

    energies: Floats
    equalizer: Floats
    thresholds: Floats
    delay: int

    @classmethod
    def of(cls, scheme: Scheme) -> Self:
        return cls(scheme.energies, scheme.equalizer, scheme.thresholds, scheme.delay)

    def scheme(self) -> Scheme:
        return Scheme(self.energies, self.equalizer, self.thresholds, delay=self.delay)

    def window(self, link: Link) -> Window:
        """With every tap, since one that is zero may move."""
        rows = np.arange(len(self.equalizer))
        return Window(link, self.energies, self.equalizer, self.delay, rows)

    def errors(self) -> Events:
        return Events.errors(self.thresholds)

    def in_energy_units(self, link: Link) -> "Candidate":
        """The same decisions, with (wG)_d = 1."""
        gain = self.equalizer @ self._wanted_powers(link)
        return self._replace(equalizer=self.equalizer / gain, thresholds=self.thresholds / gain)

    def room(self) -> Floats:
        """How far each coordinate may fall."""
        gaps = np.diff(np.sqrt(self.energies), prepend=0), [np.inf], np.diff(self.thresholds)
        return np.concatenate([*gaps, np.full(len(self.equalizer), np.inf)])

    def moved(self, link: Link, step: Floats) -> "Candidate | None":
        """Rescaled to the same mean energy and gain. None if the step loses the signal."""
        levels = len(self.energies)
        gaps = np.maximum(self.room() + step, 0)
        energies = np.cumsum(gaps[:levels]) ** 2 if step[:levels].any() else self.energies
        equalizer = self.equalizer + step[2 * levels - 1 :]
        gain = equalizer @ self._wanted_powers(link)
        if not (gain > 0.1 and energies[-1] > 0):
            return None
        equalizer /= gain
        gaps[levels] = self.thresholds[0] + step[levels]
        gaps[levels] += self._mean_sample(link) * np.sum(equalizer - self.equalizer)
        if energies is not self.energies:
            energies /= energies.mean()
        return Candidate(energies, equalizer, np.cumsum(gaps[levels : 2 * levels - 1]), self.delay)

    def by_coordinates(
        self, link: Link, by_amplitudes: Floats, by_thresholds: Floats, by_taps: Floats
    ) -> Floats:
        """Derivatives by the coordinates of `moved`, one row a term."""
        amplitudes = np.sqrt(self.energies)
        by_amplitudes = by_amplitudes - np.outer(
            by_amplitudes @ amplitudes, amplitudes / self.energies.sum()
        )
        by_taps = by_taps + self._mean_sample(link) * by_thresholds.sum(axis=1, keepdims=True)
        by_taps -= np.outer(by_taps @ self.equalizer, self._wanted_powers(link))
        by_gaps = [rows @ np.tri(rows.shape[1]) for rows in (by_amplitudes, by_thresholds)]
        return np.hstack([*by_gaps, by_taps])

    def _mean_sample(self, link: Link) -> float:
        return link.noise_power + float(self.energies.mean() * link.channel.powers.sum())

    def _wanted_powers(self, link: Link) -> Floats:
        """Column d of G."""
        powers, lags = link.channel.powers, self.delay - np.arange(len(self.equalizer))
        return np.where((lags >= 0) & (lags < len(powers)), powers.take(lags, mode="clip"), 0.0)
