"""Figures one journal column wide, each a stack of panels above one legend."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from string import ascii_lowercase
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncsimo.plot import style as _style
from ncsimo.plot.legend import entries_of, fitted_legend
from ncsimo.plot.style import COLUMN_INCHES, PRINT_POINTS
from ncsimo.reproduction.workbench import DESIGNS, Workbench

_PRINT = {"font.size": PRINT_POINTS, "axes.titlelocation": "left", "axes.titlepad": 4}


class PaperFigure(NamedTuple):
    """A figure is drawn from its table alone, so its CSV file holds all that it shows."""

    caption: str
    parts: Callable[[Workbench], Iterable[pd.DataFrame]]
    draw: Callable[[pd.DataFrame], Figure]

    def tabulate(self, bench: Workbench) -> pd.DataFrame:
        return pd.concat(self.parts(bench), ignore_index=True)


def print_style() -> AbstractContextManager[None]:
    """Matplotlib's defaults at the sizes of print, whatever the user's own settings."""
    return style.context(["default", _PRINT])


def panels(
    data: pd.DataFrame,
    by: list[str],
    draw: Callable[[Axes, pd.DataFrame], str],
    labels: tuple[str, str],
    inches: float,
    **sharing: Any,
) -> Figure:
    """A lettered panel for each group of rows. `draw` fills one, and returns its title."""
    groups = [rows for _, rows in data.groupby(by, sort=False)]
    figure = Figure(figsize=(COLUMN_INCHES, len(groups) * inches + 0.8), layout="constrained")
    axes = list(figure.subplots(len(groups), squeeze=False, **sharing)[:, 0])
    for letter, ax, rows in zip(ascii_lowercase, axes, groups, strict=False):
        _style.set_print_sizes(ax)
        title = draw(ax, rows)
        names_x = ax is axes[-1] or not sharing.get("sharex")
        _style.label_axes(ax, labels[0] if names_x else "", labels[1])
        ax.set_title(f"({letter}) {title}" if len(axes) > 1 else title, fontsize=PRINT_POINTS)
        if own := ax.get_legend():  # from `ncsimo.plot`
            own.remove()
    figure.align_ylabels(axes)
    room, place = 0.97 * figure.bbox.width, "outside lower center"
    fitted_legend(figure, entries_of(*axes), room, fontsize=PRINT_POINTS - 1, loc=place)
    return figure


def look(index: int | str, **changes: Any) -> dict[str, Any]:
    """Of a numbered curve or a design. It differs from the others in dashes too, for greyscale."""
    index = DESIGNS.index(index) if isinstance(index, str) else index
    return _style.look(index)._asdict() | {"linestyle": _style.DASHES[index % 5]} | changes
