"""The exact SER by another road: residues in high precision, and a plain loop over patterns."""

import itertools
import math

import mpmath as mp
import numpy as np


def log_tail(spectrum, antennas, edge, sign):
    """log P(X > edge) or log P(X ≤ edge), for X = Σ λ·Gamma(M)/M with distinct λ."""
    # A complement keeps only the digits beyond its depth, which grows with M.
    with mp.workdps(120 + 30 * antennas):
        side = 1 if edge >= 0 else -1
        values = [mp.mpf(float(value)) * side for value in spectrum if value]
        outer = mp.fsum(
            _residue(value, values[:k] + values[k + 1 :], antennas, mp.mpf(float(edge)) * side)
            for k, value in enumerate(values)
            if value > 0
        )
        if side == sign:
            return float(mp.log(outer))
        return -math.inf if edge == 0 and values and min(values) > 0 else float(mp.log1p(-outer))


def _residue(value, others, order, edge):
    """Of exp(−M·u·x)·Π(1 − u·λ)^−M / u at u = 1/value, from its series in 1 − u·value."""
    ratios = [other / (other - value) for other in others]
    drift = order * edge / value
    log_series = [
        1 + order * mp.fsum(ratio**n for ratio in ratios) + drift * (n == 1) for n in range(order)
    ]
    series = [mp.mpf(1)]
    for n in range(1, order):
        series.append(mp.fdot(log_series[1 : n + 1], series[::-1]) / n)
    return series[-1] * mp.exp(-drift) * mp.fprod(1 - other / value for other in others) ** -order


def confusion(link, scheme):
    """P(decided | sent), from the covariance matrix of each pattern."""
    powers, taps = link.channel.powers, scheme.equalizer
    levels, span = len(scheme.energies), len(taps) + len(powers) - 1
    above = np.zeros((levels, levels + 1))
    above[:, 0] = 1
    for pattern in itertools.product(range(levels), repeat=span):
        sent = np.sqrt(scheme.energies[list(pattern)])
        rows = np.array([sent[j : j + len(powers)] for j in range(len(taps))])
        covariance = rows @ np.diag(powers) @ rows.T + link.noise_power * np.eye(len(taps))
        if link.channel.fading == "symbol":
            covariance = np.diag(np.diag(covariance))
        spectrum = np.linalg.eigvals(np.diag(taps) @ covariance).real
        spectrum[abs(spectrum) < 1e-13] = 0
        spectrum *= 1 + 1e-12 * np.arange(len(taps))  # parts equal eigenvalues
        for index, edge in enumerate(scheme.thresholds):
            tail = math.exp(log_tail(spectrum, link.antennas, edge, 1))
            above[pattern[scheme.delay], index + 1] += tail / levels ** (span - 1)
    return -np.diff(above, axis=1)
