"""One curve of an error rate against the antennas, through all the simulations of a sizing.

Its shape, a power of M in −ln(rate), comes from a regression that favours the probes near the
target. Its level at any M comes from the pooled counts of the nearest.
"""

import math
from functools import cache, reduce
from operator import add

import numpy as np

from ncsimo._estimate import Estimate
from ncsimo.simulation.tally import Tally

_APPROACH = 8  # times the target: the rate at which the slope is measured, at an eighth of the cost
_LONGEST_STEP = 8  # times the antennas
_POOLED = math.log(2)  # probes whose rates lie this close add their counts
_USUAL_POWER, _POWER_SPREAD = 1.0, 0.7  # d ln(−ln rate)/d ln M, before any probe
_BEND = 0.25  # times the squared distance from the target in ln(−ln rate): the law's own error
_GOOD_SLOPE = 0.4  # the half-width of its 95 % interval, over it


def _depth(rate: float) -> float:
    """ln(−ln rate), in which the curve is a line against ln M."""
    return math.log(-math.log(min(max(rate, 1e-300), 0.99)))


class RateCurve:
    def __init__(self, target: float, most: int) -> None:
        self._target, self._most = target, most
        self._cheap_rate = min(_APPROACH * target, math.sqrt(target))
        self._tallies: dict[int, Tally] = {}
        self._rates: dict[int, Estimate] = {}

    def add(self, antennas: int, tally: Tally) -> None:
        """Take all the counts at `antennas`, and fit the line again by weighted least squares."""
        self._tallies[antennas], self._rates[antennas] = tally, tally.estimate()
        self._about = cache(lambda count: (self._pooled(count), self.pool(count).estimate()))
        rows = [np.array([0, 1, _USUAL_POWER]) / _POWER_SPREAD]
        seen = {count: rate for count, rate in self._rates.items() if rate.errors}
        fewest = min(self._rates)
        if not seen:  # then the crossing lies below every probe
            seen = {fewest: Estimate(self._target**2, self._target**3, self._target)}
        nearest = min(abs(_depth(rate.value) - _depth(self._target)) for rate in seen.values())
        for count, rate in seen.items():
            depth, scatter = _depth(rate.value), (_depth(rate.low) - _depth(rate.high)) / 4
            bend = _BEND * ((depth - _depth(self._target)) ** 2 - nearest**2)
            rows.append(np.array([1, math.log(count), depth]) / math.hypot(scatter, bend, 1e-4))
        weighted = np.array(rows)
        inverse = np.linalg.pinv(weighted[:, :2])
        self._power = min(max(float(inverse[1] @ weighted[:, 2]), 0.05), 8.0)
        levels = weighted[:, 2] - self._power * weighted[:, 1]
        self._level = float(weighted[:, 0] @ levels / (weighted[:, 0] @ weighted[:, 0]))
        self._slope_error = 2 * float(np.linalg.norm(inverse[1])) / self._power

    def symbols(self, antennas: int | None = None) -> int:
        return sum(tally.symbols for m, tally in self._tallies.items() if antennas in (m, None))

    def approach(self) -> int:
        """The next rough probe, or one that was made already if rough ones can tell no more."""
        short, enough = self._bracket()
        if short >= self._most:
            return self._most
        # Until a probe lies a little above the target, aim there, where errors are cheap.
        is_close = any(
            rate.errors and self._target < rate.value < max(3 * self._cheap_rate, self._target**0.4)
            for rate in self._rates.values()
        )
        antennas = self._antennas_for(self._target if is_close else self._cheap_rate)
        if not short < antennas < enough and short and enough <= self._most:
            antennas = math.sqrt(short * enough)
        return self._tried_near(min(max(round(antennas), short + 1), max(enough - 1, 1)), _POOLED)

    def answer(self) -> tuple[int, int, int]:
        """The least M whose rate meets the target, and the same for its interval's two ends."""
        short, enough = self._bracket()

        def least(end: int, anchor: int) -> int:
            misses, meets = short, enough
            while meets - misses > 1:
                middle = (misses + meets) // 2
                rate = self.rate(middle, anchor)
                is_met = rate[:3][end] <= self._target or (not rate.errors and end < 2)
                misses, meets = (misses, middle) if is_met else (middle, meets)
            return meets

        anchor = min(max(round(self._antennas_for(self._target)), short + 1), enough, self._most)
        antennas = least(0, anchor)
        anchor = min(antennas, self._most)
        # If the probes about the answer have too many errors, the crossing lies beyond it.
        antennas = max(antennas, least(0, anchor))
        return antennas, min(least(1, anchor), antennas), max(least(2, anchor), antennas)

    def pool(self, antennas: int) -> Tally:
        return reduce(add, (self._tallies[count] for count in self._pooled(antennas)))

    def rate(self, antennas: int, anchor: int | None = None) -> Estimate:
        """That of the probes about `anchor`, carried along the curve, whose error widens it."""
        pooled, rate = self._about(anchor or antennas)
        logs = np.array([self._log_rate(count) - self._log_rate(antennas) for count in pooled])
        shares = np.array([self._tallies[count].symbols for count in pooled], float)
        shift = -float(np.logaddexp.reduce(logs + np.log(shares / shares.sum())))
        shift = min(max(shift, -200), 200)
        # The slope may be this many times as steep, or as shallow.
        ends = shift * (1 + self._slope_error), shift / (1 + self._slope_error)
        below = math.log(rate.value / rate.low) if rate.low else math.inf
        low = shift - math.hypot(below, shift - min(ends))
        high = shift + math.hypot(math.log(rate.high / rate.value), max(ends) - shift)
        value, low, high = (
            math.exp(min(math.log(rate.value) + log, 0))
            for log in (shift if rate.errors else high, low, high)
        )
        # Its own counts win if they bound it more tightly, or meet a target that the pool misses.
        own = self._rates.get(antennas)
        if own and ((not own.errors and own.high < high) or own.high <= self._target < value):
            return own
        return Estimate(value, low, high, rate.errors, rate.trials)

    def most_telling(self, antennas: int, low: int, high: int) -> tuple[int, float]:
        """Where more symbols narrow the range most, and the share of the next step to spend."""
        if high - low > 1 and antennas > 1 and self._slope_error > _GOOD_SLOPE:
            beside = min(round(self._antennas_for(self._cheap_rate)), antennas - 1)
            beside = self._tried_near(beside, _POOLED)
            if 4 * self.symbols(beside) < self.pool(antennas).symbols:
                return beside, 0.2
        # Where one antenna matters, either side of the crossing may be the one in doubt.
        if low < antennas:
            is_apart = antennas - 1 not in self._pooled(antennas)
            is_behind = self.symbols(antennas - 1) < self.symbols(antennas)
            if high == antennas or (is_apart and is_behind):
                return antennas - 1, 1.0
        return self._tried_near(antennas, min(_POOLED, self.rate(antennas).precision) / 2), 1.0

    def _bracket(self) -> tuple[int, int]:
        """The least M that surely meets the target, after the greatest below it that misses."""
        rates = self._rates.items()
        enough = min((m for m, rate in rates if rate.high <= self._target), default=self._most + 1)
        missed = (m for m, rate in rates if m < enough and rate.low > self._target)
        return max(missed, default=0), enough

    def _log_rate(self, antennas: float) -> float:
        return -math.exp(min(self._level + self._power * math.log(antennas), 50))

    def _antennas_for(self, rate: float) -> float:
        antennas = math.exp(min((_depth(rate) - self._level) / self._power, 50))
        fewest, most = min(self._rates) / _LONGEST_STEP, max(self._rates) * _LONGEST_STEP
        return min(max(antennas, fewest, 1), most, self._most)

    def _distance(self, one: int, other: int) -> float:
        """In the logarithm of the rate. Far-apart antennas differ even where the curve is flat."""
        return max(abs(self._log_rate(one) - self._log_rate(other)), 2 * abs(math.log(one / other)))

    def _pooled(self, antennas: int) -> list[int]:
        """The probes about `antennas`, as far out as the nearest that saw an error."""
        distances = {count: self._distance(count, antennas) for count in self._tallies}
        seen = [distances[count] for count, rate in self._rates.items() if rate.errors]
        nearest = min(seen or distances.values())
        return [
            m for m, distance in distances.items() if distance <= _POOLED or distance == nearest
        ]

    def _tried_near(self, antennas: int, within: float) -> int:
        """An M that has a design already, if its rate is about the same."""
        nearest = min(self._tallies, key=lambda count: self._distance(count, antennas))
        return nearest if self._distance(nearest, antennas) <= within else antennas
