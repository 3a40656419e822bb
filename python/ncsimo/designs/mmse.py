"""Where the search starts: the unbiased MMSE equalizer, and levels equally far apart."""

import math
from collections.abc import Sequence

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import convolution_matrix

_DIAGONAL_LOADING = 1e-12


class MmseReceivers:
    """The Wiener filter w = Cov(z)⁻¹·Cov(z, p_d) of each delay d.

    The covariances are over the fading, the noise and the symbols, and over `links` as if one of
    them were drawn at random. Each link has `fraction` of its antennas.
    """

    def __init__(
        self, links: Sequence[Link], length: int, energies: Floats, fraction: float = 1.0
    ) -> None:
        self._energies = energies
        self._links = [SampleMoments(link, length, energies, fraction) for link in links]
        delays = min(each.cross_covariance.shape[1] for each in self._links)
        self._cross = np.mean([each.cross_covariance[:, :delays] for each in self._links], axis=0)
        self._fading = np.mean([each.fading_covariance() for each in self._links], axis=0)
        covariance = np.mean([each.symbol_covariance for each in self._links], axis=0)
        covariance += self._fading + np.var([each.mean for each in self._links])
        self._covariance = covariance + _DIAGONAL_LOADING * covariance[0, 0] * np.eye(length)
        self._equalizers = np.linalg.solve(self._covariance, self._cross)
        gains = np.sum(self._equalizers * self._cross, axis=0) / self._links[0].energy_variance
        self.sinr: Floats = gains / np.maximum(1 - gains, 1e-15)
        """Of each delay."""

    def sinr_of(self, equalizer: Floats, delay: int) -> float:
        """The same for any other equalizer of this length."""
        wanted, distortion = self._powers(equalizer, delay)
        return wanted / distortion

    def fading_share(self, equalizer: Floats, delay: int) -> float:
        """The part of ψ's error that more antennas would average out."""
        return float(equalizer @ self._fading @ equalizer) / self._powers(equalizer, delay)[1]

    def least_margin(self, candidate: Candidate) -> float:
        """The least distance from a level to a threshold beside it, in standard deviations."""
        means, sigmas = self._levels(candidate.equalizer, candidate.delay, candidate.energies)
        above, below = candidate.thresholds - means[:-1], means[1:] - candidate.thresholds
        return float(min(np.min(above / sigmas[:-1]), np.min(below / sigmas[1:])))

    def separation(self, delay: int) -> tuple[float, float]:
        """Half the mean gap between levels, and the RMS interference, over the RMS fading."""
        equalizer = self._equalizer(delay)
        gap = np.ptp(self._energies) / (len(self._energies) - 1)
        interference = math.sqrt(max(1 / self.fading_share(equalizer, delay) - 1, 0))
        return float(gap / 2 / np.sqrt(equalizer @ self._fading @ equalizer)), interference

    def receiver(self, delay: int, energies: Floats) -> Candidate:
        """Thresholds equally many standard deviations from the levels on either side."""
        means, sigmas = self._levels(self._equalizer(delay), delay, energies)
        thresholds = means[:-1] + np.diff(means) * sigmas[:-1] / (sigmas[:-1] + sigmas[1:])
        return Candidate(energies, self._equalizer(delay), np.maximum.accumulate(thresholds), delay)

    def scheme(self, delay: int, merged: int = 0) -> Candidate:
        """With `merged` more levels at zero. If σ_ψ ∝ p + c, then p + c is geometric."""
        levels = len(self._energies)
        _, (bottom, top) = self._levels(
            self._equalizer(delay), delay, np.array([0.0, levels / (levels - merged) * 2])
        )
        steps = np.maximum(np.arange(levels) - merged, 0) / (levels - 1 - merged)
        energies = np.expm1(steps * np.log(np.clip(top / bottom, 1.001, 1e40)))
        return self.receiver(delay, energies / energies.mean())

    def _equalizer(self, delay: int) -> Floats:
        equalizer = self._equalizers[:, delay]
        gain = equalizer @ self._cross[:, delay] / self._links[0].energy_variance
        unbiased: Floats = equalizer / gain
        return unbiased

    def _powers(self, equalizer: Floats, delay: int) -> tuple[float, float]:
        """Of the decided symbol's part in ψ, and of all the rest."""
        total = float(equalizer @ self._covariance @ equalizer)
        wanted = float(equalizer @ self._cross[:, delay]) ** 2 / self._links[0].energy_variance
        return wanted, max(total - wanted, 1e-15 * total)

    def _levels(self, equalizer: Floats, delay: int, energies: Floats) -> tuple[Floats, Floats]:
        """ψ's mean and standard deviation when the decided symbol has each of `energies`."""
        means, variances = np.swapaxes(
            [each.decision_moments(equalizer, delay, energies) for each in self._links], 0, 1
        )
        return means.mean(axis=0), np.sqrt(variances.mean(axis=0) + means.var(axis=0)) + 1e-300


