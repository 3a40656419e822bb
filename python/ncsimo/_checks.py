"""Limits, and checks whose errors name the argument, its value and what is allowed."""

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ncsimo._errors import Message, argument

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_Kind = TypeVar("_Kind")
_Name = TypeVar("_Name", bound=str)

MAX_ANTENNAS = 10**6
MAX_TAPS = 256
MAX_LEVELS = 64
MAX_EQUALIZER_TAPS = 512
MAX_GRID_POINTS = 10**6
MAX_PROFILE_BYTES = 10**7
MAX_SEED = 2**63 - 1  # fits a signed 64-bit column, in pandas and in SQLite


def shown(value: object) -> str:
    """A short form of a user's value for a message, with control characters escaped."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return reprlib.repr(value)


def about(name: str, complaint: str) -> Message:
    """A message whose subject is the argument `name`."""
    return Message("{} {}", argument(name), complaint)


def real(name: str, value: object) -> float:
    """`value` as a float, which may be infinite but not NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(about(name, f"must be a number, got {shown(value)}"))
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(about(name, f"is too large: {shown(value)}")) from None
    if math.isnan(number):
        raise ValueError(about(name, "must be a number, got nan"))
    return number


def positive(name: str, value: object, below: float = math.inf) -> float:
    """`value` as a float strictly between 0 and `below`."""
    number = real(name, value)
    if not 0 < number < below:
        upper = "finite" if below == math.inf else f"below {below:g}"
        raise ValueError(about(name, f"must be above 0 and {upper}, got {shown(value)}"))
    return number


def whole(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`. A float such as 1e6 counts."""
    number = real(name, value)
    if number.is_integer():
        count = int(value) if isinstance(value, numbers.Integral) else int(number)
        if low <= count <= high:
            return count
    raise ValueError(
        about(name, f"must be a whole number from {low:,} to {high:,}, got {shown(value)}")
    )


def vector(name: str, values: object, shortest: int, longest: int) -> Floats:
    """`values` as a new read-only array of finite floats."""
    if isinstance(values, range):
        _check_length(name, len(values), shortest, longest)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO" or array.ndim == 0:
            raise TypeError
        array = array.astype(np.float64) + 0.0  # turns −0.0 into 0.0, so equal values hash alike
    except (TypeError, ValueError, OverflowError):
        raise TypeError(
            about(name, f"must be a sequence of real numbers, got {shown(values)}")
        ) from None
    if array.ndim != 1:
        raise ValueError(about(name, f"must be one-dimensional, got shape {array.shape}"))
    _check_length(name, len(array), shortest, longest)
    require_each(name, array, np.isfinite(array), "finite")
    array.flags.writeable = False
    return array


def require_each(name: str, array: Floats, good: NDArray[np.bool_], allowed: str) -> None:
    """Refuse the first entry of `array` that is not `good`."""
    if not good.all():
        index = int(np.argmin(good))
        raise ValueError(about(name, f"must be {allowed}, got {name}[{index}] = {array[index]:g}"))


def require_ascending(name: str, array: Floats) -> None:
    """Refuse an array that falls anywhere. Ties are allowed."""
    falls = np.flatnonzero(array[1:] < array[:-1])
    if falls.size:
        index = int(falls[0]) + 1
        raise ValueError(
            about(
                name,
                f"must be in ascending order, got {name}[{index}] = {array[index]} "
                f"after {array[index - 1]}",
            )
        )


def choice(name: str, value: object, allowed: Collection[_Name]) -> _Name:
    """The one of the `allowed` names that `value` is, in any letter case."""
    for option in allowed:
        if isinstance(value, str) and value.casefold() == option.casefold():
            return option
    error = ValueError if isinstance(value, str) else TypeError
    raise error(about(name, f"must be one of {', '.join(map(repr, allowed))}, got {shown(value)}"))


def text(name: str, value: object) -> str:
    """`value`, if it can stand in a table: not blank, and with no lone surrogate."""
    words = str(instance(name, value, str))
    if not words.strip() or words.encode(errors="replace").decode() != words:
        raise ValueError(f"{name} must be text, not blank, got {shown(value)}")
    return words


def flag(name: str, value: object) -> bool:
    """`value` as a bool. Nothing else that is merely truthy counts."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(about(name, f"must be True or False, got {shown(value)}"))
    return bool(value)


def instance(name: str, value: object, kind: type[_Kind]) -> _Kind:
    """`value`, if it is a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(about(name, f"must be a {kind.__name__}, got {shown(value)}"))
    return value


def effect(name: str, value: object, kind: type, example: str) -> None:
    """Refuse all but None and a `kind`, since people write the bare number first."""
    if value is not None and not isinstance(value, kind):
        one = f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
        raise TypeError(about(name, f"must be {one}, such as {example}, got {shown(value)}"))


def _check_length(name: str, length: int, shortest: int, longest: int) -> None:
    if not shortest <= length <= longest:
        raise ValueError(about(name, f"must have {shortest} to {longest} entries, got {length:,}"))
