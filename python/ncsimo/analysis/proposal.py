"""The proposal distribution for importance sampling of patterns.

It is a defensive mixture (Hesterberg, Technometrics 37, 1995).
"""

import math

import numpy as np
from scipy.special import softmax

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.analysis.components import initial_components, split
from ncsimo.analysis.patterns import WeightedPatterns, log_normalised, log_sums
from ncsimo.analysis.tails import Symbols, Tail, approx_gradient, exact_gradient, exact_tail
from ncsimo.analysis.window import Events, Window

# Some patterns come from a weaker tilt or none, which bounds the weights if the tilt is wrong.
_STRENGTHS = np.array([1.0, 0.5, 0.0])
_PORTIONS = np.array([0.85, 0.12, 0.03])
_MAX_SYMBOLS = 2**20  # in memory at once
_LEAST_EFFECTIVE_SHARE = 0.1
_KEPT = 0.1  # of each old probability, so that no level is ever lost in one step
_SIGNIFICANT = 3.0  # chi-square for each degree of freedom
_LEAST_VARIANCE = 0.05  # of a position's amplitudes, over that of the levels, to fit a slope


class Proposal:
    """A mixture. Each component serves one error event, and draws its symbols independently."""

    def __init__(
        self, window: Window, events: Events, tail: Tail, tails: int, ascent_budget: float = 0
    ) -> None:
        self._window, self._events = window, events
        self._event, self._logits = initial_components(window, events, tail, tails, ascent_budget)
        self._log_rms = np.log(self._uniform)
        self._tables: dict[int, Floats] = {}  # each event's log probabilities, until they adapt

    @property
    def _uniform(self) -> Floats:
        """Equal shares for the events, and for the components of each."""
        return 1 / (len(self._events.sent) * np.bincount(self._event)[self._event])

    def allocation(self, *, by_event: bool = False) -> Floats:
        """Each component's share of a sample, by its weights' RMS: overall, or within its event."""
        rms = softmax(self._log_rms)
        if by_event:
            totals = log_sums(self._log_rms, self._event, len(self._events.sent))
            rms = np.exp(self._log_rms - totals[self._event])
        return np.asarray(0.9 * rms / rms.sum() + 0.1 * self._uniform)

    def draw(self, count: int, shares: Floats, rng: np.random.Generator) -> WeightedPatterns:
        """Independent terms, whose weighted tails each have the events' sum as their mean."""
        return self._draw(rng.multinomial(count, shares), shares, rng)

    def stratified(self, count: int, shares: Floats, rng: np.random.Generator) -> WeightedPatterns:
        """About `count` terms that sum to the events' sum. Each component has a fixed count."""
        counts = np.ceil(count * shares).astype(np.int64)
        return self._draw(counts, counts.astype(np.float64), rng)

    def adapt(self, tail: Tail, count: int, rng: np.random.Generator) -> float:
        """One round of the cross-entropy method. Returns the effective share of its sample."""
        count = min(count, _MAX_SYMBOLS // self._window.size)
        counts = np.ceil(count * (self.allocation() + self._uniform) / 2).astype(np.int64)
        terms = self._draw(counts, counts / counts.sum(), rng)
        events, amplitudes = self._events.take(terms.event), self._window.amplitudes[terms.symbols]
        if tail is exact_tail:
            found = exact_gradient(self._window, amplitudes, events)
        else:
            found = approx_gradient(self._window, amplitudes, events)[0]
        log_values = np.maximum(terms.log_weight + found.log, -1e300)
        component = np.repeat(np.arange(len(counts)), counts)
        log_sum = log_sums(log_values, component, len(counts))
        self._log_rms = (log_sums(2 * log_values, component, len(counts)) + np.log(counts)) / 2
        log_shares = log_values - log_sum[component]
        self._refit(component, terms.symbols, log_shares, found.d_amplitudes)
        peak = self._log_rms.max()
        return float(np.exp(log_sum - peak).sum() / np.exp(self._log_rms - peak).sum()) ** 2

    def widen(self, count: int, rng: np.random.Generator) -> None:
        """Splits each event's first component where `count` approximate tails of it show a need."""
        window, copies = self._window, np.ones(len(self._event), np.int64)
        firsts = np.flatnonzero(np.diff(self._event, prepend=-1))
        logits = list(self._logits[:, None])
        for first in firsts:
            counts = np.zeros_like(copies)
            counts[first] = count
            terms = self._draw(counts, self._uniform, rng)
            amplitudes, events = window.amplitudes[terms.symbols], self._events.take(terms.event)
            slopes = approx_gradient(window, amplitudes, events)[0].d_amplitudes
            logits[first] = split(self._logits[first], window.amplitudes, terms.symbols, slopes)
            copies[first] = len(logits[first])
        self._event, self._logits = self._event.repeat(copies), np.concatenate(logits)
        self._log_rms = (self._log_rms - np.log(copies)).repeat(copies)
        self._tables.clear()

    def _draw(self, counts: Ints, shares: Floats, rng: np.random.Generator) -> WeightedPatterns:
        window, levels = self._window, len(self._window.amplitudes)
        event = np.repeat(self._event, counts)
        symbols, log_density = np.empty((len(event), window.size), np.uint8), np.empty(len(event))
        counts, log_shares = rng.multinomial(counts, _PORTIONS), np.log(np.outer(shares, _PORTIONS))
        for one in np.unique(event):
            checkpoint()
            own, rows = self._event == one, slice(*np.searchsorted(event, [one, one + 1]))
            if one not in self._tables:
                tables = log_normalised(self._logits[own, None] * _STRENGTHS[:, None, None])
                is_sent = np.arange(levels) == self._events.sent[one]
                tables[:, :, window.cursor] = np.where(is_sent, 0, -np.inf)
                self._tables[one] = tables.reshape(-1, window.size, levels)
            seed = int(rng.integers(2**63))
            symbols[rows], log_density[rows] = _kernel.draw_mixture(
                self._tables[one], log_shares[own].ravel(), counts[own].ravel().tolist(), seed
            )
        return WeightedPatterns(symbols, event, -log_density - (window.size - 1) * math.log(levels))

    def _refit(self, component: Ints, symbols: Symbols, log_shares: Floats, slopes: Floats) -> None:
        """One step of the cross-entropy method, from patterns in ascending order of `component`.

        See de Boer, Kroese, Mannor and Rubinstein, Annals of Operations Research 134 (2005).
        Counting the levels at each position is too noisy for the many symbols of slight influence,
        whose errors multiply in the weights. But the slope of a position's log marginal is the mean
        of the log tail's `slopes`, which a few patterns give well. The counts correct that where
        they clearly disagree.
        """
        amplitudes, (components, size, levels) = self._window.amplitudes, self._logits.shape
        weights, power, effective = _tempered(component, log_shares)
        seen, slope, product = np.empty(self._logits.shape), *np.empty((2, components, size))
        ends = np.searchsorted(component, np.arange(components + 1))
        for index, part in enumerate(map(slice, ends, ends[1:])):
            cells = symbols[part] + levels * np.arange(size)
            counted = np.bincount(cells.ravel(), weights[part].repeat(size), size * levels)
            seen[index], slope[index] = counted.reshape(size, levels), weights[part] @ slopes[part]
            product[index] = weights[part] @ (slopes[part] * amplitudes[symbols[part]])

        # The gradient, as a line in the position's own amplitude, integrates to a parabola.
        mean = seen @ amplitudes
        variance = seen @ amplitudes**2 - mean**2
        has_line = variance > _LEAST_VARIANCE * amplitudes.var() + 1e-12
        curvature = (product - slope * mean) / np.where(has_line, variance, np.inf)
        offsets = amplitudes - mean[:, :, None]
        parabola = offsets * (slope[:, :, None] + offsets * curvature[:, :, None] / 2)
        old = log_normalised(self._logits)
        predicted = np.exp(log_normalised(old + power[:, None, None] * (parabola - old)))
        current = np.exp(old)

        def chi_square(probabilities: Floats) -> Floats:
            terms = 2 * (seen - probabilities) ** 2 / (seen + probabilities + 1e-300)
            significant = _SIGNIFICANT * (levels - 1)
            return np.asarray(effective[:, None] * terms.sum(axis=2) / significant)

        is_better = has_line & (chi_square(predicted) < np.maximum(chi_square(current), 1))
        best = np.where(is_better[:, :, None], predicted, current)
        best += (1 - 1 / np.maximum(chi_square(best), 1))[:, :, None] * (seen - best)
        self._logits = np.log(np.maximum(best, _KEPT * current))
        self._tables.clear()


def _tempered(component: Ints, log_shares: Floats) -> tuple[Floats, Floats, Floats]:
    """The weights, and each component's power of tempering and effective sample size.

    The shares of a component's sum are flattened until enough patterns count, so that a far target
    is reached in stages.
    """
    counts = np.bincount(component)
    power = np.ones(len(counts))
    while True:
        weights = np.exp(power[component] * log_shares)
        weights /= np.bincount(component, weights)[component]
        effective = 1 / np.bincount(component, weights**2)
        too_few = (effective < _LEAST_EFFECTIVE_SHARE * counts) & (power > 1e-13)
        if not too_few.any():
            return weights, power, effective
        power[too_few] *= 0.6
