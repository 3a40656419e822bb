"""The exact SER on rays and on a user's draws: the mean of each draw's own.

A Gaussian guess at each draw's SER says which draws matter. Those are sampled, and on each the
kernel samples patterns with exact tails. No reported number rests on the guess.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

import numpy as np
from scipy.special import exprel, gammaincinv, softmax

from ncsimo._checks import Floats
from ncsimo.analysis.patterns import log_sum, log_sums
from ncsimo.analysis.per_draw import PATTERNS, DrawRates, Report, stratified
from ncsimo.analysis.sampling import BUDGET, Z_95, LogEstimate
from ncsimo.analysis.window import Window
from ncsimo.model.channel import draws_of
from ncsimo.model.draws import Draws, GivenDraws, few_draws_note
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

_WORTH_COUNTING = 5e5
_ROUND = 500  # visits to a user's draws
_THINNING = 16  # generated draws for each visit
_GENERATED_COST = 5e6  # what generated draws may cost at a precision of 1 %
_LEAST_GENERATED = 4000
_TAIL = 0.02  # beyond either end: 0.025, less a little for a variance that is itself estimated
_EXTREMES = 20  # the worst draws, from which the chance of worse ones is extrapolated


def ser_on_draws(
    link: Link, scheme: Scheme, precision: float, seed: int, report: Report, with_bits: bool
) -> LogEstimate:
    draws, rates = draws_of(link.channel), DrawRates(link, scheme, seed, with_bits)
    assert draws is not None
    if not isinstance(draws, GivenDraws):
        batches = (range(first, first + rates.batch) for first in count(0, rates.batch))
        grams = (_grams(draws, link.antennas, batch, seed) for batch in batches)
        return _generated(rates, grams, precision, report)
    every = draws.all_grams(link.antennas)
    terms = rates.terms * len(every)
    allowed = min(_WORTH_COUNTING * (0.01 / max(precision, 1e-6)) ** 2, BUDGET)
    if rates.terms > PATTERNS and terms * rates.window.exact_cost > allowed:
        return _given(rates, every, precision, report)
    errors, bits = rates.counted(every, report)
    note = few_draws_note(np.exp(errors - max(errors.max(), -1e300)))
    log = min(log_sum(errors) - math.log(len(errors)), 0)
    wrong_bits = math.exp(log_sum(bits) - log_sum(errors)) if log > -math.inf else 1.0
    return LogEstimate(log, 0.0, wrong_bits, note=note)


@lru_cache(maxsize=8)
def _grams(draws: Draws, antennas: int, batch: range, seed: int) -> Floats:
    """The same draws serve one scheme after another, and are most of the cost at a large array."""
    return draws.grams(antennas, batch, seed)


def _given(rates: DrawRates, grams: Floats, precision: float, report: Report) -> LogEstimate:
    """The mean over a user's draws. Where the guesses fail, a visit to each takes their place."""
    shares, affordable = rates.guess(grams), BUDGET / _visit_cost(rates.window)
    if len(grams) > 2 * _ROUND:
        limit = affordable if len(grams) > affordable else 0.75 * len(grams)
        found = _visited(rates, grams, shares, precision, limit, report)
        if found.half_width <= precision or len(grams) > affordable:
            return found
    census = rates.sampled(grams, np.arange(len(grams)))[0]
    if census.max() > -math.inf:
        shares = 0.05 * shares + 0.95 * softmax(census)
    return _visited(rates, grams, shares, precision, affordable, report)


