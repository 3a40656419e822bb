"""The 95 % intervals of simulated rates, built on whole blocks."""

import math
from typing import Any

from scipy.special import betaincinv, gammaincinv

from ncsimo._estimate import Estimate

_TAIL = 0.025


def binomial_rate(events: int, trials: int) -> Estimate:
    """Clopper and Pearson's interval, for independent trials."""
    low = float(betaincinv(events, trials - events + 1, _TAIL)) if events else 0.0
    high = float(betaincinv(events + 1, trials - events, 1 - _TAIL)) if events < trials else 1.0
    return Estimate(events / trials if events else high, low, high, events, trials)


def bursty_rate(tally: Any, errors: int, trials: int, scale: float = 1) -> Estimate:
    """A gamma interval on the errors per block, whose upper end allows for one more burst.

    Blocks are independent but the errors within one are not. The constants were chosen by their
    measured coverage, which docs/validation.md gives. `scale` multiplies the tally's bursts.
    """
    blocks = tally.blocks
    if not errors:
        # A block may err in every symbol, so only the share of blocks with errors is bounded.
        bound = -math.expm1(math.log(_TAIL) / blocks)
        return Estimate(bound, 0.0, bound, 0, trials)
    scatter = max(tally.squared_bursts * scale**2 * blocks - errors**2, 0) / blocks
    # A few blocks can agree by chance. The terms that allow for that fade as blocks are added.
    variance = scatter * (1 + 3 / blocks) + errors**2 / blocks**3 + 2 * errors / trials
    excess = tally.largest_burst * scale - errors / blocks
    unseen = _unseen_burst(tally.bursts, excess, trials // blocks)
    low = _gamma_quantile(errors, variance, _TAIL)
    high = _gamma_quantile(errors + unseen, variance + unseen**2, 1 - _TAIL)
    return Estimate(errors / trials, low / trials, min(high / trials, 1.0), errors, trials)


def _unseen_burst(seen: int, excess: float, block_length: int) -> float:
    """The errors that a large burst would add: bursts are skewed, so short runs miss the large.

    With no burst seen it is a whole block. It falls toward half the `excess` of the largest one
    seen over the mean.
    """
    from_largest = excess * (0.5 + 3 / math.sqrt(seen) + 24 / seen)
    return min(max(from_largest, block_length * math.pow(0.5, seen / 2)), block_length)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean
