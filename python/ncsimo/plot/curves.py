"""Error rates on a logarithmic axis: curves, intervals and upper bounds."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.plot import ticks
from ncsimo.plot.legend import LAST
from ncsimo.plot.style import GUIDE_COLOR, Look
from ncsimo.study.columns import COLUMNS

CURVE = "curve"  # the gid of the line through the estimates
BOUND_LABEL = "upper bound (no errors seen)"
_DEEPEST = -200  # leaves a logarithmic axis room for its margins and ticks within a double
_EXPONENTS = "exponents"  # the gid of a y axis that holds logarithms
_MOST_MARKERS = 20
_FEWEST_ERRORS = 3  # for a point that a line may pass through
_WIDEST = 25  # likewise, its interval's ends in ratio: two independent errors give 30


def checked_ylim(ylim: object, y: str = "ser") -> tuple[float, float] | None:
    if ylim is None:
        return None
    low, high = _checks.vector("ylim", ylim, 2, 2)
    is_linear = bool(COLUMNS[y].unit)
    if not (low < high and (low > 0 or is_linear)):
        positive = "" if is_linear else ", both above 0"
        complaint = f"must be a lower, then a higher limit{positive}, got {low:g} and {high:g}"
        raise ValueError(_checks.about("ylim", complaint))
    return float(low), float(high)


def curves_on(ax: Axes) -> list[Line2D]:
    return [line for line in ax.lines if line.get_gid() == CURVE]


def draw_columns(ax: Axes, names: list[str], x: Floats, rows: pd.DataFrame, look: Look) -> Line2D:
    """A line through the first column, broken at each NaN, and a bar between the other two."""
    y, low, high = rows[names].to_numpy().T
    ax.update_datalim(np.column_stack([x, x]), updatey=False)  # the gaps stay in view
    (line,) = ax.plot(x, y, gid=CURVE, **look._asdict())
    if len(y) > _MOST_MARKERS and look.linestyle != "none":
        drawn = np.pad(np.isfinite(y), 1)
        ends = drawn[1:-1] & ~(drawn[:-2] & drawn[2:])  # a lone point has no line to show it
        regular = np.arange(len(y)) % math.ceil(len(y) / 12) == 0
        line.set_markevery((ends | regular).tolist())
    if (wide := low < high).any():
        ends = low[wide], high[wide]
        ax.vlines(x[wide], *ends, color=look.color, linewidth=0.7, gid="intervals")
        ax.plot(np.tile(x[wide], 2), np.concatenate(ends), "_", color=look.color, ms=3.5, mew=0.7)
    return line


class SerAxis:
    """The y axis of `ax`, set up for `log10_range`: the logarithms of all that must be in view.

    It is an ordinary logarithmic axis unless some value is below 1e-200. Then it holds the
    logarithms themselves, and its ticks read as powers of ten. Curves drawn later do not move
    its limits, so leave out of `log10_range` whatever may run off the axis. `ylim` overrides them.
    """

    def __init__(
        self, ax: Axes, log10_range: ArrayLike, ylim: tuple[float, float] | None = None
    ) -> None:
        self.ax = ax
        values = log10(ylim) if ylim else np.asarray(log10_range, dtype=np.float64).ravel()
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if values.size else (-3.0, 0.0)
        self._exponents = ax.yaxis.get_gid() == _EXPONENTS
        in_use = ax.has_data() and (self._exponents or ax.get_yscale() == "log")
        if in_use and low < _DEEPEST and not self._exponents:
            raise ValueError(
                "ax already has curves on a logarithmic axis, which cannot reach an SER of "
                f"1e{low:.0f}: draw this table first, or join the tables with pandas.concat"
            )
        span = max(high - low, 1.0)
        middle = (low + high) / 2
        bottom, top = middle - 0.57 * span, min(middle + 0.55 * span, 0.02 * span)
        if in_use:
            before = ax.get_ylim() if self._exponents else np.log10(ax.get_ylim())
            wanted = (*before, bottom, top) if values.size else before
            bottom, top = min(wanted), max(wanted)
        elif low < _DEEPEST:
            self._exponents = True
            ax.set_yscale("linear")
            ax.yaxis.set_major_locator(ticks.round_decades())
            ax.yaxis.set_major_formatter(lambda value, _: f"$10^{{{value + 0.0:.12g}}}$")
            ax.yaxis.set_gid(_EXPONENTS)
        else:
            ticks.logarithmic(ax, "y", ticks.power)
        self.log10_bottom, self.log10_top = (low, high) if ylim else (bottom, top)
        ax.set_ylim(*self.heights([self.log10_bottom, self.log10_top]))

    def heights(self, log10_values: ArrayLike) -> Floats:
        """Where error rates lie in the axes' data coordinates. Zero has no place: it is NaN."""
        values = np.asarray(log10_values, dtype=np.float64)
        values = np.where(np.isfinite(values), values, np.nan)
        # What is clipped lies at least 80 decades below the axis.
        return values if self._exponents else 10 ** np.maximum(values, -305)

    def curve(self, x: Floats, rows: pd.DataFrame, look: Look) -> Line2D:
        """The rows' rates with their intervals. Only those that are known well are joined."""
        values, low, high, errors = rows[["log10_ser", "low", "high", "errors"]].to_numpy().T
        ax, y, is_bound = self.ax, self.heights(values), errors == 0
        is_rough = (errors > 0) & ((errors < _FEWEST_ERRORS) | (high > _WIDEST * low))
        floor = self.log10_bottom - 1000  # zero is off the axis
        has_bar = ~is_bound & (values >= -300)  # below that, the interval has underflowed
        ends = self.heights([np.maximum(log10(low), floor), np.where(has_bar, log10(high), np.nan)])
        heights = pd.DataFrame(
            {"y": np.where(is_bound | is_rough, np.nan, y), "low": ends[0], "high": ends[1]}
        )
        line = draw_columns(ax, ["y", "low", "high"], x, heights, look)
        if is_rough.any():
            ax.plot(
                x[is_rough], y[is_rough], gid="rough", **look._replace(linestyle="none")._asdict()
            )
        if is_bound.any():
            _draw_bounds(ax, x[is_bound], self.heights(floor), y[is_bound], look)
        return line


def _draw_bounds(ax: Axes, x: Floats, floor: Floats, y: Floats, look: Look) -> None:
    """A pale arrow from each bound to the foot of the axes. A marker would pass for a value."""
    pale: dict[str, Any] = {"color": look.color, "alpha": 0.45}
    ax.vlines(x, floor, y, linewidth=0.7, **pale)
    ax.plot(x, y, "_", ms=3.5, mew=0.7, gid="bounds", **pale)
    ax.plot(x, np.full(len(x), 0.015), "v", ms=4, mew=0, transform=ax.get_xaxis_transform(), **pale)
    if BOUND_LABEL not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], "v", ms=4, mew=0, color=GUIDE_COLOR, label=BOUND_LABEL, gid=LAST)


def log10(values: ArrayLike) -> Floats:
    """The logarithm, which is −inf at zero without a warning."""
    with np.errstate(divide="ignore"):
        return np.log10(np.asarray(values, dtype=np.float64))
