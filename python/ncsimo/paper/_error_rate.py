"""A probability from one of the paper's formulas."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ncsimo._checks import Floats
from ncsimo._text import scientific
from ncsimo.paper._arguments import per_point


@dataclass(frozen=True, repr=False, eq=False)
class ErrorRate:
    """One error rate or an array of them. ``float()`` and ``numpy.asarray`` give `ser`."""

    log10_ser: Floats
    """Stays right where `ser` underflows."""
    label: str
    """What kind of number it is, and from which equation."""

    @property
    def ser(self) -> Floats:
        return 10.0**self.log10_ser

    def __float__(self) -> float:
        return float(self.ser)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.ser, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ErrorRate):
            return NotImplemented
        return self.label == other.label and np.array_equal(self.log10_ser, other.log10_ser)

    def __repr__(self) -> str:
        values = np.array2string(
            np.asarray(self.log10_ser),
            separator=", ",
            prefix="SER ",
            formatter={"float_kind": lambda value: scientific(float(value), 4)},
        )
        return f"SER {values} ({self.label})"


def label_of(equation: int) -> str:
    return f"the paper's approximation, equation {equation}"


def approximation(log_ser: Floats, equation: int) -> ErrorRate:
    """From natural logarithms that still end in the levels' axis."""
    return ErrorRate(per_point(log_ser) / math.log(10), label_of(equation))
