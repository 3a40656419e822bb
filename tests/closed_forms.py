"""The moments of z and ψ on any channel, as spec/signal.md gives them.

They take T, μ and R whole, and share no factorisation with any engine.
"""

import numpy as np
from scipy.special import j0

from ncsimo.model.correlation import correlation_matrix
from ncsimo.model.statistics import statistics_of


class Moments:
    def __init__(self, link, scheme):
        self.link, self.scheme, channel = link, scheme, link.channel
        self.taps = len(channel.powers)
        self.scattered = channel.covariance
        self.sight = np.outer(channel.line_of_sight, channel.line_of_sight)
        amplitudes = np.sqrt(scheme.energies)
        self.mean = amplitudes.mean()
        self.central = {power: np.mean((amplitudes - self.mean) ** power) for power in (2, 3, 4)}
        # Σr²/M and Σb·r/M.
        self.squared_modes = self.sight_modes = 1
        if channel.correlation is not None:
            matrix = correlation_matrix(channel.correlation, link.antennas)
            self.squared_modes = np.sum(abs(matrix) ** 2) / link.antennas
            phases = statistics_of(channel).line_of_sight_phases(link.antennas)
            self.sight_modes = (phases.conj() @ matrix @ phases).real / link.antennas

    def energy_mean(self):
        return self._form_mean(self.scattered + self.sight) + self.link.noise_power

    def energy_autocovariance(self, lag):
        """That of E(z | s), plus the mean of the covariance given the symbols s."""
        channel, noise_power, lag = self.link.channel, self.link.noise_power, abs(lag)
        whole = self.scattered + self.sight
        from_symbols = self._form_covariance(*(self._placed(whole, at, at, lag) for at in (0, lag)))
        rho = lag == 0 if channel.fading == "symbol" else j0(2 * np.pi * channel.doppler * lag)
        scattered = rho * self._placed(self.scattered, 0, lag, lag)
        sight = self._placed(self.sight, 0, lag, lag)
        given = self.squared_modes * self._product_mean(scattered, scattered)
        given += 2 * self.sight_modes * self._product_mean(scattered, sight)
        if lag == 0:
            given += 2 * noise_power * self._form_mean(whole) + noise_power**2
        return from_symbols + given / self.link.antennas

    def metric_autocovariance(self, lag):
        equalizer = self.scheme.equalizer
        shifts = range(1 - len(equalizer), len(equalizer))
        covariances = [self.energy_autocovariance(lag + shift) for shift in shifts]
        return np.correlate(equalizer, equalizer, "full") @ covariances

    def metric_with_energy_sent(self):
        whole = self.scattered + self.sight
        by_tap = [self._form_covariance(whole, np.diag(unit)) for unit in np.eye(self.taps)]
        return np.convolve(self.scheme.equalizer, by_tap)[self.scheme.delay]

    def _placed(self, matrix, first, second, lag):
        """s(t − first)ᵀ·matrix·s(t − second), as a symmetric form in the symbols of both times."""
        first, second, lag = (min(shift, self.taps) for shift in (first, second, lag))
        placed = np.zeros((self.taps + lag,) * 2)
        placed[first : first + self.taps, second : second + self.taps] = matrix
        return (placed + placed.T) / 2

    def _form_mean(self, p):
        return self.mean**2 * p.sum() + self.central[2] * p.trace()

    def _form_covariance(self, p, q):
        """Of sᵀPs and sᵀQs, for independent amplitudes."""
        second, third, fourth = self.central.values()
        return (
            4 * self.mean**2 * second * p.sum(0) @ q.sum(0)
            + 2 * self.mean * third * (p.sum(0) @ q.diagonal() + q.sum(0) @ p.diagonal())
            + 2 * second**2 * np.sum(p * q)
            + (fourth - 3 * second**2) * p.diagonal() @ q.diagonal()
        )

    def _product_mean(self, p, q):
        return self._form_covariance(p, q) + self._form_mean(p) * self._form_mean(q)