class SampleMoments:
    """Of J successive z, for independent symbols that take each of `energies` equally often.

    Given the symbols, E z = sᵀΓs + σ² with Γ = T + μμᵀ. With each amplitude written as its mean
    plus e, that is three parts: Γ's diagonal times the energies, a part linear in each e, and the
    products of two different e. Independent taps have only the first.
    """

    def __init__(self, link: Link, length: int, energies: Floats, fraction: float) -> None:
        self._statistics = statistics = statistics_of(link.channel)
        self._noise, self._energy = link.noise_power, float(energies.mean())
        self._amplitude = float(np.sqrt(energies).mean())
        # Equal energies carry nothing, and any receiver will do: take that of unequal ones.
        self.energy_variance = max(float(energies.var()), 1e-9 * self._energy**2)
        joint = np.cov(energies, np.sqrt(energies), bias=True)
        joint[0, 0] = self.energy_variance
        self._joint = joint
        cross_terms = statistics.covariance + np.outer(*[statistics.line_of_sight] * 2)
        np.fill_diagonal(cross_terms, 0)
        self._responses = np.array(
            [
                convolution_matrix(taps, length)
                for taps in (statistics.powers, 2 * self._amplitude * cross_terms.sum(axis=1))
            ]
        )
        """Of z to each symbol's energy and to its amplitude. Shape (2, J, J + L − 1)."""
        lags = abs(np.arange(length)[:, None] - np.arange(length))
        self._products = 2 * joint[1, 1] ** 2 * _diagonal_autocorrelation(cross_terms, length)[lags]
        self._time_correlation = statistics.time_correlation(lags)
        eigenvalues, counts, los_weights = statistics.antenna_modes(link.antennas)
        self._mode_sums = np.array(
            [link.antennas, counts @ eigenvalues**2, los_weights @ eigenvalues]
        ) / (fraction * link.antennas**2)

        signal = self._energy * statistics.powers.sum() + self._amplitude**2 * cross_terms.sum()
        self.mean = float(signal + self._noise)
        weighted = np.tensordot(joint, self._responses, 1)
        self.cross_covariance: Floats = weighted[0]
        """Of z with each symbol's energy."""
        self.symbol_covariance: Floats = (
            np.einsum("ajs,as->j", weighted, self._responses[:, 0])[lags] + self._products
        )
        """The part of Cov(z) that the symbols cause."""

    def fading_covariance(self, delay: int = 0, energy: float | None = None) -> Floats:
        """The part that fading and noise cause, at mean symbols but for `energy` at `delay`."""
        statistics, (_, length, symbols) = self._statistics, self._responses.shape
        means, variances = np.full(symbols, self._amplitude), np.full(symbols, self._joint[1, 1])
        if energy is not None:
            means[delay], variances[delay] = np.sqrt(energy), 0
        ages = np.add.outer(np.arange(length), np.arange(len(statistics.powers)))
        means, variances = means[ages], variances[ages]
        scattered, los = means @ statistics.factor, means @ statistics.line_of_sight
        scattering = scattered @ scattered.T * self._time_correlation
        scattering += np.diag(variances @ np.diag(statistics.covariance))
        direct = np.outer(los, los) + np.diag(variances @ statistics.line_of_sight**2)
        noise = self._noise * (2 * np.diag(scattering + direct) + self._noise)
        of_noise, of_scattering, of_los = self._mode_sums
        covariance: Floats = scattering * (of_scattering * scattering + 2 * of_los * direct)
        covariance[np.diag_indices(length)] += of_noise * noise
        return covariance

    def decision_moments(
        self, equalizer: Floats, delay: int, energies: Floats
    ) -> tuple[Floats, Floats]:
        """ψ's mean and variance, when the symbol at `delay` has each of `energies`."""
        responses = equalizer @ self._responses
        others = np.delete(responses, delay, axis=1)
        # Summed apart, since without noise the mean of the lowest level may be tiny beside 1.
        offset = self._noise * equalizer.sum() + self._energy * others[0].sum()
        offset += self._amplitude * (others[1].sum() - responses[1, delay]) / 2
        means = offset + responses[:, delay] @ np.array([energies, np.sqrt(energies)])
        interference = (
            np.sum(others * (self._joint @ others)) + equalizer @ self._products @ equalizer
        )
        fading = [equalizer @ self.fading_covariance(delay, p) @ equalizer for p in energies]
        return means, abs(interference) + np.abs(fading)


def _diagonal_autocorrelation(matrix: Floats, lags: int) -> Floats:
    """Σ X[l, l']·X[l + k, l' + k] for each k below `lags`."""
    sums = np.zeros(lags)
    for lag in range(min(lags, len(matrix)) if matrix.any() else 0):
        sums[lag] = np.sum(matrix[lag:, lag:] * matrix[: len(matrix) - lag, : len(matrix) - lag])
    return sums
