"""Where the search starts: the least-mean-square equalizer, and levels equally far apart."""

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate
from ncsimo.model.link import Link
from ncsimo.model.zero_forcing import convolution_matrix

_LOADING = 1e-12


class LinearModel:
    """The first two moments of the samples z, over the fading, the noise and the symbols."""

    def __init__(self, link: Link, length: int, energies: Floats) -> None:
        self._link, self._energies = link, energies
        self._mixing = mixing = convolution_matrix(link.channel.powers, length)
        # Equal energies carry nothing, and any receiver will do: take that of unequal ones.
        self._variance = max(float(energies.var()), 1e-9 * float(energies.mean()) ** 2)
        covariance = self._variance * mixing @ mixing.T
        covariance += self._fading(np.full(mixing.shape[1], energies.mean()))
        covariance += _LOADING * covariance[0, 0] * np.eye(length)
        self._equalizers = np.linalg.solve(covariance, self._variance * mixing)
        gains = np.sum(self._equalizers * mixing, axis=0)
        self.quality: Floats = gains / np.maximum(1 - gains, 1e-15)
        """For each delay, the signal over the interference and the noise."""

    def separation(self, delay: int) -> float:
        """Half the mean gap between levels, in standard deviations of the fading and the noise."""
        equalizer = self._equalizer(delay)
        fading = self._fading(np.full(self._mixing.shape[1], self._energies.mean()))
        gap = np.ptp(self._energies) / (len(self._energies) - 1)
        return float(gap / 2 / np.sqrt(equalizer @ fading @ equalizer))

    def receiver(self, delay: int, energies: Floats) -> Candidate:
        """Thresholds equally many standard deviations from the levels on either side."""
        equalizer = self._equalizer(delay)
        offset = self._link.noise_power * equalizer.sum()
        offset += energies.mean() * (np.sum(equalizer @ self._mixing) - 1)
        spreads = self._spreads(delay, energies) + 1e-300
        thresholds = energies[:-1] + np.diff(energies) * spreads[:-1] / (spreads[:-1] + spreads[1:])
        return Candidate(energies, equalizer, np.maximum.accumulate(thresholds + offset), delay)

    def scheme(self, delay: int, merged: int = 0) -> Candidate:
        """With `merged` more levels at zero. If spread ∝ p + c, then p + c is geometric."""
        levels = len(self._energies)
        bottom, top = self._spreads(delay, np.array([0.0, levels / (levels - merged) * 2]))
        steps = np.maximum(np.arange(levels) - merged, 0) / (levels - 1 - merged)
        energies = np.expm1(steps * np.log(np.clip(top / max(bottom, 1e-300), 1.001, 1e40)))
        return self.receiver(delay, energies / energies.mean())

    def _equalizer(self, delay: int) -> Floats:
        equalizer = self._equalizers[:, delay]
        unbiased: Floats = equalizer / (equalizer @ self._mixing[:, delay])
        return unbiased

    def _fading(self, energies: Floats) -> Floats:
        """The covariance of z for one pattern: the squares of C's entries, over M."""
        powers, length = self._link.channel.powers, len(self._mixing)
        signal = np.sqrt(powers * np.lib.stride_tricks.sliding_window_view(energies, len(powers)))
        # Two samples meet different symbols at a tap, whose amplitudes' product is less on average.
        shared = np.sqrt(self._energies).mean() ** 2 / self._energies.mean()
        covariance = signal @ signal.T * (shared if self._link.channel.fading == "block" else 0)
        covariance[np.diag_indices(length)] = self._mixing @ energies + self._link.noise_power
        squares: Floats = covariance**2 / self._link.antennas
        return squares

    def _spreads(self, delay: int, energies: Floats) -> Floats:
        equalizer = self._equalizer(delay)
        interference = self._variance * np.sum(np.delete(equalizer @ self._mixing, delay) ** 2)
        pattern, spreads = np.full(self._mixing.shape[1], self._energies.mean()), []
        for energy in energies:
            pattern[delay] = energy
            spreads.append(abs(equalizer @ self._fading(pattern) @ equalizer) + interference)
        return np.sqrt(spreads)
