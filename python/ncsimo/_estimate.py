"""A rate with its interval, and what lets a result stand in for it."""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ncsimo._text import scientific

_LEAST_LOG10 = -300  # below this a double loses digits, and soon becomes 0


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


def estimate_of(result: "ActsAsSer") -> Estimate:
    return result._estimate()


def cells_of(result: "ActsAsSer") -> dict[str, Any]:
    """What a result puts in a table, by the columns' names."""
    return {name: getattr(result, name) for name in result._COLUMNS}


def _arithmetic(operation: Callable[[Any, Any], Any], *, flipped: bool = False) -> Any:
    def method(self: "ActsAsSer", other: Any) -> Any:
        other = other.ser if isinstance(other, ActsAsSer) else other
        return operation(other, self.ser) if flipped else operation(self.ser, other)

    return method


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "ActsAsSer", other: Any) -> Any:
        if isinstance(other, ActsAsSer):  # two SERs that underflow still differ
            return operation(self.log10_ser, other.log10_ser)
        return operation(self.ser or (5e-324 if self.log10_ser > -np.inf else 0.0), other)

    return method


class ActsAsSer:
    """Formats, orders and converts like its `ser`, and so enters numpy and plain arithmetic."""

    _COLUMNS: ClassVar[tuple[str, ...]] = ("ser", "low", "high", "log10_ser", "ber")

    if TYPE_CHECKING:

        @property
        def ser(self) -> float: ...
        @property
        def low(self) -> float: ...
        @property
        def high(self) -> float: ...

        log10_ser: float

    def _estimate(self) -> Estimate:
        return Estimate(self.ser, self.low, self.high)

    def __float__(self) -> float:
        return self.ser

    def __round__(self, digits: int | None = None) -> float:
        return round(self.ser, digits)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.ser, dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.log10, np.log) and method == "__call__" and not options:
            return np.float64(self.log10_ser * (1 if ufunc is np.log10 else np.log(10)))
        plain = (value.ser if isinstance(value, ActsAsSer) else value for value in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        if spec[-1] in "eEgG" and -np.inf < self.log10_ser < _LEAST_LOG10:
            mantissa, exponent = scientific(self.log10_ser, 12).split("e")
            # The same digits, at an exponent of as many places that a double can hold.
            text = format(float(f"{mantissa}e-200"), spec)
            return text.replace("-200", exponent).replace("-199", str(int(exponent) + 1))
        return format(self.ser, spec)

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, flipped=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, flipped=True)
    __pow__ = _arithmetic(operator.pow)
