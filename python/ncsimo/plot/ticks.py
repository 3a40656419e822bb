"""Ticks for logarithmic axes of any span, which follow the limits when those are changed."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator, LogLocator, MaxNLocator


def round_decades() -> MaxNLocator:
    """Matplotlib alone would step by 23 decades, say."""
    return MaxNLocator(9, integer=True, steps=[1, 2, 5, 10])


class RoundLog(Locator):
    """Powers of ten in round steps; with 2 and 5 times them, or more, where the decades are few."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = math.log10(vmin), math.log10(vmax)
        if high - low > 2.5:
            decades = np.asarray(round_decades().tick_values(low, high))
            return list(10.0 ** decades[abs(decades) < 308])
        if high - low > 0.9:
            return LogLocator(subs=(1, 2, 5), numticks=9).tick_values(vmin, vmax)
        return MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)


def logarithmic(ax: Axes, which: str, text: Callable[[float], str]) -> None:
    """Make the "x" or the "y" axis so, with `text` for the labels of its ticks."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(RoundLog())
    axis.set_major_formatter(lambda value, _: text(value))
    axis.set_minor_formatter("")


def decimal(value: float) -> str:
    """
    >>> decimal(20000.0), decimal(-0.30000000000000004)
    ('20,000', '−0.3')
    """
    return f"{value + 0.0:,.9g}".replace("-", "−")


def power(value: float) -> str:
    r"""
    >>> power(1e-3), power(2e-5)
    ('$10^{-3}$', '$2{\\times}10^{-5}$')
    """
    if value <= 0:
        return decimal(value)
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if mantissa == "1.00" else rf"{float(mantissa):g}{{\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"
