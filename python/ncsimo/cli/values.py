"""Numbers, units, lists and ranges as they are typed.

The arithmetic is decimal, so that 0:1:0.1 holds 0.3 and 100ns is 1e-7, to the last bit.
"""

import math
import re
import reprlib
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation

from ncsimo._checks import MAX_GRID_POINTS
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import units
from ncsimo.cli.messages import InputError, blame

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:inf(?:inity)?|[\d_.]+(?:e[+-]?\d+)?))\s*(.*)", re.DOTALL)


def number(option: str, text: str, kind: units.Kind) -> float:
    """One number, in the base unit. A whole one is an int, so that a seed keeps every digit.

    >>> number("--symbol-rate", "30.72 MHz", units.RATE)
    30720000
    """
    return _native(_decimal(option, text, kind))


def many(
    option: str, texts: Sequence[str], kind: units.Kind, check: Callable[[float], object]
) -> list[float]:
    """The distinct values of lists and ranges, in the order typed, all of which pass `check`.

    >>> many("--snr", ["0:0.3:0.1", "6,inf"], units.DECIBELS, float)
    [0, 0.1, 0.2, 0.3, 6, inf]
    """
    found: list[float] = []
    for item in items(option, [with_shared_unit(option, text, kind) for text in texts]):
        run = _range(option, item, kind) if ":" in item else [number(option, item, kind)]
        with blame(option):
            for value in (*run[:2], run[-1]):  # the rest lie between these, by the same step
                check(value)
                _check_unit(option, value, kind)
        found += run
    return list(dict.fromkeys(found))


def with_shared_unit(option: str, text: str, kind: units.Kind) -> str:
    """A list or a range, with a unit that only its last number has written after each.

    >>> with_shared_unit("--delay-spread", "10,50:300:50ns", units.DELAY)
    '10ns,50ns:300ns:50ns'
    """
    pieces = re.split(r"([,:])", text.rstrip(", "))
    numbers = {place: found for place, piece in enumerate(pieces) if (found := _split(piece))}
    named = [found[2] for found in numbers.values() if found[2]]
    bare = {place: found[1] for place, found in numbers.items() if not found[2]}
    if not named or len(set(kind.units.values())) < 2 or not set(named) <= set(kind.units):
        return text
    if not any(digits.strip("+-0.") for digits in bare.values()):  # 0 is 0 in any unit
        return text
    if len(named) > 1 or max(numbers) in bare or any("e" in digits for digits in bare.values()):
        raise InputError(f"{option} {text}: give each number its unit, or only the last")
    return "".join(piece + named[0] * (place in bare) for place, piece in enumerate(pieces))


def shown(value: float, kind: units.Kind) -> str:
    """A value as it could be typed.

    >>> shown(1e-7, units.DELAY), shown(0, units.SHIFT), shown(0.25, units.SHARE)
    ('100ns', '0Hz', '0.25')
    """
    scales = {unit: float(kind.units[unit.lower()]) for unit in kind.shown_in} or {"": 1.0}
    unit = [next(iter(scales)), *(unit for unit in scales if scales[unit] <= abs(value))][-1]
    return f"{value / scales[unit]:.12g}{unit}"


def items(option: str, texts: Sequence[str]) -> list[str]:
    """What stands between the commas, for an option that may be given more than once."""
    found = [item.strip() for text in texts for item in text.split(",") if item.strip()]
    if not found:
        raise InputError(f"{option} needs at least one value, got {','.join(texts)!r}")
    return found


def _check_unit(option: str, value: float, kind: units.Kind) -> None:
    low, high = kind.plausible
    if value and not low <= abs(value) <= high:
        raise InputError(
            f"{option} must be from {shown(low, kind)} to {shown(high, kind)}, got "
            f"{shown(value, kind)}: check its unit"
        )


def _split(text: str) -> re.Match[str] | None:
    # Case folding also makes the micro sign a Greek mu.
    return _NUMBER_AND_UNIT.fullmatch(text.strip().casefold().replace("−", "-"))


def _decimal(option: str, text: str, kind: units.Kind) -> Decimal:
    found = _split(text)
    if found and not found[2] and kind.needs_unit and found[1].strip("0."):
        found = None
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


def _range(option: str, text: str, kind: units.Kind) -> list[float]:
    parts = text.split(":")
    # A step of 1 would mean little beside a unit, as in 50ns:300ns.
    needs_step = len(set(kind.units.values())) > 1
    if not (2 + needs_step <= len(parts) <= 3 and all(parts)):
        raise InputError(f"{option}: a range is start:end:step, got {reprlib.repr(text)}")
    start, end, step = [*(_decimal(option, part, kind) for part in parts), Decimal(1)][:3]
    typed = f"{option} {text}"
    if not all(map(math.isfinite, (start, end, step))):
        raise InputError(
            f"{typed}: a range must be finite; put inf after a comma, as in 0:20:5,inf"
        )
    # MATLAB's order is start:step:end.
    matlab_count = int((step - start) / end) + 1 if len(parts) == 3 and end else 0
    advice = ""
    if matlab_count > 1:
        advice = "; for {0} to {2} in steps of {1} write {0}:{2}:{1}".format(*parts)
    if not step:
        raise InputError(f"{typed}: a range is start:end:step, and its step must not be 0{advice}")
    steps = (end - start) / step
    if steps < 1 and end > 0 and advice:
        raise InputError(f"{typed}: a range is start:end:step{advice}")
    if steps < 0:
        raise InputError(
            f"{typed}: a range is start:end:step, and this step leads away from its end{advice}"
        )
    if steps >= MAX_GRID_POINTS:
        raise InputError(f"{typed} has more than {MAX_GRID_POINTS:,} values, the most in a grid")
    found = [_native(start + index * step) for index in range(int(steps) + 1)]
    if matlab_count > len(found):
        given = "one value" if len(found) == 1 else f"{len(found):,} values"
        warn(f"{typed} gives {given}, since a range is start:end:step{advice}", NcsimoWarning)
    elif steps != int(steps):
        last = shown(found[-1], kind) if needs_step else found[-1]
        stride = parts[2] if len(parts) == 3 else 1
        warn(f"{typed} ends at {last}: steps of {stride} do not land on {parts[1]}", NcsimoWarning)
    return found
