"""The kinds of number that options take, and their units."""

import math
from collections.abc import Mapping
from typing import NamedTuple


class Kind(NamedTuple):
    """A kind of quantity: how a message describes it, and its units in lower case."""

    description: str
    units: Mapping[str, str] = {}
    shown_in: tuple[str, ...] = ()
    """The units that tables use, smallest first."""
    needs_unit: bool = False
    suffix: str = ""
    """That of the library's arguments."""
    plausible: tuple[float, float] = (0, math.inf)
    """A number other than 0 outside these limits is taken for a slip of units."""


def _prefixed(*units: str) -> dict[str, str]:
    prefixes = {"": "1", "k": "1e3", "m": "1e6", "g": "1e9", "t": "1e12"}
    return {prefix + unit: scale for prefix, scale in prefixes.items() for unit in units}


COUNT = Kind("a whole number, such as 200 or 1e6")
PLAIN = Kind("a number, such as 0.5 or 1e-4")
DECIBELS = Kind("a number of dB, such as 6, -2.5 or inf", {"db": "1"}, ("dB",), suffix="_db")
SHARE = Kind("a share, such as 0.05 or 5%", {"%": "0.01"})
DURATION = Kind("a time, such as 30, 30s, 5min or 2h", {"s": "1", "min": "60", "h": "3600"})
DELAY = Kind(
    "a time in s, ms, us, ns or ps, such as 100ns",
    {"s": "1", "ms": "1e-3", "us": "1e-6", "μs": "1e-6", "ns": "1e-9", "ps": "1e-12"},
    ("ps", "ns", "us", "ms"),
)
RATE = Kind(
    "a rate in Hz, Bd or S/s, with k, M or G, such as 20MHz",
    _prefixed("", "hz", "bd", "baud", "sps", "s/s", "sym/s"),
    ("Bd", "kBd", "MBd", "GBd"),
    plausible=(1, 1e12),
)
SHIFT = Kind(
    "a frequency with its unit, such as 500Hz or 28GHz",
    _prefixed("hz"),
    ("Hz", "kHz", "MHz", "GHz", "THz"),
    needs_unit=True,
    plausible=(0.01, 1e8),  # 0.01 Hz is 3 mm/s at 1 GHz, and 1e-4Hz is a ratio with a unit
)
CARRIER = SHIFT._replace(plausible=(1e5, 1e13))  # from long wave to the far infrared
SUBCARRIER_SPACING = SHIFT._replace(
    description="a frequency, such as 30kHz", needs_unit=False, plausible=(500, 1e10)
)
SPEED = Kind(
    "a speed with its unit, km/h, m/s or mph, such as 120km/h",
    {"km/h": "1", "kmh": "1", "kph": "1", "m/s": "3.6", "mph": "1.609344"},
    ("km/h",),
    needs_unit=True,
    plausible=(0.001, 1e5),  # a satellite in low orbit does 28,000 km/h
)
DEGREES = Kind("a number of degrees, such as 10", {"deg": "1", "°": "1"}, suffix="_deg")
SYMBOLS = Kind("a number of symbols, such as 0.1")
WAVELENGTHS = Kind("a number of wavelengths, such as 0.5")
DOPPLER = Kind("a ratio to the symbol rate such as 1e-4, or a shift such as 500Hz")
SIZE = Kind(
    "a width, or a width and a height, such as 3.5, 7x3 or 8.9x6cm",
    {"in": "1", "cm": "0.3937007874015748", "mm": "0.03937007874015748"},
)
LIMITS = Kind("the lower and the upper limit, such as 1e-6,1")
