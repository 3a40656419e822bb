"""A rate with its interval, and what lets a result stand in for it."""

import math
import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ncsimo._text import scientific, underflows


class Estimate(NamedTuple):
    """A rate and its 95 % interval. One that was counted has `errors` in `trials`."""

    value: float
    """With no errors it is the upper bound `high`, never zero."""
    low: float
    high: float
    errors: int | None = None
    trials: int | None = None

    @property
    def precision(self) -> float:
        """The interval's half-width over the value. A bound has none."""
        if self.errors == 0 or self.value <= 0:
            return math.inf
        return (self.high - self.low) / 2 / self.value


def estimate_of(result: "Result | Estimate") -> Estimate:
    return result if isinstance(result, Estimate) else result._estimate()


def cells_of(result: "Result") -> dict[str, Any]:
    """What a result puts in a table, by the columns' names."""
    return result._cells()


def formatted(value: float, spec: str, *, is_bound: bool) -> str:
    """An upper bound has a "<" before it, in place of any padding there."""
    text = format(value, spec)
    if not is_bound:
        return text
    number = text.strip(" ")
    padded = re.sub(r" (?=\S)|(?<=\S) ", "", text, count=1)
    return padded.replace(number, f"<{number}")


def _arithmetic(operation: Callable[[Any, Any], Any], *, flipped: bool = False) -> Any:
    def method(self: "Result", other: Any) -> Any:
        other = float(other) if isinstance(other, Result) else other
        return operation(other, float(self)) if flipped else operation(float(self), other)

    return method


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "Result", other: Any) -> Any:
        if isinstance(other, Result):  # two SERs that underflow still differ
            return operation(self._log10, other._log10)
        return operation(float(self) or (5e-324 if self._log10 > -np.inf else 0.0), other)

    return method


class Result(ABC):
    """Formats, orders and converts like its value, and so enters numpy and plain arithmetic."""

    _COLUMNS: ClassVar[tuple[str, ...]]
    """The attributes that are columns of a table."""

    @abstractmethod
    def _estimate(self) -> Estimate: ...

    @property
    def _log10(self) -> float:
        return math.log10(self) if float(self) else -math.inf

    def _cells(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._COLUMNS}

    def __float__(self) -> float:
        return self._estimate().value

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(float(self), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.log10, np.log) and method == "__call__" and not options:
            return np.float64(self._log10 * (1 if ufunc is np.log10 else np.log(10)))
        plain = (float(value) if isinstance(value, Result) else value for value in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        if spec[-1] in "eEgG" and underflows(self._log10):
            mantissa, exponent = scientific(self._log10, 12).split("e")
            # The same digits, at an exponent of as many places that a double can hold.
            text = format(float(f"{mantissa}e-200"), spec)
            return text.replace("-200", exponent).replace("-199", str(int(exponent) + 1))
        return formatted(float(self), spec, is_bound=self._estimate().errors == 0)

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, flipped=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, flipped=True)
    __pow__ = _arithmetic(operator.pow)
