"""The kernel's plain twin: one pattern at a time, by eigenvalues and adaptive quadrature.

It takes every antenna mode, and shares neither the factorisations nor the path with the kernel.
"""

import itertools

import mpmath as mp
import numpy as np
from scipy import integrate, optimize

from ncsimo.model.statistics import statistics_of


def signal(link, equalizer, amplitudes):
    """The samples' scattered covariance and their mean, and the antenna modes."""
    channel, rows = statistics_of(link.channel), np.arange(len(equalizer))
    symbols = amplitudes[rows[:, None] + np.arange(len(channel.powers))]
    scattered = symbols @ channel.covariance @ symbols.T
    scattered *= channel.time_correlation(abs(rows[:, None] - rows))
    los = symbols @ channel.line_of_sight
    return scattered, los, channel.antenna_modes(link.antennas)


def in_high_precision(link, equalizer, amplitudes, u):
    """The cumulant function at one real u, with no eigenvalues."""
    scattered, los, modes = signal(link, equalizer, amplitudes)
    with mp.workdps(30):
        scaled, mean, one = mp.diag(equalizer.tolist()) * u, mp.matrix(los), mp.eye(len(los))
        product, total = scaled * mp.matrix(scattered), 0
        for mode, count, weight in np.transpose(modes).tolist():
            matrix = one - product * mode - scaled * link.noise_power
            total += weight * (mean.T * mp.lu_solve(matrix, scaled * mean))[0]
            total -= count * mp.log(mp.det(matrix))
        return float(total)


def cumulant_function(link, equalizer, amplitudes):
    """log E exp(u·M·ψ) and its eigenvalues, given all J + L − 1 amplitudes, the newest first."""
    scattered, los, (modes, counts, los_weights) = signal(link, equalizer, amplitudes)
    roots = np.linalg.cholesky(
        modes[:, None, None] * scattered + link.noise_power * np.eye(len(los))
    )
    values, vectors = np.linalg.eigh((roots.mT * equalizer) @ roots)
    couplings = los_weights[:, None] * ((roots @ vectors).mT @ (equalizer * los)) ** 2
    energy = link.antennas * los**2 @ equalizer

    def function(u):
        pivots = 1 - u * values
        return u * energy + np.sum(u**2 * couplings / pivots - counts[:, None] * np.log(pivots))

    return function, values


def log_tail(link, equalizer, amplitudes, threshold, sign):
    """The inversion integral along a straight line from the saddle point. It needs noise."""
    function, values = cumulant_function(link, sign * np.asarray(equalizer), amplitudes)

    def exponent(u):
        return function(u) - u * link.antennas * sign * threshold - np.log(u)

    pole = 1 / max(values.max(), 1e-9 * abs(values).max())
    found = optimize.minimize_scalar(
        lambda t: exponent(pole / (1 + np.exp(t))), bounds=(-25, 40), options={"xatol": 1e-3}
    )
    saddle = pole / (1 + np.exp(found.x))
    step = 1e-3 * min(saddle, pole - saddle)
    width = step / np.sqrt(2 * (found.fun - exponent(saddle + 1j * step).real))

    def log_integrand(t, direction):
        u = saddle + direction * width * np.sinh(t)
        return exponent(u) - found.fun + np.log(direction * np.cosh(t))

    # Close to a pole the integrand on the vertical line rings on and on. A leaning line damps it.
    direction = min(
        (1j, 1j + 0.25, 1j - 0.25),
        key=lambda lean: max(log_integrand(t, lean).real for t in range(4, 13)),
    )
    integral, _ = integrate.quad(
        lambda t: np.exp(log_integrand(t, direction)).imag,
        0,
        12,
        points=[1, 2, 4],
        epsabs=1e-10,
        epsrel=0,
        limit=500,
    )
    if found.fun < -1e6:  # so far out, the eigenvalues' rounding shows in the eleventh digit
        precise = in_high_precision(link, sign * np.asarray(equalizer), amplitudes, float(saddle))
        found.fun += precise - function(saddle)
    return found.fun + np.log(integral * width / np.pi)


def confusion(link, scheme):
    """P(decided | sent), by a loop over every pattern."""
    levels, size = len(scheme.energies), len(scheme.equalizer) + len(link.channel.powers) - 1
    total = np.zeros((levels, levels))
    for pattern in itertools.product(range(levels), repeat=size):
        amplitudes = np.sqrt(scheme.energies[list(pattern)])
        above = [log_tail(link, scheme.equalizer, amplitudes, x, 1) for x in scheme.thresholds]
        total[pattern[scheme.delay]] -= np.diff([1, *np.exp(above), 0])
    return total / levels ** (size - 1)
