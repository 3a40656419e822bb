"""The 95 % interval of a simulated SER, built on whole blocks."""

import math

from scipy.special import gammaincinv

from ncsimo._estimate import Estimate
from ncsimo.simulation.tally import ErrorTally

_TAIL = 0.025


def error_rate(tally: ErrorTally) -> Estimate:
    errors, symbols = tally.errors, tally.symbols
    low, high = interval(tally)
    return Estimate(errors / symbols if errors else high, low, high, errors, symbols)


def interval(tally: ErrorTally) -> tuple[float, float]:
    """A gamma interval on the errors per block, whose upper end allows for one more burst.

    Blocks are independent but the errors within one are not. The constants were chosen by their
    measured coverage, which docs/validation.md gives.
    """
    if not tally.bursts:
        # A block may err in every symbol, so only the share of blocks with errors is bounded.
        return 0.0, -math.expm1(math.log(_TAIL) / tally.blocks)
    errors, symbols, blocks = tally.errors, tally.symbols, tally.blocks
    scatter = (tally.squared_bursts * blocks - errors**2) / blocks
    # A few blocks can agree by chance. The terms that allow for that fade as blocks are added.
    variance = scatter * (1 + 3 / blocks) + errors**2 / blocks**3 + 2 * errors / symbols
    unseen = _unseen_burst(tally, errors / blocks, symbols // blocks)
    low = _gamma_quantile(errors, variance, _TAIL)
    high = _gamma_quantile(errors + unseen, variance + unseen**2, 1 - _TAIL)
    return low / symbols, min(high / symbols, 1.0)


def _unseen_burst(tally: ErrorTally, mean_burst: float, block_length: int) -> float:
    """The errors that a large burst would add: bursts are skewed, so short runs miss the large.

    With no burst seen it is a whole block, and it falls toward half the largest one seen.
    """
    seen = tally.bursts
    from_largest = (tally.largest_burst - mean_burst) * (0.5 + 3 / math.sqrt(seen) + 24 / seen)
    return min(max(from_largest, block_length * math.pow(0.5, seen / 2)), block_length)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean
