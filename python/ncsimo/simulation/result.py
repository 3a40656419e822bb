"""A simulated SER."""

import math
from typing import Any

import numpy as np

from ncsimo._checks import Ints
from ncsimo._estimate import ActsAsSer, Estimate
from ncsimo._value import Value
from ncsimo.simulation.interval import error_rate
from ncsimo.simulation.tally import ErrorTally


class SimulationResult(ActsAsSer, Value):
    """What `simulate` returns. It formats, compares and converts like `ser`.

    Attributes:
        ser: Errors over symbols. With no errors it is the upper bound `high`, never zero.
        low, high: The 95 % interval, which allows for errors that come in bursts.
        log10_ser: The logarithm of `ser`.
        errors, symbols: What was counted.
        confusion: The counts, sent × decided.
        ber: The bit error rate with Gray labels, or None unless K is a power of two. With no
            errors it is the upper bound too.
        seed: The seed that gives these counts again.
        stopped_by: The name of the field of `Stop` that ended the run.
    """

    _COLUMNS = (*ActsAsSer._COLUMNS, "errors", "symbols", "stopped_by", "seed")

    ser: float
    low: float
    high: float
    log10_ser: float
    errors: int
    symbols: int
    confusion: Ints
    ber: float | None
    seed: int
    stopped_by: str
    _tally: ErrorTally

    def __init__(self, _tally: ErrorTally, seed: int, stopped_by: str) -> None:
        ser, low, high, errors, symbols = error_rate(_tally)
        confusion = _tally.confusion.copy()
        confusion.flags.writeable = False
        ber = _gray_ber(confusion)
        self._set(ser=ser, low=low, high=high, log10_ser=math.log10(ser))
        self._set(
            errors=errors, symbols=symbols, confusion=confusion, ber=high if ber == 0 else ber
        )
        self._set(seed=seed, stopped_by=stopped_by, _tally=_tally)

    def _estimate(self) -> Estimate:
        return Estimate(self.ser, self.low, self.high, self.errors, self.symbols)

    def _arguments(self) -> dict[str, Any]:
        return {"_tally": self._tally, "seed": self.seed, "stopped_by": self.stopped_by}

    def _key(self) -> tuple[object, ...]:
        return self.confusion.tobytes(), self.low, self.high, self.seed, self.stopped_by

    def __repr__(self) -> str:
        estimate = f"{self.ser:.3e} (95 % interval {self.low:.2e} to {self.high:.2e}; "
        return (
            f"SER {estimate if self.errors else f'< {self.high:.2e} (upper bound; '}"
            f"{self.errors:,} errors in {self.symbols:,} symbols, "
            f"stopped by {self.stopped_by}, seed {self.seed})"
        )


def _gray_ber(confusion: Ints) -> float | None:
    levels = len(confusion)
    if levels.bit_count() != 1:
        return None
    labels = np.arange(levels) ^ (np.arange(levels) >> 1)
    wrong_bits = np.bitwise_count(labels[:, None] ^ labels)
    return float(np.sum(confusion * wrong_bits) / (confusion.sum() * math.log2(levels)))
