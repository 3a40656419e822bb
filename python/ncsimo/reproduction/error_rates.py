"""Figures 7, 8 and 10: the SER against the antennas and against the SNR."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncsimo import plot
from ncsimo.plot.curves import SerAxis
from ncsimo.reproduction import layout
from ncsimo.reproduction.workbench import DESIGNS, LEVELS, PAPERS_METHODS, Point, Workbench
from ncsimo.study import table
from ncsimo.study.columns import COLUMNS
from ncsimo.study.grid import Case

FIG10_ANTENNAS = 400
_IN_TITLES = {"snr_db": "SNR {:g} dB", "antennas": "$M$ = {}", "levels": "$K$ = {}"}


class SerFigure(NamedTuple):
    """The SER against the field `x` of a `Point`, with a panel for each value of the field `by`."""

    caption: str
    x: str
    by: str
    panels: Callable[[Workbench], Sequence[int]]

    def points(self, bench: Workbench, methods: Sequence[str] = DESIGNS) -> list[Point]:
        grid: dict[str, Any] = bench.effort._asdict()
        return [
            Point(FIG10_ANTENNAS, 0, method)._replace(**{self.by: value, self.x: x})
            for value in self.panels(bench)
            for method in methods
            for x in grid[self.x]
        ]

    def tabulate(self, bench: Workbench) -> pd.DataFrame:
        return tabulate(bench, self.points(bench))

    def draw(self, data: pd.DataFrame) -> Figure:
        pam = data.query(f"method == 'pam' and estimator == 'exact' and levels == {LEVELS}")

        def panel(ax: Axes, rows: pd.DataFrame) -> str:
            plot.ser(rows, self.x, ax=ax)
            if rows["levels"].iloc[0] != LEVELS:
                heights = SerAxis(ax, pam["log10_ser"]).heights(pam["log10_ser"])
                name = f"PAM, $K$ = {LEVELS}, exact"
                ax.plot(pam[self.x], heights, color="0.8", linewidth=3, zorder=1.9, label=name)
            fixed = (name for name in _IN_TITLES if name != self.x)
            return ", ".join(_IN_TITLES[name].format(rows[name].iloc[0]) for name in fixed)

        labels = (COLUMNS[self.x].axis_label, "SER")
        return layout.panels(data, [self.by], panel, labels, 2.1, sharex=True)


def tabulate(bench: Workbench, points: list[Point]) -> pd.DataFrame:
    """A sweep's table: exact at every point, and simulated where errors are within reach.

    Equation (12) presumes zero forcing, so it is given for the paper's designs alone.
    """
    return table.frame([row for rows in bench.map(_rows, points) for row in rows])


def _rows(bench: Workbench, point: Point) -> list[table.Row]:
    case = Case(bench.link(point), point.levels, point.method)
    scheme = bench.scheme(point)
    rows = [table.row(case, "exact", bench.ser(point, "exact"), scheme)]
    if bench.can_simulate(point):
        rows.append(table.row(case, "statistic", bench.simulated(point), scheme))
    if point.method in PAPERS_METHODS:
        rows.append(table.row(case, "paper", bench.ser(point, "paper"), scheme))
    return rows


FIG07 = SerFigure(
    "The SER against the antennas, for K = 4.", "antennas", "snr_db", lambda _: (0, 6)
)
FIG08 = SerFigure("The SER against the SNR, for K = 4.", "snr_db", "antennas", lambda _: (100, 400))
FIG10 = SerFigure(
    "The SER against the SNR at M = 400. PAM with K = 4 repeats in grey, for comparison.",
    "snr_db",
    "levels",
    lambda bench: bench.effort.compared_levels,
)
