"""log SER over a fixed sample of patterns, with its gradient and Gauss–Newton Hessian."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.patterns import WeightedPatterns, log_sum, log_sums
from ncsimo.analysis.tails import TailGradient, approx_gradient, exact_gradient
from ncsimo.analysis.window import Events, Window
from ncsimo.designs.candidate import Candidate, Coordinates, Target
from ncsimo.designs.pattern_sample import resampled

_LOG_EMPTY = -1e300
# The Hessian only steers, so this many patterns will do for it, and 8 more for each unknown.
_HESSIAN_ROWS = 1000


class QuadraticModel(NamedTuple):
    """The objective to second order around a candidate, in its `coordinates`."""

    candidate: Candidate
    coordinates: Coordinates
    value: float
    gradient: Floats
    hessian: Floats
    damping_matrix: Floats
    """The mean squared change of the log tails, as a quadratic form in the step."""


class Objective:
    """The smooth maximum log Σ SER^β / β over the links, where β is `sharpness`.

    It exceeds the worst link's log SER by at most log(links)/β, and is that of a single link.
    """

    def __init__(
        self, target: Target, samples: Sequence[WeightedPatterns], exact: int, sharpness: float
    ) -> None:
        self._target, self.samples, self._sharpness = target, samples, sharpness
        self._links = [_LinkObjective(sample, exact) for sample in samples]

    def __call__(self, candidate: Candidate) -> QuadraticModel:
        coordinates, windows = self._target.coordinates(candidate), self._target.windows(candidate)
        pairs = zip(self._links, windows, strict=True)
        models = [at(window, candidate, coordinates) for at, window in pairs]
        values, gradients, hessians, dampings = map(np.array, zip(*models, strict=True))
        value = log_sum(self._sharpness * values) / self._sharpness
        shares = np.exp(self._sharpness * (values - values.max()))
        shares /= shares.sum()
        gradient = shares @ gradients
        hessian = (hessians.T @ shares) + _second_moment(
            gradients - gradient, self._sharpness * shares
        )
        damping_matrix = dampings.T @ (0.9 * shares + 0.1 / len(shares))
        jacobian = coordinates.jacobian()
        hessian, damping_matrix = (jacobian.T @ m @ jacobian for m in (hessian, damping_matrix))
        return QuadraticModel(
            candidate, coordinates, value, gradient @ jacobian, hessian, damping_matrix
        )


class _LinkObjective:
    """One link's log SER, by the amplitudes, the thresholds less σ²·Σw, and the taps.

    If the sample has more than `exact` patterns, the tails are approximate, with their skewness
    held as at the first candidate. There, `exact` of the patterns measure the error of the value
    and of the gradient, which is then taken off as a linear function.
    """

    def __init__(self, sample: WeightedPatterns, exact: int) -> None:
        self._sample, self._exact = sample, exact
        self._skewness: Floats | None = None
        self._correction: tuple[Floats, float, Floats] | None = None

    def __call__(
        self, window: Window, candidate: Candidate, coordinates: Coordinates
    ) -> tuple[float, Floats, Floats, Floats]:
        symbols, event, log_weight = self._sample
        events, is_exact = Events.errors(candidate.thresholds), self._exact >= len(event)
        if is_exact:
            tails = exact_gradient(window, symbols, events.take(event))
        else:
            tails, skewness = approx_gradient(window, symbols, events.take(event), self._skewness)
            self._skewness = skewness if self._skewness is None else self._skewness
        log_values = np.maximum(log_weight + tails.log, _LOG_EMPTY)
        value = log_sum(log_values)
        shares = np.exp(log_values - value)
        gradient = _mean_gradient(tails, event, shares, coordinates.noise)

        kinds = len(events.sent)
        even = np.exp(log_values - log_sums(log_values, event, kinds)[event]) / kinds
        kept, gain = resampled(shares + even, _HESSIAN_ROWS + 8 * len(gradient))
        rows = _gradients(tails, event, kept, coordinates.noise)
        # Gauss–Newton: a tail is taken as Q(x), with x linear in the step. Its second derivative
        # is then its squared gradient times x over the hazard rate, about x²/(x² + 1).
        score2 = np.maximum(-2 * np.maximum(tails.log[kept], -1e30) - math.log(4), 0.5)
        weights = shares[kept] * gain
        hessian = _second_moment(rows - gradient, weights * score2 / (score2 + 2))
        damping_matrix = _second_moment(rows, weights + even[kept] * gain)
        # x is not linear in the lowest amplitude, whose square acts as noise and costs power.
        amplitudes = window.amplitudes.take(symbols[kept, : window.size])
        squares = window.weights**2
        typical_z = amplitudes**2 @ (squares @ window.power_matrix) + window.noise * squares.sum()
        bend = (window.noise + coordinates.gain) * squares.sum() * weights @ (score2 / typical_z)
        hessian[0, 0] += bend
        damping_matrix[0, 0] += bend

        if self._exact and not is_exact:
            offset = coordinates.noise * candidate.equalizer.sum()
            place = np.concatenate(
                [window.amplitudes, candidate.thresholds - offset, window.weights]
            )
            if self._correction is None:
                errors = self._error(window, events, tails, shares, coordinates.noise)
                self._correction = place, *errors
            origin, value_error, gradient_error = self._correction
            value += value_error + float(gradient_error @ (place - origin))
            gradient = gradient + gradient_error
        return value, gradient, hessian, damping_matrix

    def _error(
        self,
        window: Window,
        events: Events,
        approximate: TailGradient,
        shares: Floats,
        noise: float,
    ) -> tuple[float, Floats]:
        """What exact tails add to the value and to the gradient."""
        kept, gain = resampled(shares, self._exact)
        symbols, event = self._sample.symbols[kept], self._sample.event[kept]
        before, weights = TailGradient(*(part[kept] for part in approximate)), shares[kept] * gain
        after = exact_gradient(window, symbols, events.take(event))
        weights /= weights.sum()
        log_values = np.maximum(np.log(weights) + after.log - before.log, _LOG_EMPTY)
        value = log_sum(log_values)
        exact = _mean_gradient(after, event, np.exp(log_values - value), noise)
        return value, exact - _mean_gradient(before, event, weights, noise)


def _mean_gradient(tails: TailGradient, event: Ints, shares: Floats, noise: float) -> Floats:
    count = tails.d_amplitudes.shape[1] - 1
    d_thresholds = np.bincount(event % count, shares * tails.d_threshold, count)
    d_taps = shares @ tails.d_weights + noise * d_thresholds.sum()
    return np.concatenate([shares @ tails.d_amplitudes, d_thresholds, d_taps])


def _gradients(tails: TailGradient, event: Ints, kept: Ints, noise: float) -> Floats:
    """Of the `kept` log tails. Shape (tails, unknowns)."""
    count, d_threshold = tails.d_amplitudes.shape[1] - 1, tails.d_threshold[kept, None]
    d_thresholds = (event[kept, None] % count == np.arange(count)) * d_threshold
    return np.hstack(
        [tails.d_amplitudes[kept], d_thresholds, tails.d_weights[kept] + noise * d_threshold]
    )


def _second_moment(rows: Floats, weights: Floats) -> Floats:
    scaled = rows * np.sqrt(weights[:, None])
    return scaled.T @ scaled
