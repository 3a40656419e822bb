"""The 95 % interval of a simulated SER, built on whole blocks."""

import math

from scipy.special import gammaincinv

from ncsimo.simulation.tally import Tally

_TAIL = 0.025


def interval(tally: Tally) -> tuple[float, float]:
    """A gamma interval on the errors per block, whose upper end allows for one more burst."""
    if not tally.bursts:
        # A block may err in every symbol, so only the share of blocks with errors is bounded.
        return 0.0, -math.expm1(math.log(_TAIL) / tally.blocks)
    errors, symbols = tally.errors, tally.symbols
    variance = max(tally.squared_bursts - errors**2 / tally.blocks, errors * (1 - errors / symbols))
    unseen = tally.largest_burst * (1 + 8 / math.sqrt(tally.bursts))
    low = _gamma_quantile(errors, max(variance, 1.0), _TAIL)
    high = _gamma_quantile(errors + unseen, variance + unseen**2, 1 - _TAIL)
    return low / symbols, min(high / symbols, 1.0)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean
