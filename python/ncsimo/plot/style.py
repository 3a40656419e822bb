"""The look that all figures share. It is set on each artist, never in matplotlib's rcParams."""

import textwrap
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ncsimo import _checks
from ncsimo._text import printable

# Okabe and Ito's palette for colour-blind readers, with a darker tone in place of its yellow.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#7A6A00")
MARKERS = ("o", "s", "^", "D", "P", "X", "<", ">", "*", "p", "d")  # "v" would read as a bound
_GAPPED = ((4, 2), (6, 1.6, 1, 1.6), (6, 1.5, 1, 1.5, 1, 1.5), (9, 2), (3, 4), (7, 1.5, 3, 1.5))
DASHES = ("-", *((0, pattern) for pattern in _GAPPED))  # dots alone mean "approximate"
GUIDE_COLOR = "0.35"
COLUMN_INCHES = 3.5
"""The width of a journal's column, and of our own figures."""
PRINT_POINTS = 8
APPROXIMATION = "paper's approximation (12)"

GROWING = "ncsimo"  # the gid of a figure that we made, and whose height nobody chose
_EB_N0 = "Eb/N0", r"$E_\mathrm{b}/N_0$"
_MARGIN_INCHES = 0.6  # what the y axis's labels take
_LETTER_WIDTH = 0.54  # of the font's size, on average

Size = tuple[float, float | None]
"""Width and height in inches. Without a height, the figure grows to hold its legend."""


class Look(NamedTuple):
    """How one curve is drawn. Vary it with `_replace`."""

    color: str
    marker: str
    linestyle: Any = "-"
    fillstyle: str = "full"
    markersize: float = 3.6
    linewidth: float = 1.1
    markeredgewidth: float = 0.7
    alpha: float | None = None

    def key(self, label: str = "", group: str | None = None) -> Line2D:
        """A line without data, for a legend."""
        return Line2D([], [], label=label, gid=group, **self._asdict())


def look(index: int) -> Look:
    """The look of curve number `index`. Marker and dashes tell 77 apart without colour."""
    lap, place = divmod(index, len(MARKERS))
    return Look(COLORS[index % len(COLORS)], MARKERS[place], DASHES[lap % len(DASHES)])


def plain(text: str, width: int = 48) -> str:
    r"""Users' `text`, which matplotlib will neither typeset nor hide, wrapped at commas if it can.

    >>> print(plain("$5 or $6, or less", 12))
    \$5 or \$6,
    or less
    """
    lines: list[str] = []
    for part in printable(text).replace(", ", ",\n").split("\n"):
        if lines and len(lines[-1]) + len(part) < width:
            lines[-1] += f" {part}"
        else:
            lines += textwrap.wrap(part, width)
    escaped = "\n".join(lines).replace("$", r"\$").replace(*_EB_N0)
    return f" {escaped}" if escaped.startswith("_") else escaped  # a legend skips "_name"


def text_of(shown: object) -> str:
    """The inverse of `plain`."""
    return " ".join(str(shown).split()).replace(*_EB_N0[::-1]).replace(r"\$", "$")


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or new ones that `pyplot.show` and notebooks will display."""
    if ax is not None:
        return _checks.instance("ax", ax, Axes)
    from matplotlib import pyplot

    return _own_axes(pyplot.figure(), (COLUMN_INCHES, None))


def detached_axes(size: Size = (COLUMN_INCHES, None)) -> Axes:
    """New axes that pyplot does not know of, so that no backend starts."""
    return _own_axes(Figure(), size)


def _own_axes(figure: Figure, size: Size) -> Axes:
    width, height = size
    figure.set_gid(GROWING if height is None else None)
    figure.set_size_inches(width, height or natural_height(width))
    figure.set_dpi(max(figure.dpi, 700 / width))  # or a column's width is tiny on a screen
    figure.set_layout_engine("constrained")
    ax = figure.add_subplot()
    set_print_sizes(ax, PRINT_POINTS if width < 5 else 10)
    return ax


def set_print_sizes(ax: Axes, points: float = PRINT_POINTS) -> None:
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_fontsize(points)
    ax.tick_params(which="both", labelsize=points - 1, width=0.6)
    ax.spines[:].set_linewidth(0.6)


def natural_height(width: float) -> float:
    """Of a figure without its legend."""
    return max(0.65 * width, 2.7)


def figure_of(ax: Axes) -> Figure:
    """The whole figure, even where `ax` is in a subfigure."""
    return _checks.instance("the figure of ax", ax.figure.figure, Figure)


def room_inches(ax: Axes) -> float:
    """The width of the axes with their labels."""
    figure = figure_of(ax)
    if len(figure.axes) == 1 and figure.get_layout_engine():
        return figure.get_figwidth() - 0.1
    return min(ax.bbox.width / figure.dpi + _MARGIN_INCHES, ax.bbox.x1 / figure.dpi)


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Name the axes and add a light grid. `title` is plain text, and yields to one already set."""
    ax.set_xlabel(x)
    ax.set_ylabel(y)
    if title and not ax.get_title():
        set_title(ax, title)
    ax.grid(True, which="major", color="0.88", linewidth=0.6)
    ax.set_axisbelow(True)


def set_title(ax: Axes, text: str) -> None:
    """Plain `text`, in the size of the axes' labels, wrapped to their width."""
    points = ax.xaxis.label.get_fontproperties().get_size_in_points()
    letters = 72 * (room_inches(ax) - _MARGIN_INCHES) / (_LETTER_WIDTH * points)
    wrapped = plain(text, max(int(letters), 12))
    ax.set_title(wrapped, fontsize=points, usetex=False, gid=wrapped)


def has_our_title(ax: Axes) -> bool:
    """False once the user has set another."""
    return ax.title.get_gid() == ax.get_title()
