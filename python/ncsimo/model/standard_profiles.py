"""The 3GPP profiles. Their figures, with their sources, are in the CSV files beside this."""

import csv
import re
from functools import cache
from importlib import resources

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo.formats.profile_file import Profile
from ncsimo.model.profile import checked_quantity

CLUSTERED_NAMES = ("CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E")
SCALED_NAMES = ("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E", *CLUSTERED_NAMES)
NAMES = (*SCALED_NAMES, "TDLA30", "TDLB100", "TDLC300", "TDLD30", "EPA", "EVA", "ETU")
_SPREAD_RANGE = (1e-12, 1e-2)  # seconds; 3GPP's shortest, 10 ns, is 0.01 when written in µs
_PATH_COLUMNS = ("delay", "power_db", "los")
_BY_LETTERS = {name.replace("-", ""): name for name in NAMES}


def is_standard_name(text: str) -> bool:
    return _letters(text) in _BY_LETTERS


def checked_name(name: object) -> str:
    """The profile's name as 3GPP spells it.

    >>> checked_name("tdl_a"), checked_name("TDL-C300")
    ('TDL-A', 'TDLC300')
    """
    letters = _letters(_checks.instance("name", name, str))
    if letters not in _BY_LETTERS:
        scaled = re.fullmatch(r"([CT]DL)([A-E])(\d{1,5})", letters)
        hint = scaled and Message(": give {}-{} with a {delay_spread} of {}e-9", *scaled.groups())
        rule = f"name must be one of {', '.join(NAMES)}, got {_checks.shown(name)}"
        raise ValueError(Message("{}{}", rule, hint or ""))
    return _BY_LETTERS[letters]


def standard_profile(name: str, symbol_rate: object, delay_spread: object) -> Profile:
    """The paths of one of `NAMES`, with the table's 0 dB as 1."""
    rate = checked_quantity("symbol_rate", symbol_rate)
    delays, powers_db, los = paths(name)
    return Profile(delays * _delay_unit(name, delay_spread), 10 ** (powers_db / 10), rate, los)


def paths(name: str) -> tuple[Floats, Floats, int | None]:
    """The delays, in the table's own unit, the powers in dB, and the line of sight's row."""
    delays, powers_db, los = (np.array([row[at] for row in rows(name)]) for at in _PATH_COLUMNS)
    return delays, powers_db, int(los.argmax()) if los.any() else None


@cache
def rows(name: str) -> list[dict[str, float]]:
    """The numbers of each of the profile's rows, by their headings."""
    file = "3gpp_clusters.csv" if name in CLUSTERED_NAMES else "3gpp_profiles.csv"
    text = resources.files("ncsimo.model").joinpath(file).read_text("utf-8")
    table = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    own = [row for row in table if row.pop("profile") == name]
    return [{key: float(row[key]) for key in row.keys() - {"delay_unit"}} for row in own]


def _letters(text: str) -> str:
    return re.sub(r"[\s_\-‐‑–]", "", text.upper())


def _delay_unit(name: str, delay_spread: object) -> float:
    """The seconds in one unit of the table's delays."""
    if name not in SCALED_NAMES:
        if delay_spread is not None:
            rule = "{} has fixed delays, so leave {delay_spread} out, got {}: only {} scale"
            raise ValueError(
                Message(rule, name, _checks.shown(delay_spread), "TDL-A to TDL-E and CDL")
            )
        return 1e-9
    if delay_spread is None:
        need = "{} needs a delay spread, which scales its delays: give {delay_spread} in seconds"
        raise ValueError(Message(need + ", such as 100e-9 for 100 ns", name))
    spread = checked_quantity("delay_spread", delay_spread)
    low, high = _SPREAD_RANGE
    if not low <= spread < high:
        meant = spread if 1 <= spread < 1e6 else 100
        rule = f"is in seconds, from {low:g} to below {high:g}, got {spread:g}"
        hint = f"for {meant:g} nanoseconds write {meant:g}e-9"
        raise ValueError(_checks.about("delay_spread", f"{rule}: {hint}"))
    return spread
