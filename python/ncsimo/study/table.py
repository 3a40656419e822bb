"""A study's table: one row a point."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ncsimo.analysis.result import SerResult
from ncsimo.model.channel import Channel, settings_of
from ncsimo.model.constellation import Constellation
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.result import SimulationResult
from ncsimo.study import columns
from ncsimo.study.axes import ebn0_db_of
from ncsimo.study.grid import Case

Row = dict[str, Any]
"""The cells by their columns' names. One that is missing is empty."""

_MEASURED = columns.named("rate", "count", "run")


def row(
    case: Case,
    estimator: str,
    result: SerResult | SimulationResult,
    scheme: Constellation | None = None,
) -> Row:
    link = case.link
    return {
        **setting_cells(link.channel, link.snr_db, case.levels, scheme),
        "antennas": link.antennas,
        "method": case.method,
        "estimator": estimator,
        **{name: getattr(result, name, None) for name in _MEASURED},
    }


def setting_cells(
    channel: Channel, snr_db: float, levels: int, scheme: Constellation | None
) -> Row:
    """What the rows of a sweep and of a sizing both say of their settings."""
    return {
        "channel_name": channel.name,
        **settings_of(channel),
        "snr_db": snr_db,
        "ebn0_db": ebn0_db_of(snr_db, levels),
        "levels": levels,
        "equalizer_length": len(scheme.equalizer) if isinstance(scheme, Scheme) else None,
    }


def differing_settings(channels: Iterable[Channel]) -> tuple[str, ...]:
    """The columns of the numbers that differ among the channels, or that only some have."""
    settings = [settings_of(channel) for channel in channels]
    return tuple(
        name for name in columns.named("channel") if len({each.get(name) for each in settings}) > 1
    )


def frame(rows: Sequence[Row], names: Sequence[str] = columns.SWEEP) -> pd.DataFrame:
    # Column by column, or a seed beside an empty cell would pass through a float and lose digits.
    return pd.DataFrame(
        {
            name: pd.Series([row.get(name) for row in rows], dtype=columns.dtype_in(names, name))
            for name in names
        }
    )
