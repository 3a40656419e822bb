"""A sweep's table: one row a point."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ncsimo.analysis.result import SerResult
from ncsimo.simulation.result import SimulationResult
from ncsimo.study.grid import Case


class Row(NamedTuple):
    antennas: int
    snr_db: float
    levels: int
    method: str
    estimator: str
    ser: float
    low: float
    high: float
    log10_ser: float
    errors: int | None = None
    symbols: int | None = None
    stopped_by: str | None = None
    seed: int | None = None


COLUMNS: tuple[str, ...] = Row._fields

_DTYPES = {
    **dict.fromkeys(["antennas", "levels"], "int64"),
    **dict.fromkeys(["snr_db", "ser", "low", "high", "log10_ser"], "float64"),
    **dict.fromkeys(["errors", "symbols", "seed"], "Int64"),  # empty in a model's row
}


def row(case: Case, estimator: str, result: SerResult | SimulationResult) -> Row:
    point = case.link.antennas, case.link.snr_db, case.levels, case.method, estimator
    estimate = result.ser, result.low, result.high, result.log10_ser
    if isinstance(result, SerResult):
        return Row(*point, *estimate)
    return Row(*point, *estimate, result.errors, result.symbols, result.stopped_by, result.seed)


def frame(rows: Sequence[Row]) -> pd.DataFrame:
    # Column by column, or a seed beside an empty cell would pass through a float and lose digits.
    return pd.DataFrame(
        {
            name: pd.Series([row[place] for row in rows], dtype=_DTYPES.get(name))
            for place, name in enumerate(COLUMNS)
        }
    )
