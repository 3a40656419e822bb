"""The figures of tables: a sweep's error rates, and the antennas that sizing found."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.plot import style, ticks
from ncsimo.plot.chart import Chart
from ncsimo.plot.curves import SerAxis, checked_ylim, draw_columns, log10
from ncsimo.study.columns import COLUMNS, DRAWN, ESTIMATES, SWEEP

_COUNTS = ["antennas", "antennas_low", "antennas_high"]
_LEAST = 1e-300  # a rate below this is read from its logarithm
_USUAL_DEPTH = -10  # log10 of the least rate that is shown for the sake of some curves alone
_SLACK = 2  # decades: a cut that would save fewer is not made


def ser(
    table: pd.DataFrame,
    x: str | None = None,
    *,
    y: str = "ser",
    ylim: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a sweep's results, one curve for each combination of the other settings.

    Colour tells one setting, and dashes or markers another. Bars are 95 % intervals. A point of
    very few errors stands alone, and one of none is an arrow from its upper bound. The paper's
    approximation is a thin line, and runs off the axis where true values are there too.

    Args:
        table: What `sweep` returns, or several such joined. A column of your own separates curves
            too.
        x: Any column. The default is the numeric setting with most values.
        y: The column to draw: ``"ser"``, ``"ber"`` or ``"bler"``; or, on a linear axis,
            ``"achievable_rate"``, ``"outage_rate_10"`` or ``"outage_rate_1"``.
        ylim: The lowest and the highest rate in view. The default stops at 1e-10, or lower if
            every curve goes lower.
        ax: The axes to draw on. The default is a new pyplot figure, 3.5 inches wide.

    >>> import ncsimo as nc
    >>> table = pd.DataFrame({"snr_db": [0, 3, 6], "ser": [1e-1, 1e-2, 1e-4]})
    >>> nc.plot.ser(table).get_xlabel()
    'SNR (dB)'
    """
    rows = _sweep_rows(table, _checks.choice("y", y, DRAWN))
    limits = checked_ylim(ylim, y)
    if COLUMNS[y].unit:
        chart, top = Chart(rows, x, y, ax), np.nanmax(rows[[y, "high"]])
        chart.ax.set_ylim(limits or (0, max(1.05 * top, chart.ax.get_ylim()[1])))
        return chart.draw(
            COLUMNS[y].axis_label, partial(draw_columns, chart.ax, [y, "low", "high"])
        )
    chart = Chart(rows, x, "log10_ser", ax)
    axis = SerAxis(chart.ax, _in_view(chart), limits)

    def remark(points: pd.DataFrame) -> str:
        if zeros := int((points["log10_ser"] == -math.inf).sum()):
            return f"{y.upper()} = 0 at {zeros} of {len(points)} points"
        if (points["log10_ser"] > axis.log10_top).all():
            return "above the axis"
        return "below the axis" if (points["log10_ser"] < axis.log10_bottom).all() else ""

    return chart.draw(COLUMNS[y].label, axis.curve, remark)


