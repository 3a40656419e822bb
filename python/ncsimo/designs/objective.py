"""log SER over a fixed sample of patterns, with its gradient and curvature."""

import math
from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.slopes import exact_slopes
from ncsimo.analysis.terms import Terms, log_sum, log_sums
from ncsimo.designs.candidate import Candidate, Chart
from ncsimo.model.link import Link

_LOG_EMPTY = -1e300
_ROWS_AT_ONCE = 2048  # keeps each product short enough for Ctrl-C


class Local(NamedTuple):
    """The objective near a candidate, in the coordinates of `chart`."""

    candidate: Candidate
    chart: Chart
    value: float
    gradient: Floats
    curvature: Floats
    metric: Floats
    """The mean squared change of a log tail that a step makes, minor events included."""


class Objective:
    """With `exact` tails, or with rough ones whose skew stays as at the first candidate seen."""

    def __init__(self, link: Link, terms: Terms, *, exact: bool) -> None:
        self._link, self.terms, self._exact = link, terms, exact
        self._skews: dict[int, Floats] = {}

    def __call__(self, candidate: Candidate) -> Local:
        chart = Chart(self._link, candidate)
        log, slopes, sample_energy = self._log_tails(candidate)
        log_values = np.maximum(self.terms.log_weight + log, _LOG_EMPTY)
        value = log_sum(log_values)
        shares = np.exp(log_values - value)
        gradient = shares @ slopes
        # Gauss–Newton: each tail is taken as Q(z), with z linear in the coordinates. Then its
        # second derivative is its squared slope times z over the hazard rate, about z²/(z² + 1).
        depth = np.maximum(-2 * np.maximum(log, -1e30) - math.log(4), 0.5)
        event, kinds = self.terms.event, 2 * len(candidate.thresholds)
        even = np.exp(log_values - log_sums(log_values, event, kinds)[event]) / kinds
        basis = chart.slopes()
        curvature = _second_moment(slopes, gradient, shares * depth / (depth + 2), basis)
        metric = _second_moment(slopes, 0 * gradient, even + shares, basis)
        # z is not linear in the lowest amplitude, whose square acts as noise and costs power.
        received = self._link.noise_power + self._link.channel.powers.sum()
        for matrix in (curvature, metric):
            matrix[0, 0] += received * (shares @ (depth / sample_energy))
        return Local(candidate, chart, value, gradient @ basis, curvature, metric)

    def _log_tails(self, candidate: Candidate) -> tuple[Floats, Floats, Floats]:
        """The log tails, their slopes by energies, thresholds and taps, and a typical z."""
        window, errors = candidate.window(self._link), candidate.errors()
        count, levels = len(self.terms.event), len(candidate.energies)
        log, sample_energy = np.empty(count), np.empty(count)
        slopes = np.zeros((count, 2 * levels - 1 + len(window.weights)))
        emphasis = window.weights**2 / np.sum(window.weights**2)
        for part in window.batches(count, exact=self._exact):
            symbols, event = self.terms.symbols[part], self.terms.event[part]
            patterns, events = window.amplitudes.take(symbols), errors.take(event)
            if self._exact:
                found = exact_slopes(window, patterns, events)
            else:
                moments = Moments(window, patterns)
                found = moments.slopes(events, self._skews.setdefault(part.start, moments.skew))
            rows = np.arange(len(event))
            cells = (symbols + levels * rows[:, None]).ravel()
            by_amplitudes = np.bincount(cells, found.by_pattern.ravel(), levels * len(rows))
            log[part], sample_energy[part] = found.log, window.energy(patterns) @ emphasis
            slopes[part, :levels] = by_amplitudes.reshape(-1, levels) / (2 * window.amplitudes)
            slopes[part][rows, levels + event % (levels - 1)] = found.by_edge
            slopes[part, 2 * levels - 1 :] = found.by_weights
        return log, slopes, sample_energy


def _second_moment(slopes: Floats, centre: Floats, weights: Floats, basis: Floats) -> Floats:
    total = np.zeros(basis.shape)
    for first in range(0, len(slopes), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        rows = (slopes[part] - centre) @ basis * np.sqrt(weights[part, None])
        total += rows.T @ rows
    return total
