"""The adaptive design's energies, which minimise the error rate of a receiver that knows Γ.

That rate is estimated by the union bound over single errors of one level (the matched filter
bound), on a fixed sample of Gram matrices and symbols. The adaptive receiver comes close to it.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import log_ndtr, logsumexp

from ncsimo._checks import Floats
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
    bound, evaluations = _Bound(link, levels, static_fraction), 0
    distances = bound.distances(energies(weights))
    scale = 1.0
    while _log_rate(scale * distances) < _DEEPEST:
        scale /= 1.1

    def objective(weights: Floats) -> float:
        nonlocal evaluations
        evaluations += 1
        report(evaluations / _MOST_EVALUATIONS)
        return _log_rate(scale * bound.distances(energies(weights)))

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
    return float(logsumexp(log_ndtr(-distances)) - np.log(distances.size))


class _Bound:
    def __init__(self, link: Link, levels: int, static_fraction: float) -> None:
        statistics, rng = statistics_of(link.channel), np.random.default_rng(0)
        taps, power = len(statistics.powers), statistics.powers.sum()
        antennas = statistics.effective_antennas(link.antennas)
        self._taps = np.argsort(-statistics.powers.astype(np.float32), kind="stable")[:_MOST_TAPS]
        self._length = max(16, 2 * taps)
        draws = max(4, _EVENTS // self._length // max(1, taps // 16))

        direct = statistics.line_of_sight / np.sqrt(power)
        factor = statistics.factor / np.sqrt(power)
        mean = factor @ factor.T + np.outer(direct, direct)
        drawn = _gram_matrices(factor, direct, antennas, draws, rng)
        self._grams = mean + np.sqrt(static_fraction) * (drawn - mean)
        times = self._length + 2 * (taps - 1)
        self._symbols = rng.permuted(np.arange(draws * times) % levels).reshape(draws, times)
        # The variance of z is a·q² + 2b·q + c, at a signal energy of q.
        noise = max(link.noise_power / power, _LEAST_NOISE)
        fading = (1 - (direct @ direct) ** 2) / antennas
        # Correlation adds fading, but no noise to the energies from which that is learned.
        unlearned = _UNLEARNED * static_fraction * fading * (antennas / link.antennas) ** 0.5 + 1e-9
        pedestal = min(_PEDESTAL, 2 * (1 - statistics.powers.max() / power))
        self._a = (1 - static_fraction) * fading + unlearned
        self._b = noise / link.antennas + unlearned * pedestal
        self._c = noise**2 / link.antennas + unlearned * pedestal**2

    def distances(self, energies: Floats) -> Floats:
        """For each symbol and each neighbouring level, the argument of Q in that error's rate."""
        amplitudes, taps = np.sqrt(energies), self._grams.shape[1]
        s = sliding_window_view(amplitudes[self._symbols], taps, axis=1)[..., ::-1].copy()
        products = s @ self._grams
        signal = np.einsum("dtl,dtl->dt", products, s)
        stabilised = self._stabilised(signal)
        sent = self._symbols[:, taps - 1 :][:, : self._length]
        others = np.array([sent - 1, sent + 1])
        exists = (others >= 0) & (others < len(energies))
        step = amplitudes[others % len(energies)] - amplitudes[sent]
        squares = np.zeros(step.shape)
        for tap in self._taps:
            times = slice(tap, tap + self._length)
            change = step * (2 * products[:, times, tap] + step * self._grams[:, tap, tap, None])
            squares += (self._stabilised(signal[:, times] + change) - stabilised[:, times]) ** 2
        return np.sqrt(squares[exists]) / 2

    def _stabilised(self, signal: Floats) -> Floats:
        """∫ dq over the standard deviation of z: the scale on which its noise has unit variance."""
        a, b, q = self._a, self._b, np.maximum(signal, 0)
        return np.asarray(np.log(a * q + b + np.sqrt(a * (q * (a * q + 2 * b) + self._c))) / a**0.5)


def _gram_matrices(
    factor: Floats, direct: Floats, antennas: float, draws: int, rng: np.random.Generator
) -> Floats:
    """By Bartlett's decomposition, with the line of sight in one real component of the 2M."""
    rank = factor.shape[1]
    freedom = 2 * antennas - 1 - np.arange(rank)
    bartlett = np.tril(rng.standard_normal((draws, rank, rank + 1)), -1)
    bartlett[..., rank] = rng.standard_normal((draws, rank))
    diagonal = np.arange(rank)
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(np.maximum(freedom, 1), (draws, rank)))
    bartlett[..., :rank] *= freedom > 0
    taps = factor @ bartlett / np.sqrt(2 * antennas)
    taps[..., rank] += direct
    return np.asarray(taps @ taps.transpose(0, 2, 1))
