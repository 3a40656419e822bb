"""log SER over a fixed sample of patterns, with its gradient and curvature."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from ncsimo._checks import Floats
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.slopes import exact_slopes
from ncsimo.analysis.terms import Terms, log_sum, log_sums
from ncsimo.designs.candidate import Candidate
from ncsimo.model.link import Link

_LOG_EMPTY = -1e300


class Local(NamedTuple):
    """The objective near a candidate, in the candidate's coordinates."""

    value: float
    gradient: Floats
    curvature: Floats
    metric: Floats
    """The mean squared change of a log tail that a step makes, all events counted alike."""


class Objective:
    """With `exact` tails, or with rough ones whose skew stays as at the first candidate seen."""

    def __init__(self, link: Link, terms: Terms, *, exact: bool) -> None:
        self.link, self._terms, self._exact = link, terms, exact
        self._skews: dict[int, Floats] = {}

    def __call__(self, candidate: Candidate) -> Local:
        log, slopes = self._log_tails(candidate)
        log_values = np.maximum(self._terms.log_weight + log, _LOG_EMPTY)
        value = log_sum(log_values)
        shares = np.exp(log_values - value)
        gradient = shares @ slopes
        # Gauss–Newton: each tail is taken as Q(z), with z linear in the coordinates. Then its
        # curvature is its squared slope times z over the hazard rate.
        score = np.maximum(-ndtri_exp(np.clip(log, -100, -1e-9)), 0)
        convexity = np.maximum(2 * score / (score + np.sqrt(score**2 + 8 / math.pi)), 0.2)
        centred = (slopes - gradient) * np.sqrt(shares * convexity)[:, None]
        event, kinds = self._terms.event, 2 * len(candidate.thresholds)
        even = np.exp(log_values - log_sums(log_values, event, kinds)[event]) / kinds
        scaled = slopes * np.sqrt(even + shares)[:, None]
        return Local(value, gradient, centred.T @ centred, scaled.T @ scaled)

    def _log_tails(self, candidate: Candidate) -> tuple[Floats, Floats]:
        window, errors = candidate.window(self.link), candidate.errors()
        count, levels = len(self._terms.event), len(candidate.energies)
        log, slopes = np.empty(count), np.empty((count, 2 * levels - 1 + len(window.weights)))
        for part in window.batches(count, exact=self._exact):
            symbols, event = self._terms.symbols[part], self._terms.event[part]
            patterns, events = window.amplitudes[symbols], errors.take(event)
            if self._exact:
                found = exact_slopes(window, patterns, events)
            else:
                moments = Moments(window, patterns)
                found = moments.slopes(events, self._skews.setdefault(part.start, moments.skew))
            rows = np.arange(len(event))
            cells = (symbols + levels * rows[:, None]).ravel()
            sums = np.bincount(cells, found.by_pattern.ravel(), levels * len(rows))
            by_amplitudes = np.asarray(sums, np.float64).reshape(-1, levels)
            by_thresholds = np.zeros((len(rows), levels - 1))
            by_thresholds[rows, event % (levels - 1)] = found.by_edge
            log[part] = found.log
            slopes[part] = candidate.by_coordinates(
                self.link, by_amplitudes, by_thresholds, found.by_weights
            )
        return log, slopes
