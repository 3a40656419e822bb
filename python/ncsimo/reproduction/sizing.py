"""Figure 9 and Table I: the antennas that a target SER takes."""

import math
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncsimo import plot
from ncsimo._checks import MAX_ANTENNAS
from ncsimo.plot.phrases import phrase
from ncsimo.reproduction.layout import PaperFigure, panels
from ncsimo.reproduction.workbench import DESIGNS, PAPERS_METHODS, Point, Target, Workbench
from ncsimo.study.columns import COLUMNS

TARGET_SER = 1e-4
PUBLISHED = {
    Target(0, 10**-2.5): {"pam": 400, "paper": 200},
    Target(6, 1e-2): {"pam": 140, "paper": 60},
    Target(6, 1e-3): {"pam": 375, "paper": 125},
}
_SIMULATED = ("simulated_antennas", "simulated_low", "simulated_high")
_COUNTS = ("approximate_antennas", "exact_antennas", *_SIMULATED, "errors", "symbols")
_SLOPE_STEP = 0.2  # of the antennas


def tabulate(bench: Workbench, targets: list[Target]) -> pd.DataFrame:
    """One row for each target and design. A count that does not exist is empty, with a note."""
    cases = [(target, method) for target in targets for method in DESIGNS]
    columns = [*Target._fields, "method", *_COUNTS, "note"]
    rows = bench.map(_row, cases[::-1])[::-1]  # the slowest first, so that no worker ends idle
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_COUNTS, "Int64"))


def saving_percent(antennas: float | None, pam_antennas: float | None) -> float:
    if antennas is None or pam_antennas is None:
        return math.nan
    return 100 * (1 - antennas / pam_antennas)


def _row(bench: Workbench, case: tuple[Target, str]) -> dict[str, Any]:
    target, method = case
    antennas, obstacle = bench.need(target, method, "exact")
    row = {**target._asdict(), "method": method, "exact_antennas": antennas}
    if method in PAPERS_METHODS:
        row["approximate_antennas"] = bench.need(target, method, "paper")[0]
    if antennas is None:
        return row | {"note": obstacle}
    point = Point(antennas, target.snr_db, method, target.levels)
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
    for name, rate in zip(_SIMULATED, (result.ser, result.low, result.high), strict=True):
        counts[name] = max(math.ceil(point.antennas + math.log10(rate / target_ser) / fall), 1)
    return counts


def table1(bench: Workbench) -> pd.DataFrame:
    """The antennas for three targets, beside the counts that the paper gives."""
    data = tabulate(bench, list(PUBLISHED))
    published = [counts.get(method) for counts in PUBLISHED.values() for method in DESIGNS]
    data.insert(4, "published_antennas", pd.Series(published, dtype="Int64"))
    is_pam = data["method"] == "pam"
    for source in ("published", "approximate", "exact"):
        counts = data[f"{source}_antennas"].astype("float64")
        of_pam = counts.where(is_pam).groupby([data["snr_db"], data["target_ser"]]).transform("max")
        savings = pd.Series(map(saving_percent, counts, of_pam)).mask(is_pam).round(1)
        data.insert(len(data.columns) - 1, f"{source}_saving_percent", savings)
    return data


def _levels_table(bench: Workbench) -> list[pd.DataFrame]:
    grid = product(bench.effort.sized_snr_db, bench.effort.sized_levels)
    return [tabulate(bench, [Target(snr_db, TARGET_SER, levels) for snr_db, levels in grid])]


def _draw_levels(data: pd.DataFrame) -> Figure:
    def panel(ax: Axes, rows: pd.DataFrame) -> str:
        plot.antennas(_as_sizes(rows), "levels", ax=ax)
        return f"SER $10^{{-4}}$, {phrase('snr_db', float(rows['snr_db'].iloc[0]))}"

    labels = (COLUMNS["levels"].label, COLUMNS["antennas"].label)
    return panels(data, ["snr_db"], panel, labels, 2.1, sharex=True)


def _as_sizes(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each kind of count, as `size` gives them."""
    settings = rows[["levels", "method"]]
    exact = settings.assign(model="exact", antennas=rows["exact_antennas"])
    approximate = settings.assign(model="paper", antennas=rows["approximate_antennas"])
    simulated = settings.assign(
        model="simulated",
        antennas=rows["simulated_antennas"],
        antennas_low=rows["simulated_low"],
        antennas_high=rows["simulated_high"],
    )
    others = (each.dropna(subset="antennas") for each in (simulated, approximate))
    return pd.concat([exact, *(each for each in others if len(each))])


FIG09 = PaperFigure(
    "The least antennas for an SER of 1e-4, with a new design for each count. A simulated count is "
    "the SER simulated at the exact count, carried to the target along the exact curve's slope.",
    _levels_table,
    _draw_levels,
)
