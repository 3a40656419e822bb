"""Error rates as the tables print them: with their intervals, their marks, and notes on both."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ncsimo._estimate import estimate_of
from ncsimo._text import scientific
from ncsimo.study.columns import COLUMNS, ESTIMATES, MEASURED
from ncsimo.study.writing import Row, underflows

TARGETS = tuple(each.target for each in MEASURED.values() if each.target)
VALUES = tuple(each.value for each in MEASURED.values())
"""A sweep's row has one of these."""

PRECISION = 0.1  # of a simulated rate, where `design` and `size` are not told one

APPROXIMATION_NOTE = (
    "~ marks the paper's approximation, equation (12), which can be far below the true SER."
)
_BOUND_NOTE = "< marks an upper bound: no error was seen."
_INTERVAL_NOTE = "low and high are the ends of the 95 % interval."
_DIGITS = range(3, 7)


class Rate(NamedTuple):
    """The logarithms of a rate and of its interval's ends, so that none is printed as 0."""

    value: float
    low: float
    high: float
    mark: str = ""
    """"< " for an upper bound, and "~ " for the paper's approximation."""
    name: str = "ser"

    @classmethod
    def of(cls, result: Any, name: str = "ser") -> "Rate":
        value, low, high, errors, trials = estimate_of(result)
        if trials is None:  # calculated, so it may lie below what a double holds
            return cls(result.log10_ser, result._log10_low, result._log10_high)
        return cls(_log10(value), _log10(low), _log10(high), "< " * (errors == 0), name)

    @classmethod
    def in_row(cls, row: Row) -> "Rate":
        name = next(name for name in VALUES if row.get(name) is not None)
        value, low, high = (_log10(row[column]) for column in ESTIMATES[name])
        is_exact, value = low == high, row.get(f"log10_{name}", value)
        mark = "< " if row["errors"] == 0 else "~ " if row["estimator"] == "paper" else ""
        if is_exact or underflows(value):
            return cls(value, value, value, mark, name)
        return cls(value, low, high, mark, name)

    @property
    def has_interval(self) -> bool:
        return self.low != self.high and not self.mark

    def cells(self, name: str, digits: int) -> dict[str, str]:
        """The rate under `name`, then "low" and "high"."""
        value, low, high = (
            f"{10**log:.{digits - 1}f}" if COLUMNS[self.name].unit else scientific(log, digits)
            for log in (self.value, self.low, self.high)
        )
        shows = self.has_interval
        return {name: self.mark + value, "low": low * shows, "high": high * shows}

    def beside(self, ber: float | None, digits: int) -> str:
        """The cell of the BER that goes with this rate."""
        return "" if ber is None or underflows(self.value) else f"{self.mark}{ber:.{digits - 1}e}"


def digits_for(rates: Iterable[Rate]) -> int:
    """Enough to tell the ends of each interval from its estimate."""
    shares = (
        10 ** (at.high - at.value) - 10 ** (at.low - at.value) for at in rates if at.has_interval
    )
    least = min(shares, default=1)
    return next((digits for digits in _DIGITS if least > 10 ** (1 - digits)), _DIGITS[-1])


def notes(rates: Sequence[Rate], *, for_bounds: str = "") -> list[str]:
    """What the marks among `rates` mean. `for_bounds` says how to do better than a bound."""
    marks = {rate.mark for rate in rates}
    found = [_INTERVAL_NOTE] * any(rate.has_interval for rate in rates)
    found += [f"{_BOUND_NOTE} {for_bounds}".rstrip()] * ("< " in marks)
    return found + [APPROXIMATION_NOTE] * ("~ " in marks)


def _log10(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf
