"""From paths at any delay to taps one symbol apart."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats

if TYPE_CHECKING:
    from ncsimo.model.channel import Channel

_HALF_SLACK = 1e-9  # of a symbol: far above rounding error, far below any delay that is meant
_LEAST_LIKELY_RATE = 1e4  # the widest radio channels, written in MHz, stay below it


def checked_quantity(name: str, value: object) -> float:
    """A positive rate or time, as the decimal number that the user wrote."""
    number = _checks.positive(name, value)
    # Widening a float32 would keep its rounding error, which is enough to move a half.
    return float(str(value)) if isinstance(value, np.float32) else number


def taps_at_rate(seconds: Floats, powers: Floats, symbol_rate: float) -> Floats:
    """`nearest_taps` for delays in seconds."""
    with np.errstate(over="ignore"):
        delays = seconds * symbol_rate
    advice = f"check the unit of the delays, and that symbol_rate = {symbol_rate:g} is in hertz"
    taps = nearest_taps(delays, powers, advice)
    if symbol_rate < _LEAST_LIKELY_RATE and len(taps) == 1 and np.ptp(seconds) > 0:
        raise ValueError(
            f"symbol_rate is in hertz, got {symbol_rate:g}, which puts every path on one tap: "
            f"for {symbol_rate:g} MHz write {symbol_rate:g}e6"
        )
    return taps


def nearest_taps(delays: Floats, powers: Floats, advice: str) -> Floats:
    """Add each path's power to the tap nearest its delay, in symbols after the earliest path.

    A half rounds up. `advice` ends the message where the taps would be too many.

    >>> nearest_taps(np.array([1.0, 1.4, 3.5]), np.array([4.0, 2.0, 1.0]), "")
    array([6., 0., 0., 1.])
    """
    # Delays far from zero, such as times of arrival, lose digits when the earliest is subtracted.
    slack = _HALF_SLACK + min(4 * math.ulp(float(np.abs(delays).max())), 1e-3)
    with np.errstate(over="ignore", invalid="ignore"):
        positions = np.floor(delays - delays.min() + 0.5 + slack)
    count = np.nan_to_num(positions.max() + 1, nan=math.inf, posinf=math.inf)
    if count > _checks.MAX_TAPS:
        raise ValueError(
            f"the paths span {count:,.9g} taps, and a channel has {_checks.MAX_TAPS} at most: "
            f"{advice}"
        )
    return np.asarray(np.bincount(positions.astype(np.intp), weights=powers), dtype=np.float64)


def rms_delay_spread(channel: "Channel") -> float:
    """The standard deviation of the taps' delays, weighted by their powers, in symbols.

    >>> from ncsimo import Channel
    >>> rms_delay_spread(Channel([1, 0, 1]))
    1.0
    """
    delays = np.arange(len(channel.powers))
    mean = np.average(delays, weights=channel.powers)
    return math.sqrt(np.average((delays - mean) ** 2, weights=channel.powers))
