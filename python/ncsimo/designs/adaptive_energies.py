"""The adaptive design's energies, which minimise the error rate of a receiver that knows Γ.

That rate is estimated by the union bound over single errors of one level (the matched filter
bound), on a fixed sample of Gram matrices and symbols. The adaptive receiver comes close to it.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from ncsimo import _kernel
from ncsimo._checks import Floats
from ncsimo.analysis.per_draw import wishart_grams
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of

_EVENTS = 2**14  # fewer on a long channel
_MOST_TAPS = 8  # on which an error is followed
_UNLEARNED = 0.05  # of the fading: without noise, it keeps levels apart for the first pass
_PEDESTAL = 0.3  # the most that echoes add to the signal in that share
_LEAST_NOISE = 1e-3
_DEEPEST = -16.0  # ln SER. Beyond it, the one worst event of the sample would choose the energies.
_MOST_EVALUATIONS = 120
_DIGITS = 4


def best_energies(
    link: Link, levels: int, static_fraction: float, report: Callable[[float], None]
) -> Floats:
    """From zero, with a mean of 1. `static_fraction` of the fading can be learned."""
    from scipy.optimize import minimize  # here, since it would slow every command's start

    steps = np.arange(levels - 1)
    # The logarithms of the gaps follow a power law, a geometric law, and a first gap of its own.
    laws = np.array([np.log(2 * steps + 1), steps / levels, steps == 0])[: levels - 2]

    def energies(weights: Floats) -> Floats:
        sums = np.cumsum([0, *np.exp(weights @ laws)])
        return np.asarray(sums / sums.mean())

    weights = np.array([0.6, 0, 0])[: len(laws)]
    if not len(weights):
        return energies(weights)
    distances, evaluations = _error_events(link, levels, static_fraction), itertools.count(1)
    first, scale = distances(energies(weights)), 1.0
    while _log_rate(scale * first) < _DEEPEST:
        scale /= 1.1

    def objective(weights: Floats) -> float:
        report(next(evaluations) / _MOST_EVALUATIONS)
        return _log_rate(scale * distances(energies(weights)))

    limits = [(-2, 2), (-6, 6), (-2, 2)][: len(laws)]
    found = minimize(
        objective,
        weights,
        method="L-BFGS-B",
        bounds=limits,
        options={"maxfun": _MOST_EVALUATIONS, "ftol": 1e-5, "eps": 1e-6},
    )
    best = energies(found.x)
    # Rounded, since the last digits vary with the CPU. The greatest takes up the remainder.
    rounded = np.array([float(f"{energy:.{_DIGITS}g}") for energy in best])
    rounded[-1] = np.round(levels - rounded[:-1].sum(), 2 * _DIGITS)
    return rounded


def _log_rate(distances: Floats) -> float:
    return float(np.log(ndtr(-distances).mean() + 1e-300))


def _error_events(link: Link, levels: int, static_fraction: float) -> Callable[[Floats], Floats]:
    """From energies to the argument of Q, for each symbol of a sample and each level beside it."""
    statistics, rng = statistics_of(link.channel), np.random.default_rng(0)
    taps, power = len(statistics.powers), statistics.powers.sum()
    antennas = statistics.effective_antennas(link.antennas)
    followed = np.argsort(-statistics.powers.astype(np.float32), kind="stable")[
        :_MOST_TAPS
    ].tolist()
    length = max(16, 2 * taps)
    draws, times = max(4, _EVENTS // length // max(1, taps // 16)), length + 2 * (taps - 1)

    direct, factor = statistics.line_of_sight / np.sqrt(power), statistics.factor / np.sqrt(power)
    mean = factor @ factor.T + np.outer(direct, direct)
    drawn = wishart_grams(factor, direct, antennas, draws, rng)
    grams = mean + np.sqrt(static_fraction) * (drawn - mean)
    symbols = rng.permuted(np.arange(draws * times) % levels).astype(np.uint8).reshape(draws, times)
    noise = max(link.noise_power / power, _LEAST_NOISE)
    fading = (1 - (direct @ direct) ** 2) / antennas
    # Correlation adds fading, but no noise to the energies from which that is learned.
    unlearned = _UNLEARNED * static_fraction * fading * (antennas / link.antennas) ** 0.5 + 1e-9
    pedestal = min(_PEDESTAL, 2 * (1 - statistics.powers.max() / power))
    # The variance of z is a·q² + 2b·q + c, at a signal energy of q.
    a = (1 - static_fraction) * fading + unlearned
    b, c = (noise**n / link.antennas + unlearned * pedestal**n for n in (1, 2))
    return lambda energies: _kernel.Receiver.error_distances(
        grams, symbols, np.sqrt(energies).tolist(), followed, (a, b, c)
    )