def _visited(
    rates: DrawRates, grams: Floats, shares: Floats, precision: float, limit: float, report: Report
) -> LogEstimate:
    """From visits to draws by their `shares`, up to `limit` of them."""
    parts, bits, variance, done, unit = np.zeros(len(grams)), 0.0, 0.0, 0, -math.inf
    while True:
        visits = stratified(shares, max(_ROUND, done // 4), rates.rng)
        logs = rates.sampled(grams, visits) - np.log(shares[visits] * len(grams))
        if (unit := unit if done else logs.max()) == -math.inf:
            return LogEstimate(-math.inf, math.inf)
        values, done = np.exp(np.minimum(logs - unit, 300)), done + len(visits)
        parts += np.bincount(visits, values[0], len(grams))
        errors, bits = parts.sum(), bits + values[1].sum()
        variance += _variance_of_sum(values[0])
        half_width = Z_95 * math.sqrt(variance) / errors + 1e-9
        if half_width <= precision or done >= limit:
            log = min(unit + math.log(errors / done), 0)
            return LogEstimate(log, half_width, bits / errors, note=few_draws_note(parts))
        report(max(done / limit, (precision / half_width) ** 2))


def _variance_of_sum(visits: Floats) -> float:
    """Neighbouring strata are alike, so their differences show it."""
    return float(np.sum(np.diff(visits) ** 2) / 2)


def _generated(
    rates: DrawRates, batches: Iterator[Floats], precision: float, report: Report
) -> LogEstimate:
    """The mean over all draws. Its variance has a part from the draws, and one from the visits."""
    errors = bits = variance = -math.inf  # logs of sums over the draws
    worst, draws, taps = np.full(_EXTREMES, -np.inf), 0, rates.taps
    cost = 2 + 2e-3 * rates.window.antennas * (10 + taps) + _visit_cost(rates.window) / _THINNING
    budget = min(_GENERATED_COST * max(0.01 / precision, math.sqrt(0.01 / precision)), BUDGET)
    most = max(budget / cost, _LEAST_GENERATED)
    while True:
        grams = next(batches)
        shares, size = rates.guess(grams), max(len(grams) // _THINNING, 16)
        visits = stratified(shares, size, rates.rng)
        found, log_gain = rates.sampled(grams, visits), -np.log(size * shares[visits])
        _, group, repeats = np.unique(visits, return_inverse=True, return_counts=True)
        own = log_sums(found[0], group, len(repeats)) - np.log(repeats)
        terms, draws = found[0] + log_gain, draws + len(grams)
        if (total := log_sum(terms)) > -math.inf:
            spread = _variance_of_sum(np.exp(terms - total)) + 1e-300
            parts = [variance, log_sum(terms + own[group]), 2 * total + math.log(spread)]
            errors, variance = float(np.logaddexp(errors, total)), log_sum(np.array(parts))
            bits = float(np.logaddexp(bits, log_sum(found[1] + log_gain)))
            worst = np.sort(np.append(worst, own))[-_EXTREMES:]
        if errors == -math.inf:  # no draw so far errs, which bounds the share of those that do
            bound = math.log(3 * _THINNING / draws)
            estimate = LogEstimate(errors, math.inf, log_ends=(errors, bound))
        else:
            relative_variance = max(math.exp(variance - 2 * errors) - 1 / draws, 1e-18)
            low, high = _gamma_interval(relative_variance, worst, errors)
            log = min(errors - math.log(draws), 0)
            half_width = (math.exp(min(high, 700)) - math.exp(low)) / 2
            estimate = LogEstimate(
                log, half_width, math.exp(bits - errors), (log + low, log + high)
            )
        if draws >= most or (estimate.half_width <= precision and draws >= _LEAST_GENERATED):
            return estimate
        report(max(draws / most, min(precision / estimate.half_width, 1) ** 2))


def _gamma_interval(variance: float, worst: Floats, total: float) -> tuple[float, float]:
    """The logs of the 95 % interval's ends, over a sum of that relative `variance`.

    It is Fay and Feuer's (Statistics in Medicine 16, 1997), whose upper end allows for one more
    draw like the worst. Here it also allows for worse ones, whose tail continues that of the
    `worst` as a power, by Hill's estimator, up to an SER of 1.
    """
    share, room = math.exp(min(worst[-1] - total, 0)), max(-worst[-1], 1e-9)
    exponent = 1 - 1 / max(float(np.mean(worst[1:].clip(-1e300) - max(worst[0], -1e300))), 1e-9)
    growth = exponent * room  # exprel(x) is eˣ·exprel(−x), which keeps it in range
    beyond = worst[-1] - total + max(growth, 0) + math.log(room * exprel(-abs(growth)))
    low = gammaincinv(1 / variance, _TAIL) * variance
    mean, variance = 1 + share, variance + share**2
    high = gammaincinv(mean**2 / variance, 1 - _TAIL) * variance / mean
    return math.log(max(low, 1e-300)), float(np.logaddexp(math.log(high), beyond))


def _visit_cost(window: Window) -> float:
    """Tuning the tilt costs about as much as 100 patterns' signals."""
    return PATTERNS * window.exact_cost + 100 * window.approx_cost / 3
