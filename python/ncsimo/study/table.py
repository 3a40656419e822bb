"""A study's table: one row a point."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import pandas as pd

from ncsimo._estimate import Result, cells_of, estimate_of
from ncsimo.designs.methods import METHODS
from ncsimo.designs.simulated_sizing import Sizing
from ncsimo.model.channel import Channel, parts_of, settings_of
from ncsimo.model.constellation import Constellation, equalizer_length_of
from ncsimo.study import columns
from ncsimo.study.axes import ebn0_db_of
from ncsimo.study.grid import Case
from ncsimo.study.steps import Search
from ncsimo.study.writing import probability

Row = dict[str, Any]
"""The cells by their columns' names. One that is missing is empty."""

_EXACT = ("exact_ser", "exact_low", "exact_high")
_SIMULATED = ("simulated_ser", "simulated_low", "simulated_high")


def row(case: Case, estimator: str, result: Result, scheme: Constellation) -> Row:
    cells = _settings(case, scheme) | {"antennas": case.link.antennas, "estimator": estimator}
    return cells | cells_of(result)


def size_row(search: Search, sizing: Sizing | None) -> Row:
    """The cells, and under "result" the SER at that many antennas, for the command to print."""
    cells = _settings(search.case, sizing and sizing.scheme)
    cells |= {"model": search.model, "seed": search.seed}
    cells |= {"antennas": None, "note": sizing and (sizing.note or None), "result": None}
    if sizing is None or sizing.antennas is None:
        return cells
    cells["antennas"], cells["antennas_low"], cells["antennas_high"] = sizing[:3]
    result: Any = sizing.result
    if search.model == columns.SIMULATED:
        names = columns.ESTIMATES["bler"] if search.case.code else _SIMULATED
        cells.update(zip(names, estimate_of(result), strict=False))
    else:
        logarithms = result.log10_ser, result._log10_low, result._log10_high
        cells.update(zip(_EXACT, map(probability, logarithms), strict=True))
    return cells | {"result": result}


def entry(case: Case, rank: int) -> Row:
    """What `compare` needs of a row, finished or not. `rank` is its method's place in the order."""
    options = {name: case.options.get(name) for name in METHODS[case.method].options}
    return {"rank": rank, "options": options}


def compare(group: Collection[Row]) -> None:
    """Add to each row what it saves against the first method that reaches the group's target.

    It meets each earlier method's first row that agrees with it in the options that both take.
    """
    for row in (row for row in group if row.get("antennas") and "saved" not in row):
        own, rivals = row["options"], dict[int, Row]()
        for other in (other for other in group if other["rank"] < row["rank"]):
            if all(own.get(name, value) == value for name, value in other["options"].items()):
                rivals.setdefault(other["rank"], other)
        for _, rival in sorted(rivals.items()):
            if rival.get("antennas"):
                row.update(saved=rival["antennas"] - row["antennas"], baseline=rival["method"])
            if rival.get("antennas") or "antennas" not in rival:  # an unfinished one may reach it
                break
        else:
            row["saved"] = None


def _settings(case: Case, scheme: Constellation | None) -> Row:
    channel, snr_db = case.link.channel, case.link.snr_db
    return {
        "channel_name": channel.name,
        **settings_of(channel),
        "snr_db": snr_db,
        "ebn0_db": ebn0_db_of(snr_db, bits=case.bits(scheme)),
        "levels": case.levels,
        "method": case.method,
        "code": case.code and case.code.name,
        "target_ser": case.target_ser,
        "target_bler": case.target_bler,
        **case.options,
        "equalizer_length": equalizer_length_of(scheme) if scheme else case.equalizer_length,
    }


def differing_settings(channels: Iterable[Channel]) -> dict[str, int]:
    """The columns of the numbers that differ among the channels, with how many values each has."""
    settings = [settings_of(channel) for channel in channels]
    counts = {name: len({each.get(name) for each in settings}) for name in columns.named("channel")}
    return {name: count for name, count in counts.items() if count > 1}


def frame(
    rows: Sequence[Row], names: Sequence[str] = columns.SWEEP, channels: Iterable[Channel] = ()
) -> pd.DataFrame:
    # Column by column, or a seed beside an empty cell would pass through a float and lose digits.
    table = pd.DataFrame(
        {
            name: pd.Series([row.get(name) for row in rows], dtype=columns.dtype_in(names, name))
            for name in names
        }
    )
    table.attrs["channels"] = {each.name: parts_of(each, in_words=True) for each in channels}
    return table