def antennas(
    table: pd.DataFrame,
    x: str | None = None,
    *,
    ylim: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the antennas that a target takes, one curve for each combination of the settings.

    A bar is the range that the error rate's 95 % interval allows. A target that is out of reach
    has no point, and the legend says so.

    Args:
        table: What `size` returns, or several such joined.
        x: Any column. The default is the numeric setting with most values.
        ylim: The fewest and the most antennas in view.
        ax: The axes to draw on. The default is a new pyplot figure, 3.5 inches wide.

    >>> import ncsimo as nc
    >>> table = pd.DataFrame({"snr_db": [0, 6], "target_ser": 1e-3, "antennas": [400, 120]})
    >>> nc.plot.antennas(table).get_title()
    'target SER 0.001'
    """
    limits, rows = checked_ylim(ylim), _size_rows(table)
    chart, counts = Chart(rows, x, "antennas", ax), rows[_COUNTS].melt()["value"].dropna()
    ax = chart.ax
    low, high = (counts.min() / 1.25, counts.max() * 1.25) if len(counts) else (1, 10**6)
    if chart.earlier:
        low, high = min(low, ax.get_ylim()[0]), max(high, ax.get_ylim()[1])
    ticks.logarithmic(ax, "y", ticks.decimal)
    ax.set_ylim(limits or (low, high))

    def remark(points: pd.DataFrame) -> str:
        missing = int(points["antennas"].isna().sum())
        return f"out of reach at {missing} of {len(points)} points" if missing else ""

    return chart.draw("Antennas needed, M", partial(draw_columns, ax, _COUNTS), remark)


def _plain_rows(table: object, wanted: Sequence[str]) -> pd.DataFrame:
    """A copy with a plain index. Our numeric columns are floats, and those `wanted` are there."""
    rows = _checks.instance("table", table, pd.DataFrame)
    rows = rows.reset_index(drop=not set(rows.index.names) - {None} - set(rows.columns))
    rows = rows.rename(columns=str)
    if rows.columns.has_duplicates:
        raise ValueError(f"table has two columns {rows.columns[rows.columns.duplicated()][0]!r}")
    rows = rows.assign(**{name: math.nan for name in wanted if name not in rows}).infer_objects()
    for name in rows:
        # A user's own column may share the name of one of our others, and hold words.
        if name in COLUMNS and COLUMNS[name].dtype and name != "seed":
            try:
                rows[name] = pd.to_numeric(rows[name]).to_numpy(np.float64, na_value=math.nan)
            except (TypeError, ValueError) as error:
                if name in (*SWEEP, *wanted):
                    raise TypeError(
                        f"the column {name} of table must hold numbers: {error}"
                    ) from None
        if rows[name].dtype == object:
            rows[name] = rows[name].map(str, na_action="ignore")  # a list cannot be grouped by
    if "k_factor_db" in rows:  # one way to say that there is no line of sight
        rows["k_factor_db"] = rows["k_factor_db"].mask(rows["k_factor_db"] == -math.inf)
    return rows


def _size_rows(table: object) -> pd.DataFrame:
    rows = _plain_rows(table, _COUNTS[1:])
    if "antennas" not in rows or "ser" in rows:
        hint = ": plot.ser draws a sweep's" if "ser" in rows else ""
        raise ValueError(
            "table must have a column antennas and none named ser, as a table of size has, "
            f"got the columns {_checks.shown(list(rows))}{hint}"
        )
    if rows.empty:
        raise ValueError("table has no row to draw")
    counts = rows[_COUNTS].to_numpy(np.float64)
    if (wrong := counts[np.isinf(counts) | (counts <= 0)]).size:
        raise ValueError(f"the column antennas of table cannot hold {wrong[0]:g}")
    if "model" in rows:
        rows["estimator"] = rows["model"].astype(object).replace("simulated", "statistic")
    return rows


def _sweep_rows(table: pd.DataFrame, y: str = "ser") -> pd.DataFrame:
    """A copy of the rows that have a `y`, with its interval in the columns of the SER's.

    An error rate's logarithm takes the place of the SER's too.
    """
    _, low, high = ESTIMATES.get(y, (y, y, y))
    rows = _plain_rows(table, (y, low, high, "ser", "low", "high", "log10_ser", "errors"))
    columns = list(table)
    is_sizing = {"target_ser", "target_bler"} & set(columns) and "ser" not in columns
    if is_sizing or not {*DRAWN, "log10_ser"} & set(columns):
        hint = ": plot.antennas draws a table of size" if is_sizing else ""
        raise ValueError(
            f"table must have a column {y}, as a sweep's has, "
            f"got the columns {_checks.shown(columns)}{hint}"
        )
    for name in () if COLUMNS[y].unit else ("ser", "low", "high", y, low, high):
        if (wrong := rows[name][(rows[name] < 0) | (rows[name] > 1 + 1e-9)]).size:
            raise ValueError(f"the column {name} must be from 0 to 1, got {wrong.iloc[0]:g}")
    rows = _rows_with(rows, y)
    # The rate comes first, so that a table in which it was edited is drawn as it reads.
    usable = (rows[y] > _LEAST) | rows["log10_ser"].isna()
    deep = rows["log10_ser"]
    if y == "ber":
        # So deep in the tail an error reaches only the next level, which differs in one bit.
        deep -= log10(np.log2(rows.get("levels", 2)))
        share = (rows["ber"] / rows["ser"]).fillna(1)  # for a row with no interval of its own
        rows = rows.fillna({low: share * rows["low"], high: share * rows["high"]})
    rows = rows.assign(log10_ser=np.where(usable, log10(rows[y]), deep))
    rows = rows.assign(low=rows[low], high=rows[high])
    # A table cut down to a few columns still shows a bound by its interval.
    from_zero = (rows["low"] == 0) & (rows[y] > _LEAST) & (rows["high"] == rows[y])
    rows.loc[rows["errors"].isna() & from_zero, "errors"] = 0.0
    return rows


def _rows_with(rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """Those that have a `y`. Rows that have only other results are left out aloud."""
    results = rows.filter([*DRAWN, "log10_ser"]).notna()
    has_y = results[y] | (results["log10_ser"] & (y == "ser"))
    name = y if COLUMNS[y].unit else y.upper()
    if not has_y.any():
        others = " or ".join(repr(each) for each in DRAWN if results.filter([each]).any(axis=None))
        hint = Message("table has no {} to draw: give {y} as {}", name, others)
        raise ValueError(hint if others else "table has no row with a result to draw")
    if left_out := (results.any(axis=1) & ~has_y).sum():
        warn(
            f"{left_out:,} of the {len(rows):,} rows are left out, having no {name}", NcsimoWarning
        )
    return rows[has_y].copy()


def _in_view(chart: Chart) -> Floats:
    """The logarithms that the y axis must hold. The approximation counts only if it is alone."""
    shown = [curve for curve in chart.curves if curve.estimator != "paper"]
    if not shown and all(style.APPROXIMATION in str(line.get_label()) for line in chart.earlier):
        shown = chart.curves
    values = [np.append(c.rows["log10_ser"], log10(c.rows[["low", "high"]])) for c in shown]
    values = [finite for each in values if (finite := each[np.isfinite(each)]).size]
    depths = [each.min() for each in values] or [0]
    floor, everything = min(max(depths), _USUAL_DEPTH), np.concatenate([[], *values])
    return everything if min(depths) > floor - _SLACK else np.maximum(everything, floor)
