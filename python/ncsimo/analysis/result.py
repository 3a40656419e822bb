"""A calculated SER."""

from dataclasses import dataclass

from ncsimo._estimate import Estimate, Result
from ncsimo._text import scientific


@dataclass(frozen=True, repr=False)
class SerResult(Result):
    """What `ser` returns. It formats, compares and converts like its `ser`."""

    model: str
    """``"exact"``, or ``"paper"`` for the approximation of equation (12)."""
    log10_ser: float
    """Stays right where `ser` underflows."""
    _log10_low: float
    _log10_high: float
    _log10_ber: float | None = None
    _COLUMNS = "ser", "low", "high", "log10_ser", "ber"

    def _estimate(self) -> Estimate:
        return Estimate(self.ser, self.low, self.high)

    @property
    def _log10(self) -> float:
        return self.log10_ser

    @property
    def ser(self) -> float:
        return float(10.0**self.log10_ser)

    @property
    def low(self) -> float:
        """The lower end of the 95 % interval. It differs from `ser` if anything was sampled."""
        return float(10.0**self._log10_low)

    @property
    def high(self) -> float:
        """The upper end of the 95 % interval."""
        return float(10.0**self._log10_high)

    @property
    def ber(self) -> float | None:
        """The exact bit error rate with Gray labels, to about the relative precision of `ser`.

        It is None unless the number of levels is a power of two, and for the paper's approximation.
        """
        return None if self._log10_ber is None else float(10.0**self._log10_ber)

    def __repr__(self) -> str:
        label = "exact" if self.model == "exact" else "the paper's approximation"
        if self._log10_low != self._log10_high:
            low, high = scientific(self._log10_low), scientific(self._log10_high)
            label += f", 95 % interval {low} to {high}"
        return f"SER {scientific(self.log10_ser, 4)} ({label})"
