"""The antennas that a target SER takes: what Figure 9 and Table I share."""

import math
from typing import Any, NamedTuple

import pandas as pd

from ncsimo._checks import MAX_ANTENNAS
from ncsimo.reproduction.workbench import LEVELS, METHODS, PAPERS_METHODS, Point, Workbench

_COUNTS = (
    "approximate_antennas",
    "exact_antennas",
    "simulated_antennas",
    "simulated_low",
    "simulated_high",
    "errors",
    "symbols",
)
_SLOPE_STEP = 0.2  # of the antennas


class Target(NamedTuple):
    snr_db: float
    target_ser: float
    levels: int = LEVELS

    def antennas(self, bench: Workbench, method: str, model: str) -> int | None:
        return bench.need(self.snr_db, self.levels, self.target_ser, method, model).antennas


def tabulate(bench: Workbench, targets: list[Target]) -> pd.DataFrame:
    """One row for each target and design. A count that does not exist is empty, with a note."""
    cases = [(target, method) for target in targets for method in METHODS]
    columns = [*Target._fields, "method", *_COUNTS, "note"]
    rows = bench.map(_row, cases[::-1])[::-1]  # the slowest first, so that no worker ends idle
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_COUNTS, "Int64"))


def saving_percent(antennas: float | None, pam_antennas: float | None) -> float:
    if antennas is None or pam_antennas is None:
        return math.nan
    return 100 * (1 - antennas / pam_antennas)


def _row(bench: Workbench, case: tuple[Target, str]) -> dict[str, Any]:
    target, method = case
    need = bench.need(target.snr_db, target.levels, target.target_ser, method, "exact")
    row = {**target._asdict(), "method": method, "exact_antennas": need.antennas}
    if method in PAPERS_METHODS:
        row["approximate_antennas"] = target.antennas(bench, method, "paper")
    if need.antennas is None:
        return row | {"note": need.obstacle}
    point = Point(need.antennas, target.snr_db, method, target.levels)
    return row | _by_simulation(bench, point, target.target_ser) | {"note": ""}


def _by_simulation(bench: Workbench, point: Point, target_ser: float) -> dict[str, int]:
    """The SER simulated at the exact count, and its interval, turned into antennas.

    The slope of the exact curve only converts the units: a wrong exact count would show as a
    simulated one beside it.
    """
    result = bench.simulated(point)
    counts = {"errors": result.errors, "symbols": result.symbols}
    more = min(math.ceil((1 + _SLOPE_STEP) * point.antennas), MAX_ANTENNAS)
    beyond = bench.ser_of(bench.scheme(point), point._replace(antennas=more), "exact")
    # The exact curve meets the target within the last antenna before the count.
    fall = (math.log10(target_ser) - beyond.log10_ser) / (more - point.antennas + 0.5)
    if not result.errors or fall <= 0:
        return counts

    def antennas(rate: float) -> int:
        shift = math.log10(rate / target_ser) / fall
        return max(math.ceil(point.antennas + shift), 1)

    return counts | {
        "simulated_antennas": antennas(result.ser),
        "simulated_low": antennas(result.low),
        "simulated_high": antennas(result.high),
    }
