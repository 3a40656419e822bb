"""The summed probability of error events, by importance sampling of patterns.

The approximate tail is a control variate (Peherstorfer, Willcox and Gunzburger, SIAM Review 60,
2018): a large sample gives its mean, and a small one that of the exact tail's difference from it.
Both are unbiased, since all tuning is done on earlier samples.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.patterns import (
    ExactTerms,
    WeightedPatterns,
    exact_terms,
    log_sum,
    log_sums,
    log_tails,
)
from ncsimo.analysis.proposal import Proposal
from ncsimo.analysis.tails import Tail, approx_tail, exact_tail
from ncsimo.analysis.window import Events, Window

BUDGET = 60e6  # in the units of Window.exact_cost: about a minute
_TUNING = 1e6  # what the stages of tuning take their shares of, at a precision of 1 %
Z_95 = 2.0  # 1.96 for a normal mean, and a little for the skew of the weights
_CORNERS = 1024
_PILOT = 2000
_CURVATURE_SAMPLE = 300
_LEAST_SAMPLE = 2000
_ROUNDING = 1e-9  # of the tails themselves, which is all that is left if every weight is the same
_ROUND_COST = 1e5
_ROUND_SYMBOLS = 2**22


class LogEstimate(NamedTuple):
    log: float
    half_width: float
    """Of the 95 % interval, over the estimate. 0 where every pattern was counted."""
    wrong_bits: float = 1.0
    """In an error, on average, if that was asked for."""
    log_ends: tuple[float, float] | None = None
    """Of an interval that is too lopsided for its half-width to describe it."""
    note: str = ""
    """What a user should be warned of."""

    @property
    def log_interval(self) -> tuple[float, float]:
        # The weights are skewed to the right, so the upper end is the more distant.
        high = self.log - math.log1p(-self.half_width) if self.half_width < 1 else 0.0
        low, high = self.log_ends or (self.log - math.log1p(self.half_width), high)
        return low, min(high, 0.0)


class _Mean:
    """A running mean of independent values."""

    def __init__(self, cost: float) -> None:
        self.cost, self.count, self.mean, self._squares = cost, 0, 0.0, 0.0

    def add(self, values: Floats) -> None:
        shift, count = float(values.mean()) - self.mean, self.count + len(values)
        self._squares += len(values) * (float(values.var()) + shift**2 * self.count / count)
        self.mean += shift * len(values) / count
        self.count = count

    @property
    def variance(self) -> float:
        return self._squares / (self.count * (self.count - 1)) if self.count > 1 else 0.0


class ImportanceSampler:
    """Tuned when it is made. It works to `precision`, or as near as `budget` allows."""

    def __init__(
        self,
        window: Window,
        events: Events,
        precision: float,
        rng: np.random.Generator,
        report: Callable[[float], None],
        budget: float = BUDGET,
    ) -> None:
        self._window, self._events, self._rng, self._report = window, events, rng, report
        self._precision, self._budget = precision, budget
        self._tuning = tuning = min(_TUNING * 0.01 / min(precision, 0.03), budget / 4)
        self._tune(approx_tail, window.approx_cost, tuning / 4)
        terms, exact, approx = self._pilot()
        misled = _effective_share(exact) < _effective_share(approx) / 2
        if misled or not abs(log_sum(exact) - log_sum(approx)) < math.log(2):
            # So deep in the tail, three cumulants point to the wrong patterns.
            self._tune(exact_tail, window.exact_cost, min(10 * tuning, budget / 6))
            terms, exact, approx = self._pilot()
        self._log_unit = log_sum(exact) - math.log(len(exact))
        self._log_gains = _control_gains(terms.event, len(events.sent), exact, approx)

    def estimate(self) -> LogEstimate:
        """The sum of the events' probabilities."""
        if self._log_unit == -math.inf:
            return LogEstimate(-math.inf, math.inf)
        control_mean = _Mean(self._window.approx_cost)
        difference = _Mean(self._window.exact_cost + self._window.approx_cost)
        means = [difference] if self._log_gains is None else [difference, control_mean]
        while True:
            short = [mean for mean in means if mean.count < self._least_sample(mean.cost)]
            total = difference.mean + control_mean.mean
            spread = Z_95 * math.sqrt(difference.variance + control_mean.variance)
            half_width = spread / total + _ROUNDING if total > 0 else math.inf
            spent = sum(mean.count * mean.cost for mean in means) / self._budget
            if not short and (half_width <= self._precision or spent >= 1):
                return LogEstimate(self._log_unit + math.log(total if total > 0 else 1), half_width)
            self._report(spent if short else max(spent, (self._precision / half_width) ** 2))
            mean = short[0] if short else max(means, key=lambda m: m.variance / (m.count * m.cost))
            terms = self._draw(max(self._least_sample(mean.cost), mean.count / 5), mean.cost)
            if mean is control_mean:
                mean.add(self._control(terms))
            else:
                mean.add(self._scaled(self._log_values(terms, exact_tail)) - self._control(terms))

    def mean_in_error(self, quantity: Callable[[ExactTerms], Floats]) -> float:
        """A quantity's mean given that an event happens, to half the precision, absolutely."""
        cost, values, found = 2 * self._window.exact_cost, np.empty(0), np.empty(0)
        while True:
            self._report(1.0)
            drawn = self._draw(max(self._least_sample(cost) / 2, len(values) / 2), cost)
            terms = exact_terms(self._window, self._events, drawn)
            values = np.append(values, self._scaled(terms.log_values))
            found = np.append(found, quantity(terms))
            shares = values / max(values.sum(), np.finfo(float).tiny)
            mean = float(shares @ found)
            half_width = Z_95 * np.linalg.norm(shares * (found - mean))
            if half_width <= self._precision / 2 or len(values) * (cost + 3) > self._budget / 4:
                return mean

    def _tune(self, tail: Tail, cost: float, budget: float) -> None:
        """Finds the peaks of `tail`, and adapts the proposal until it stops improving."""
        corners = min(int(budget / 5 / cost), _CORNERS * len(self._events.sent))
        proposal = Proposal(self._window, self._events, tail, corners, ascent_budget=budget)
        each = budget / 10 / len(self._events.sent)
        proposal.widen(_affordable(_CURVATURE_SAMPLE, self._window.approx_cost, each), self._rng)
        count = _affordable(max(_PILOT, 200 * len(proposal.allocation())), cost, budget / 10)
        best = 0.0
        for turn in range(max(2, min(24, int(budget / (count * cost))))):
            self._report(0.0)
            quality = proposal.adapt(tail, count, self._rng)
            if quality > 0.5 or (turn and 0.05 < quality < 1.15 * best):
                break
            best = max(best, quality)
        self._proposal = proposal

    def _pilot(self) -> tuple[WeightedPatterns, Floats, Floats]:
        cost = self._window.exact_cost
        terms = self._draw(self._least_sample(cost), cost)
        return terms, self._log_values(terms, exact_tail), self._log_values(terms, approx_tail)

    def _least_sample(self, cost: float) -> int:
        return _affordable(
            _LEAST_SAMPLE, cost, max(self._tuning / 20, min(400 * cost, self._budget / 60))
        )

    def _draw(self, count: float, cost: float) -> WeightedPatterns:
        count = min(count, max(_ROUND_COST / cost, 400), _ROUND_SYMBOLS / self._window.size)
        return self._proposal.draw(int(count), self._proposal.allocation(), self._rng)

    def _log_values(self, terms: WeightedPatterns, tail: Tail) -> Floats:
        return terms.log_weight + log_tails(tail, self._window, self._events, terms)

    def _scaled(self, log_values: Floats) -> Floats:
        return np.exp(np.minimum(log_values - self._log_unit, 300))

    def _control(self, terms: WeightedPatterns) -> Floats:
        if self._log_gains is None:
            return np.zeros(len(terms.event))
        return self._scaled(self._log_values(terms, approx_tail) + self._log_gains[terms.event])


def _affordable(count: int, cost: float, budget: float) -> int:
    return max(50, int(min(count, budget / cost)))


def _effective_share(log_values: Floats) -> float:
    if log_values.max() == -math.inf:
        return 0.0
    return 1 / float(len(log_values) * np.sum(softmax(log_values) ** 2))


def _control_gains(event: Ints, events: int, exact: Floats, approx: Floats) -> Floats | None:
    """Each event's log ratio of exact to approximate, or None if they do not move together."""
    if exact.max() == -math.inf:
        return None
    exact_sums, approx_sums = log_sums(exact, event, events), log_sums(approx, event, events)
    gains = np.full(events, -np.inf)
    seen = np.isfinite(approx_sums) & (abs(exact_sums - np.nan_to_num(approx_sums)) < math.log(10))
    gains[seen] = exact_sums[seen] - approx_sums[seen]
    values = softmax(exact)
    left = values - np.exp(approx + gains[event] - log_sum(exact))
    return gains if left.var() < values.var() / 4 else None
