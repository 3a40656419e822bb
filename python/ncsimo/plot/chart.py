"""What the figures of tables share: the checked rows, and curves with their legend and title."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.plot import legend, style
from ncsimo.plot.curves import CURVE
from ncsimo.plot.encoding import encode
from ncsimo.plot.grouping import chosen_axis, curves_and_title
from ncsimo.plot.x_axis import XAxis, check_values
from ncsimo.study.columns import COLUMNS, SWEEP

_MOST_REMARKS = 3
_HIDDEN = "_"  # starts the label of a curve that the legend's keys explain


def plain_rows(table: object, wanted: Sequence[str]) -> pd.DataFrame:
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


class Chart:
    """The curves of the column `y` against `x`, and the axes for them."""

    def __init__(self, rows: pd.DataFrame, x: str | None, y: str, ax: Axes | None) -> None:
        self._x = chosen_axis(rows, x, y)
        check_values(rows[self._x])
        self.curves, self._title = curves_and_title(rows, self._x, y)
        self.ax = style.axes_or_new(ax)
        self.earlier = [line for line in self.ax.lines if line.get_gid() == CURVE]

    def draw(
        self,
        y_label: str,
        draw: Callable[[Floats, pd.DataFrame, style.Look], Line2D],
        remark: Callable[[pd.DataFrame], str] = lambda rows: "",
    ) -> Axes:
        """`draw` each curve from its places and rows, and name it, with its `remark` if any."""
        ax, curves, title = self.ax, self.curves, self._title
        looks, keys = encode(curves, _looks_in_use(self.earlier))
        axis = XAxis(ax, pd.concat(curve.rows[self._x] for curve in curves))
        labels = [curve.label for curve in curves]
        if self.earlier and _name_each(ax, self.earlier, title):
            labels, title = [_with(label, title) for label in labels], ""
        remarks = [remark(curve.rows) for curve in curves]
        summed_up = keys and sum(map(bool, remarks)) > _MOST_REMARKS
        for curve, look, label, note in zip(curves, looks, labels, remarks, strict=True):
            prefix = _HIDDEN if keys and (summed_up or not note) else ""
            line = draw(*axis.along(curve.rows), look)
            line.set_label(prefix + style.plain(f"{label} ({note})" if note else label))
        for key in keys:
            ax.add_line(key)
        if summed_up:
            for kind, count in Counter(note.split(" at ")[0] for note in remarks if note).items():
                text = f"{kind}: {count} of the curves"
                ax.add_line(Line2D([], [], linestyle="none", label=text, gid=legend.LAST))
        style.label_axes(ax, axis.label, y_label, title)
        legend.add_legend(ax)
        return ax


def _looks_in_use(lines: list[Line2D]) -> int:
    """The first number of a look whose marker no earlier curve has."""
    markers = {line.get_marker() for line in lines}
    last = max((at for at, marker in enumerate(style.MARKERS) if marker in markers), default=-1)
    return max(last + 1, len(lines) if last + 1 == len(style.MARKERS) else 0)


def _name_each(ax: Axes, lines: list[Line2D], title: str) -> bool:
    """Ready the axes for a second table, of which their keys and our title might be false.

    True if the new `title` is not theirs, and so belongs in the new curves' labels.
    """
    for key in [line for line in ax.lines if line.get_gid() in legend.KEYS]:
        key.remove()
    former = style.text_of(ax.get_title())
    differs = former != style.text_of(style.plain(title))
    moved = former if differs and style.has_our_title(ax) else ""
    for line in lines:
        label = style.text_of(str(line.get_label()).removeprefix(_HIDDEN))
        line.set_label(style.plain(_with(label, moved)))
    if moved:
        ax.set_title("")
    return differs


def _with(label: str, title: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, [*label.split(", "), *title.split(", ")])))
