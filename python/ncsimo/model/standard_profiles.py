"""The 3GPP profiles. Their figures, with their sources, are in 3gpp_profiles.csv."""

import csv
import re
from functools import cache
from importlib import resources

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.model.profile import checked_quantity, taps_at_rate

NAMES = ("TDL-A", "TDL-B", "TDL-C", "EPA", "EVA", "ETU")
_LINE_OF_SIGHT = ("TDL-D", "TDL-E")
_SPREAD_RANGE = (1e-12, 1e-2)  # seconds; 3GPP's shortest, 10 ns, is 0.01 when written in µs


def is_standard_name(text: str) -> bool:
    """Whether `text` names a 3GPP profile, even one that `standard_taps` refuses."""
    return _spelt_out(text) in NAMES + _LINE_OF_SIGHT


def standard_taps(name: object, symbol_rate: object, delay_spread: object) -> Floats:
    """The linear power of each symbol-spaced tap, with the table's 0 dB as 1."""
    profile = _checked_name(name)
    rate = checked_quantity("symbol_rate", symbol_rate)
    delays, powers_db = paths(profile)
    return taps_at_rate(delays * _delay_unit(profile, delay_spread), 10 ** (powers_db / 10), rate)


@cache
def paths(profile: str) -> tuple[Floats, Floats]:
    """The delays, in the table's own unit, and the powers in dB."""
    text = resources.files("ncsimo.model").joinpath("3gpp_profiles.csv").read_text("utf-8")
    table = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    rows = [row for row in table if row["profile"] == profile]
    return (
        np.array([float(row["delay"]) for row in rows]),
        np.array([float(row["power_db"]) for row in rows]),
    )


def _spelt_out(text: str) -> str:
    return re.sub(r"^TDL[\W_]?", "TDL-", text.strip().upper())


def _checked_name(name: object) -> str:
    profile = _spelt_out(_checks.instance("name", name, str))
    if profile in _LINE_OF_SIGHT:
        raise ValueError(
            f"{profile} is a line-of-sight profile, whose first tap is Ricean, and the model has "
            f"Rayleigh taps only: name must be one of {', '.join(NAMES)}"
        )
    if profile not in NAMES:
        raise ValueError(f"name must be one of {', '.join(NAMES)}, got {_checks.shown(name)}")
    return profile


def _delay_unit(profile: str, delay_spread: object) -> float:
    """The seconds in one unit of the table's delays."""
    if not profile.startswith("TDL"):
        if delay_spread is not None:
            raise ValueError(
                f"{profile} has fixed delays, so leave delay_spread out, "
                f"got {_checks.shown(delay_spread)}: only the TDL profiles scale"
            )
        return 1e-9
    if delay_spread is None:
        raise ValueError(
            f"{profile} needs a delay spread, which scales its delays: give delay_spread in "
            "seconds, such as 100e-9 for 100 ns"
        )
    spread = checked_quantity("delay_spread", delay_spread)
    low, high = _SPREAD_RANGE
    if not low <= spread < high:
        meant = f"{spread:g} nanoseconds write {spread:g}e-9"
        raise ValueError(
            f"delay_spread is in seconds, from {low:g} to below {high:g}, got {spread:g}: "
            f"for {meant if 1 <= spread < 1e6 else '100 nanoseconds write 100e-9'}"
        )
    return spread
