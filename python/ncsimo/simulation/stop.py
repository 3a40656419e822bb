"""When a simulation ends."""

from dataclasses import dataclass

from ncsimo import _checks

_DEFAULT_SYMBOLS = 10**9
_MAX_COUNT = 10**18


@dataclass(frozen=True, kw_only=True, init=False, repr=False)
class Stop:
    """Ends a simulation at the first rule that is met.

    Args:
        symbols: Symbols to count, overshot by less than one block. Without `symbols` or
            `seconds` it is 10⁹, so that no run is endless.
        errors: Errors to see: wrong symbols, or with a code wrong codewords.
        precision: The half-width of the 95 % interval over the rate: 0.05 is ±5 %.
        seconds: Time to spend. The first block always finishes. This is the one rule under
            which a seed does not fix the counts.

    >>> Stop(precision=0.01)
    Stop(symbols=1000000000, precision=0.01)
    """

    symbols: int | None
    errors: int | None
    precision: float | None
    seconds: float | None

    def __init__(
        self,
        *,
        symbols: float | None = None,
        errors: float | None = None,
        precision: float | None = None,
        seconds: float | None = None,
    ) -> None:
        if symbols is None and seconds is None:
            symbols = _DEFAULT_SYMBOLS
        vars(self).update(
            symbols=None if symbols is None else _checks.whole("symbols", symbols, 1, _MAX_COUNT),
            errors=None if errors is None else _checks.whole("errors", errors, 1, _MAX_COUNT),
            precision=None if precision is None else _checks.positive("precision", precision, 1),
            seconds=None if seconds is None else _checks.positive("seconds", seconds),
        )

    def __repr__(self) -> str:
        rules = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"Stop({', '.join(rules)})"


DEFAULT_STOP = Stop(precision=0.05)
