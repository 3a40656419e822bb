"""The 95 % intervals of simulated rates, built on whole blocks."""

import math

import numpy as np
from scipy.special import betaincinv, gammaincinv

from ncsimo._estimate import Estimate
from ncsimo.coding.labels import label_bits
from ncsimo.simulation.tally import UNITS_A_BIT, CodewordTally, ErrorTally, RateTally, Tally

_TAIL = 0.025


def error_rate(tally: ErrorTally) -> Estimate:
    return _bursty_rate(tally, tally.errors, tally.symbols)


def gray_bit_error_rate(tally: ErrorTally) -> Estimate:
    """Each burst of symbol errors counts as one of bits, by an error's root mean square of bits."""
    labels = label_bits(len(tally.confusion))
    wrong_bits = np.sum(labels[:, None] != labels, axis=2)
    errors, squares = (int(np.vdot(tally.confusion, wrong_bits**power)) for power in (1, 2))
    scale = math.sqrt(squares / max(tally.errors, 1))
    return _bursty_rate(tally, errors, tally.symbols * labels.shape[1], scale)


def decoded_bit_error_rate(tally: CodewordTally) -> Estimate:
    return _bursty_rate(tally, tally.bit_errors, tally.bits)


def block_error_rate(tally: CodewordTally) -> Estimate:
    return binomial_rate(tally.bursts, tally.blocks)


def information_rate(tally: RateTally) -> Estimate:
    """The bits of a label less those lost. Sending nothing achieves 0, so it is never less."""
    width = tally.label_bits
    whole = tally.symbols * width * UNITS_A_BIT
    lost = _bursty_rate(tally, tally.loss, whole)
    shares = tally.loss / whole, lost.high, lost.low
    value, low, high = (width * max(1 - share, 0.0) for share in shares)
    return Estimate(value, low, high)


def binomial_rate(events: int, trials: int) -> Estimate:
    """Clopper and Pearson's interval, for independent trials."""
    low = float(betaincinv(events, trials - events + 1, _TAIL)) if events else 0.0
    high = float(betaincinv(events + 1, trials - events, 1 - _TAIL)) if events < trials else 1.0
    return Estimate(events / trials if events else high, low, high, events, trials)


def interval(tally: ErrorTally) -> tuple[float, float]:
    return error_rate(tally)[1:3]


def _bursty_rate(tally: Tally, errors: int, trials: int, scale: float = 1) -> Estimate:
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
