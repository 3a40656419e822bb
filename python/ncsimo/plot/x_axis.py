"""The x axis, for any column of a table: numbers on a fitting scale, infinity, or labels."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from ncsimo._checks import Floats
from ncsimo.plot import style, ticks
from ncsimo.plot.phrases import phrase, scaled_unit
from ncsimo.study.columns import AXES, COLUMNS

_MOST_TICKS = 8


def check_values(column: pd.Series) -> None:
    """Refuse what has no place on an axis. Only a link's own numbers may not be missing."""
    if column.dtype.kind not in "iuf":
        return
    good = column.isna() | (column > -math.inf)
    if column.name in AXES:
        good = column > -math.inf if column.name == "snr_db" else np.isfinite(column) & (column > 0)
    if not good.all():
        raise ValueError(f"the column {column.name} of table cannot hold {column[~good].iloc[0]:g}")


class XAxis:
    """The x axis of `ax`, set up for the values in `column`."""

    def __init__(self, ax: Axes, column: pd.Series) -> None:
        name = str(column.name)
        known = COLUMNS.get(name)
        self.label = style.plain(known.axis_label if known else name)
        if column.dtype.kind not in "iuf":
            self._places = _label_places(ax, column)
            return
        self._places = column.astype("float64")
        values = np.unique(self._places.dropna())
        finite = values[np.isfinite(values)]
        typical = np.median(finite) if len(finite) else 1
        scale, unit = scaled_unit(known.unit if known else "", typical)
        if known and scale != 1:
            self.label = f"{known.label} ({unit})"
        few = len(finite) <= _MOST_TICKS and not ax.has_data()  # each may have its own tick
        if len(finite) < len(values):
            self._infinity = _mark_infinity(ax, finite)
        elif _is_spaced_by_ratios(finite) and not (known and known.unit == "dB"):
            _scale_by_ratios(ax, finite, scale, few)
        elif ax.get_xscale() == "linear":  # or else an earlier table chose the scale
            _scale_evenly(ax, finite, scale, few)

    def along(self, rows: pd.DataFrame) -> tuple[Floats, pd.DataFrame]:
        """The places of `rows` from left to right, and the rows in that order.

        A row without a value does not depend on it, so it is given at both ends. An empty row
        comes before infinity, to which no line leads.
        """
        places = self._places[rows.index].sort_values(kind="stable")
        x, index = places.to_numpy(), list(places.index)
        if np.isnan(x[0]):
            finite = self._places[np.isfinite(self._places)]
            x, index = np.array([finite.min(), finite.max()]), index * 2
        elif x[-1] == math.inf:
            x, index = np.array([*x[:-1], math.nan, self._infinity]), [*index[:-1], -1, index[-1]]
        return x, rows.reindex(index)


def _label_places(ax: Axes, column: pd.Series) -> pd.Series:
    """Matplotlib's own categories, so that a second table finds the same places."""
    values = column.dropna().unique()
    name, crowded = str(column.name), len(values) > 5
    texts = (phrase(name, value) if name in COLUMNS else str(value) for value in values)
    labels = [style.plain(text, 24 if crowded else 48 // len(values) + 2) for text in texts]
    ax.xaxis.update_units(labels)  # type: ignore[no-untyped-call]
    ax.tick_params("x", labelrotation=90 if crowded else 0)
    ax.set_xmargin(0.4 / len(values))
    numbers = ax.xaxis.convert_units(labels)  # type: ignore[no-untyped-call]
    places = dict(zip(values, numbers, strict=True))
    return column.astype(object).map(places).astype("float64")


def _is_spaced_by_ratios(values: Floats) -> bool:
    """Whether they are more even on a logarithmic axis, as 2, 4, 8 and 16 are."""
    steps, ratios = np.diff(values), np.diff(np.log(values[values > 0]))
    if values[0] < 0 or len(ratios) < 2:
        return False
    return bool(steps.max() * ratios.min() > 2.5 * ratios.max() * steps.min())


def _scale_by_ratios(ax: Axes, values: Floats, scale: float, few: bool) -> None:
    positive = values[values > 0]
    ratios = np.diff(np.log10(positive))
    text = ticks.power if positive[0] / scale < 0.005 else ticks.decimal
    if values[0] > 0:
        ticks.logarithmic(ax, "x", lambda x: text(x / scale))
    else:  # zero stands one usual step to the left of the rest
        ax.set_xscale("symlog", linthresh=positive[0], linscale=0.9 * ratios.mean())
        ax.xaxis.set_major_formatter(lambda x, _: text(x / scale))
    if few and ratios.min() > 0.1 * ratios.sum():
        ax.set_xticks(values)
        ax.xaxis.set_minor_locator(NullLocator())


def _scale_evenly(ax: Axes, values: Floats, scale: float, few: bool) -> None:
    whole = bool((values % 1 == 0).all())
    steps = np.diff(values)
    if few and (len(values) == 1 or (whole and np.ptp(steps) == 0)):
        ax.set_xticks(values)
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
    if scale != 1:
        ax.xaxis.set_major_formatter(lambda x, _: ticks.decimal(x / scale))


def _mark_infinity(ax: Axes, finite: Floats) -> float:
    """A tick for infinity past a dashed line, and its place."""
    place = float(finite[-1] + (np.ptp(finite) / 5 or 1)) if finite.size else 0.0
    marks = list(finite)
    if len(finite) > 1:
        steps = MaxNLocator(7, steps=[1, 2, 3, 5, 10]).tick_values(finite[0], finite[-1])
        marks = [mark for mark in steps if finite[0] - 1e-9 <= mark <= finite[-1] + 1e-9]
    if len(finite):
        ax.axvline((finite[-1] + place) / 2, color=style.GUIDE_COLOR, linewidth=0.8, ls="--")
    ax.set_xticks([*marks, place], [*map(ticks.decimal, marks), "∞"])
    return place
