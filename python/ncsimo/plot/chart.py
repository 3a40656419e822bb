"""What the figures of tables share: curves, with their legend and title."""

from collections import Counter
from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ncsimo._checks import Floats
from ncsimo.plot import legend, style
from ncsimo.plot.curves import curves_on
from ncsimo.plot.encoding import encode
from ncsimo.plot.grouping import chosen_axis, curves_and_title
from ncsimo.plot.x_axis import XAxis, check_values

_MOST_REMARKS = 3
_HIDDEN = "_"  # starts the label of a curve that the legend's keys explain


class Chart:
    """The curves of the column `y` against `x`, and the axes for them."""

    def __init__(self, rows: pd.DataFrame, x: str | None, y: str, ax: Axes | None) -> None:
        self._x = chosen_axis(rows, x, y)
        check_values(rows[self._x])
        self.curves, self._title = curves_and_title(rows, self._x, y)
        self.ax = style.axes_or_new(ax)
        self.earlier = curves_on(self.ax)

    def draw(
        self,
        y_label: str,
        draw: Callable[[Floats, pd.DataFrame, style.Look], Line2D],
        remark: Callable[[pd.DataFrame], str] = lambda rows: "",
    ) -> Axes:
        """`draw` each curve from its places and rows, and name it, with its `remark` if any."""
        ax, curves = self.ax, self.curves
        looks, keys = encode(curves, _looks_in_use(self.earlier))
        axis = XAxis(ax, pd.concat(curve.rows[self._x] for curve in curves))
        labels, title = beside_earlier(ax, [curve.label for curve in curves], self._title)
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


def beside_earlier(ax: Axes, labels: list[str], title: str) -> tuple[list[str], str]:
    """New curves' labels and title. One that the earlier curves do not share goes in the labels.

    So does theirs, and their keys go, since those might be false of the new curves.
    """
    if not (lines := curves_on(ax)):
        return labels, title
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
    return ([_with(label, title) for label in labels], "") if differs else (labels, title)


def _with(label: str, title: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, [*label.split(", "), *title.split(", ")])))
