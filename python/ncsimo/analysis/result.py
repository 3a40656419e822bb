"""A calculated SER."""

from dataclasses import dataclass

from ncsimo._text import scientific


@dataclass(frozen=True, repr=False)
class SerResult:
    """What `ser` returns. ``float()`` gives `ser`."""

    model: str
    """``"exact"``, or ``"paper"`` for the approximation of equation (12)."""
    log10_ser: float
    """Stays right where `ser` underflows."""
    _log10_low: float
    _log10_high: float

    @property
    def ser(self) -> float:
        return float(10.0**self.log10_ser)

    @property
    def low(self) -> float:
        """The lower end of the 95 % interval. It differs from `ser` if patterns were sampled."""
        return float(10.0**self._log10_low)

    @property
    def high(self) -> float:
        """The upper end of the 95 % interval."""
        return float(10.0**self._log10_high)

    def __float__(self) -> float:
        return self.ser

    def __repr__(self) -> str:
        label = "exact" if self.model == "exact" else "the paper's approximation"
        if self._log10_low != self._log10_high:
            low, high = scientific(self._log10_low), scientific(self._log10_high)
            label += f", 95 % interval {low} to {high}"
        return f"SER {scientific(self.log10_ser, 4)} ({label})"
