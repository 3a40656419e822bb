"""Numbers, units, lists and ranges as they are typed.

The arithmetic is decimal, so that 0:1:0.1 holds 0.3 and 100ns is 1e-7, to the last bit.
"""

import math
import re
import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple, TypeVar

from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli.messages import InputError, blame

_Checked = TypeVar("_Checked")
_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:inf(?:inity)?|[\d_.]+(?:e[+-]?\d+)?))\s*(.*)", re.DOTALL)


class Kind(NamedTuple):
    """A kind of quantity: how a message describes it, and its units in lower case."""

    description: str
    units: Mapping[str, str] = {}


COUNT = Kind("a whole number, such as 200 or 1e6")
PLAIN = Kind("a number, such as 0.5 or 1e-4")
DECIBELS = Kind("a number of dB, such as 6, -2.5 or inf", {"db": "1"})
SHARE = Kind("a share, such as 0.05 or 5%", {"%": "0.01"})
DURATION = Kind("a time, such as 30, 30s, 5min or 2h", {"s": "1", "min": "60", "h": "3600"})
DELAY = Kind(
    "a time in s, ms, us, ns or ps, such as 100ns",
    {"s": "1", "ms": "1e-3", "us": "1e-6", "μs": "1e-6", "ns": "1e-9", "ps": "1e-12"},
)
RATE = Kind(
    "a rate in Hz, kHz, MHz or GHz, such as 20MHz",
    {
        prefix + unit: scale
        for prefix, scale in {"": "1", "k": "1e3", "m": "1e6", "g": "1e9"}.items()
        for unit in ("", "hz", "bd", "baud", "sps")
    },
)


def number(option: str, text: str, kind: Kind) -> float:
    """One number, in the base unit. A whole one is an int, so that a seed keeps every digit.

    >>> number("--symbol-rate", "30.72 MHz", RATE)
    30720000
    """
    return _native(_decimal(option, text, kind))


def one(option: str, text: str, kind: Kind, check: Callable[[float], _Checked]) -> _Checked:
    """One number that passes the library's `check`."""
    with blame(option):
        return check(number(option, text, kind))


def many(
    option: str, texts: Sequence[str], kind: Kind, check: Callable[[float], object]
) -> list[float]:
    """The distinct values of lists and ranges, in the order typed, all of which pass `check`.

    >>> many("--snr", ["0:0.3:0.1", "6,inf"], DECIBELS, float)
    [0, 0.1, 0.2, 0.3, 6, inf]
    """
    found: list[float] = []
    for item in items(option, texts):
        run = _range(option, item, kind) if ":" in item else [number(option, item, kind)]
        with blame(option):
            for value in (*run[:2], run[-1]):  # the rest lie between these, by the same step
                check(value)
        found += run
    return list(dict.fromkeys(found))


def name(option: str, text: str, allowed: Collection[str]) -> str:
    """One of the `allowed` names, typed in any letter case."""
    if (found := text.strip().lower()) not in allowed:
        raise InputError(f"{option} must be one of {', '.join(allowed)}, got {reprlib.repr(text)}")
    return found


def names(option: str, texts: Sequence[str], allowed: Collection[str]) -> list[str]:
    """The distinct names in lists, in the order typed."""
    return list(dict.fromkeys(name(option, item, allowed) for item in items(option, texts)))


def items(option: str, texts: Sequence[str]) -> list[str]:
    """What stands between the commas, for an option that may be given more than once."""
    found = [item.strip() for text in texts for item in text.split(",") if item.strip()]
    if not found:
        raise InputError(f"{option} needs at least one value, got {','.join(texts)!r}")
    return found


def _decimal(option: str, text: str, kind: Kind) -> Decimal:
    # Case folding also makes the micro sign a Greek mu.
    found = _NUMBER_AND_UNIT.fullmatch(text.strip().casefold().replace("−", "-"))
    if found and (scale := kind.units.get(found[2]) if found[2] else "1"):
        try:
            value = Decimal(found[1])
        except InvalidOperation:
            pass
        else:
            if value.is_finite() and value and abs(value.adjusted()) > 300:
                raise InputError(f"{option} must be from 1e-300 to 1e300 in size, got {text!r}")
            return value * Decimal(scale)
    raise InputError(f"{option} must be {kind.description}, got {reprlib.repr(text)}")


def _native(value: Decimal) -> float:
    return int(value) if abs(value) < 10**20 and value == value.to_integral() else float(value)


def _range(option: str, text: str, kind: Kind) -> list[float]:
    from ncsimo._checks import MAX_GRID_POINTS

    parts = text.split(":")
    if len(parts) > 3 or not all(parts):
        raise InputError(f"{option}: a range is start:end:step, got {reprlib.repr(text)}")
    start, end, step = (_decimal(option, part, kind) for part in [*parts, "1"][:3])
    typed = f"{option} {text}"
    if not all(map(math.isfinite, (start, end, step))):
        raise InputError(
            f"{typed}: a range must be finite; put inf after a comma, as in 0:20:5,inf"
        )
    if not step:
        raise InputError(f"{typed}: a range is start:end:step, and its step must not be 0")
    steps = (end - start) / step
    if len(parts) == 3 and steps < 1 and end > 0 and start + end <= step:  # MATLAB's order
        raise InputError(
            f"{typed}: a range is start:end:step; for {parts[0]} to {parts[2]} in steps of "
            f"{parts[1]} write {parts[0]}:{parts[2]}:{parts[1]}"
        )
    if steps < 0:
        raise InputError(
            f"{typed}: a range is start:end:step, and this step leads away from its end"
        )
    if steps >= MAX_GRID_POINTS:
        raise InputError(f"{typed} has more than {MAX_GRID_POINTS:,} values, the most in a grid")
    found = [_native(start + index * step) for index in range(int(steps) + 1)]
    if steps != int(steps):
        warn(f"{typed} ends at {found[-1]}: steps of {step} do not land on {end}", NcsimoWarning)
    return found
