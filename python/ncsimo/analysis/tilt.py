"""A distribution of patterns that favours those which cause an event."""

import math

import numpy as np
from scipy.special import log_softmax, softmax

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.terms import Symbols, Tail, Terms
from ncsimo.analysis.window import Events, Window

# Some patterns come from a weaker tilt or none, which bounds the weights if the tilt is wrong.
_STRENGTHS = np.array([1.0, 0.5, 0.0])
_SHARES = np.array([0.85, 0.12, 0.03])
_MAX_LOG_ODDS = 30.0
_LEAST_EFFECTIVE_SHARE = 0.1


class Tilt:
    """For each event, independent symbols with their own odds at each position."""

    def __init__(self, window: Window, events: Events) -> None:
        self._window, self._events = window, events
        self._log_odds = _first_guess(window, events)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Terms:
        """`counts` patterns for each event, weighted so that the mean of its tails is unbiased."""
        window, levels = self._window, len(self._window.amplitudes)
        symbols = np.empty((counts.sum(), window.size), np.uint8)
        log_weight = np.empty(len(symbols))
        others = np.delete(np.arange(window.size), window.wanted)
        offsets = levels * np.arange(len(others))
        for event, end in enumerate(np.cumsum(counts)):
            count = counts[event]
            log_q = log_softmax(_STRENGTHS[:, None, None] * self._log_odds[event, others], axis=2)
            steps = np.cumsum(np.exp(log_q), axis=2)
            uniform = rng.random((count, len(others)))
            drawn = np.zeros(uniform.shape, np.uint8)
            ends = np.cumsum(rng.multinomial(count, _SHARES))
            for component, part in enumerate(map(slice, [0, *ends], ends)):
                for level in range(levels - 1):
                    drawn[part] += uniform[part] >= steps[component, :, level]
            cells = drawn + offsets
            log_mixed = [
                math.log(share) + table.take(cells).sum(axis=1)
                for share, table in zip(_SHARES, log_q + math.log(levels), strict=True)
            ]
            symbols[end - count : end, others] = drawn
            symbols[end - count : end, window.wanted] = self._events.sent[event]
            log_weight[end - count : end] = -np.logaddexp.reduce(log_mixed)
        return Terms(symbols, np.repeat(np.arange(len(counts)), counts), log_weight)

    def adapt(self, tail: Tail, counts: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One round of the cross-entropy method.

        Returns, as they were before it, each event's log probability and the effective share of
        its sample.
        """
        terms = self.draw(counts, rng)
        log_values = terms.log_weight + tail(self._window, self._events, terms)
        log_means, effective = np.full(len(counts), -np.inf), np.ones(len(counts))
        for event, end in enumerate(np.cumsum(counts)):
            part = slice(end - counts[event], end)
            top = log_values[part].max(initial=-np.inf)
            if top == -np.inf:
                continue
            values = np.exp(log_values[part] - top)
            log_means[event] = top + math.log(values.mean())
            effective[event] = values.mean() ** 2 / np.mean(values**2)
            self._refit(event, terms.symbols[part], log_values[part] - top)
        return log_means, effective

    def _refit(self, event: int, symbols: Symbols, log_values: Floats) -> None:
        """Move each position's odds toward the weighted sample's, as far as that is not noise."""
        size, levels = self._log_odds.shape[1:]
        # Flattened until enough patterns count, so that a far target is reached in stages.
        for power in 0.6 ** np.arange(60):
            weights = np.exp(power * log_values)
            effective = weights.sum() ** 2 / np.sum(weights**2)
            if effective >= _LEAST_EFFECTIVE_SHARE * len(weights):
                break
        cells = (symbols + levels * np.arange(size)).ravel()
        seen = np.bincount(cells, np.repeat(weights / weights.sum(), size), size * levels)
        seen = seen.reshape(size, levels)
        odds = softmax(self._log_odds[event], axis=1)
        surprise = effective * np.sum(2 * (seen - odds) ** 2 / (seen + odds), axis=1)
        trust = np.maximum(1 - 1.5 * (levels - 1) / np.maximum(surprise, 1e-9), 0)[:, None]
        self._log_odds[event] = np.log(odds + 0.9 * trust * (seen - odds))


def _first_guess(window: Window, events: Events) -> Floats:
    """Log odds linear in the energy, with the slope that the log tail has at their mean pattern.

    The direction of that slope changes slowly and is iterated. Its size, which falls as the mean
    pattern nears the threshold, is found by bisection.
    """
    energies = window.amplitudes**2
    response = events.sign[:, None] * (window.weights @ window.mixing)
    direction = response

    def mean_pattern(log_odds: Floats) -> Floats:
        odds = np.exp(log_odds)
        pattern: Floats = np.sqrt(odds @ energies / odds.sum(axis=2))
        pattern[:, window.wanted] = window.amplitudes[events.sent]
        return pattern

    def tilted(slope: Floats) -> Floats:
        log_odds = slope[:, :, None] * energies
        bounded: Floats = np.maximum(log_odds - log_odds.max(axis=2, keepdims=True), -_MAX_LOG_ODDS)
        return bounded

    unit = 1 / (abs(window.weights) @ window.energy(np.ones(window.size)))
    pattern = mean_pattern(tilted(0 * direction))
    for _ in range(2):
        moments = Moments(window, pattern)
        slopes = moments.slopes(events, moments.skew)
        scale = 2 * pattern * abs(slopes.by_edge)[:, None]
        whole = np.divide(slopes.by_pattern, scale, response.copy(), where=scale > 1e-200)
        # A symbol moves the mean and widens the spread. Where the two compete, stay neutral.
        doubt = np.where((whole - response) * response < 0, abs(whole - response) / 2, 0)
        direction = np.sign(whole) * np.maximum(abs(whole) - doubt, 0)
        log_size, step = np.full(len(response), math.log(unit) + 8), 8.0
        while step > 0.02:
            size = np.exp(log_size)
            pattern = mean_pattern(tilted(size[:, None] * direction))
            steepness = Moments(window, pattern).steepness(events)
            log_size += np.where(steepness > size, step, -step)
            step /= 2
    return tilted(size[:, None] * direction)
