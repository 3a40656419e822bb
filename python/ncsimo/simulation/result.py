"""What the simulations return."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Ints
from ncsimo._estimate import Estimate, Result, formatted
from ncsimo._value import Value
from ncsimo.simulation.interval import binomial_rate, bursty_rate
from ncsimo.simulation.tally import BINS_A_BIT, CodewordTally, ErrorTally, RateTally, Tally

_BER_COLUMNS = "ber", "ber_low", "ber_high"
_RUN_COLUMNS = "symbols", "stopped_by", "seed"
_LEAST_IN_OUTAGE = 10  # blocks: a percentile that rests on fewer is not given


class Simulated(Result, Value):
    """All else in a simulated result derives from its tally."""

    low: float
    high: float
    symbols: int
    seed: int
    stopped_by: str
    _tally: Tally
    _found: Estimate

    def __init__(self, _tally: Tally, seed: int, stopped_by: str) -> None:
        found = _tally.estimate()
        self._set(low=found.low, high=found.high, symbols=_tally.symbols, _found=found)
        self._set(seed=seed, stopped_by=stopped_by, _tally=_tally)

    def _estimate(self) -> Estimate:
        return self._found

    def _arguments(self) -> dict[str, Any]:
        return {"_tally": self._tally, "seed": self.seed, "stopped_by": self.stopped_by}

    def _key(self) -> tuple[object, ...]:
        return repr(self._tally.record()), self.seed, self.stopped_by

    def _error_rate_text(self, name: str, trials_name: str) -> str:
        value, low, high, errors, trials = self._found
        estimate = f"{value:.3e} (95 % interval {low:.2e} to {high:.2e}; "
        return (
            f"{name} {estimate if errors else f'< {high:.2e} (upper bound; '}"
            f"{errors:,} errors in {trials:,} {trials_name}, "
            f"stopped by {self.stopped_by}, seed {self.seed})"
        )


class SimulationResult(Simulated):
    """What `simulate` returns. It formats, compares and converts like `ser`.

    Attributes:
        ser: Errors over symbols. With no errors it is the upper bound `high`, never zero.
        low, high: The 95 % interval, which allows for errors that come in bursts.
        log10_ser: The logarithm of `ser`.
        errors, symbols: What was counted.
        confusion: The counts, sent × decided.
        ber, ber_low, ber_high: The bit error rate with Gray labels and its interval, or None
            unless K is a power of two. With no errors it is the upper bound too.
        seed: The seed that gives these counts again.
        stopped_by: The name of the field of `Stop` that ended the run.
    """

    _COLUMNS = "ser", "low", "high", "log10_ser", "errors", *_BER_COLUMNS, *_RUN_COLUMNS

    ser: float
    log10_ser: float
    errors: int
    confusion: Ints
    _tally: ErrorTally

    def __init__(self, _tally: ErrorTally, seed: int, stopped_by: str) -> None:
        super().__init__(_tally, seed, stopped_by)
        confusion, ser = _tally.confusion.copy(), self._found.value
        confusion.flags.writeable = False
        self._set(ser=ser, log10_ser=math.log10(ser), errors=_tally.errors, confusion=confusion)

    @cached_property
    def _ber(self) -> tuple[Any, ...]:
        return self._tally.bit_estimate() if len(self.confusion).bit_count() == 1 else (None,) * 3

    ber = property(lambda self: self._ber[0])
    ber_low = property(lambda self: self._ber[1])
    ber_high = property(lambda self: self._ber[2])

    def __repr__(self) -> str:
        return self._error_rate_text("SER", "symbols")


class CodedResult(Simulated):
    """What `simulate` returns with a code. It formats, compares and converts like its `bler`.

    Attributes:
        bler: The share of codewords with a wrong information bit. With no errors it is the upper
            bound `high`, never zero.
        low, high: Its 95 % interval.
        errors, codewords: The wrong codewords, and all of them.
        ber, ber_low, ber_high: The error rate of the information bits, and its 95 % interval.
        symbols, seed, stopped_by: As in a `SimulationResult`.
    """

    _COLUMNS = "bler", "errors", "codewords", *_BER_COLUMNS, *_RUN_COLUMNS

    bler: float
    errors: int
    codewords: int
    ber: float
    ber_low: float
    ber_high: float

    def __init__(self, _tally: CodewordTally, seed: int, stopped_by: str) -> None:
        super().__init__(_tally, seed, stopped_by)
        ber = bursty_rate(_tally, _tally.bit_errors, _tally.bits)
        self._set(bler=float(self), errors=_tally.errors, codewords=_tally.blocks)
        self._set(ber=ber.value, ber_low=ber.low, ber_high=ber.high)

    def _cells(self) -> dict[str, Any]:
        return super()._cells() | {"bler_low": self.low, "bler_high": self.high}

    def __repr__(self) -> str:
        return self._error_rate_text("BLER", "codewords")


class Share(float):
    """A share of the blocks, with its 95 % interval. If none was seen, it is the upper bound."""

    low: float
    high: float
    _is_bound = False

    @classmethod
    def _of(cls, value: float, low: float, high: float, *, is_bound: bool = False) -> Self:
        share = cls(value)
        share.low, share.high, share._is_bound = low, high, is_bound
        return share

    def __format__(self, spec: str) -> str:
        return formatted(float(self), spec or ".3g", is_bound=self._is_bound)

    def __repr__(self) -> str:
        interval = f"95 % interval {self.low:.3g} to {self.high:.3g}"
        return f"{self} ({'upper bound' if self._is_bound else interval})"


class RateResult(Simulated):
    """What `achievable_rate` returns. It formats, compares and converts like its `rate`.

    Attributes:
        rate: In bit a symbol, as a mean over the blocks.
        low, high: Its 95 % interval.
        blocks: The draws of the channel.
        symbols, seed, stopped_by: As in a `SimulationResult`.
    """

    _COLUMNS = _RUN_COLUMNS

    rate: float
    blocks: int
    _tally: RateTally

    def __init__(self, _tally: RateTally, seed: int, stopped_by: str) -> None:
        super().__init__(_tally, seed, stopped_by)
        self._set(rate=float(self), blocks=_tally.blocks)

    def outage(self, rate: float) -> Share:
        """The share of blocks that carry less than `rate` bit a symbol.

        It is a float with the interval's `low` and `high`. If no block did, it is an upper bound,
        and formats as one. The blocks' rates are kept to 1/64 bit, which the interval allows for.
        """
        edge = _checks.real("rate", rate) * BINS_A_BIT
        below = np.cumsum([0, *self._tally.histogram])
        if not 0 < edge <= len(below) - 1:
            return Share._of(*[float(edge > 0)] * 3)
        counts = int(below[math.floor(edge)]), int(below[math.ceil(edge)])
        least, most = (binomial_rate(count, self.blocks) for count in counts)
        seen = np.interp(edge, range(len(below)), below) / self.blocks
        return Share._of(seen or most.high, least.low, most.high, is_bound=not seen)

    def _outage_rate(self, share: float) -> float | None:
        """The rate that all but `share` of the blocks carry, rounded down to a bin's edge."""
        if share * self.blocks < _LEAST_IN_OUTAGE:
            return None
        return int(np.sum(np.cumsum(self._tally.histogram) <= share * self.blocks)) / BINS_A_BIT

    def _cells(self) -> dict[str, Any]:
        cells = {"achievable_rate": self.rate, "rate_low": self.low, "rate_high": self.high}
        outages = {f"outage_rate_{part}": self._outage_rate(part / 100) for part in (10, 1)}
        return super()._cells() | cells | outages

    def __repr__(self) -> str:
        return (
            f"{self.rate:.4g} bit a symbol (95 % interval {self.low:.4g} to {self.high:.4g}; "
            f"{self.blocks:,} blocks, stopped by {self.stopped_by}, seed {self.seed})"
        )
