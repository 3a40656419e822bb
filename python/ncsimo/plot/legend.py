"""A legend outside the axes, where it cannot cover data: below them, or beside wide ones."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from ncsimo.plot import style

# The gids of lines without data, in the legend's order: they explain one trait of many curves.
COLOR_KEY, SECOND_KEY, ESTIMATOR_KEY = KEYS = ("key-color", "key-second", "key-estimator")
LAST = "legend-last"  # the gid of an artist that explains a symbol, and so follows the curves
_WIDE_INCHES = 5
_MOST_COLUMNS = 5
_COMPACT: dict[str, Any] = {
    "frameon": False,
    "handlelength": 2.6,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
    "labelspacing": 0.35,
    "borderpad": 0.1,
    "borderaxespad": 0,
}

Entry = tuple[Artist, str]


def entries_of(*axes: Axes) -> list[Entry]:
    """The labelled artists, each label once: keys, then single curves, then symbols."""
    found: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    return sorted(((handle, label) for label, handle in found.items()), key=_group)


def add_legend(ax: Axes) -> None:
    """A legend of the labelled artists, with room made for it."""
    figure, room, entries = style.figure_of(ax), style.room_inches(ax), entries_of(ax)
    # A figure that does not lay itself out gives way once, however often it is drawn on.
    by_hand = figure.get_layout_engine() is None and ax.get_legend() is None
    points = ax.xaxis.label.get_fontproperties().get_size_in_points() - 1
    wide = room >= _WIDE_INCHES
    if not (wide and _placed_beside(ax, entries, points, by_hand)):
        _place_below(ax, entries, points if wide else min(points, style.PRINT_POINTS - 1), by_hand)


def _placed_beside(ax: Axes, entries: list[Entry], points: float, by_hand: bool) -> bool:
    """False if the legend would take too much of the width, or outgrow the height."""
    legend = _legend(ax, entries, fontsize=points, loc="upper left", bbox_to_anchor=(1.02, 1))
    extent = legend.get_window_extent()
    room = style.room_inches(ax) * style.figure_of(ax).dpi
    if extent.width > 0.38 * room or extent.height > ax.bbox.height:
        return False
    if by_hand:
        box = ax.get_position()
        _move(ax, box.x0, box.y0, box.width * (0.97 - extent.width / ax.bbox.width), box.height)
    return True


def _place_below(ax: Axes, entries: list[Entry], points: float, by_hand: bool) -> None:
    figure, room = style.figure_of(ax), style.room_inches(ax)
    legend = fitted_legend(ax, entries, room * figure.dpi, fontsize=points, loc="upper center")
    width, height = (side / figure.dpi for side in legend.get_window_extent().size)
    labels = ax.xaxis.get_tightbbox()
    drop = (ax.bbox.y0 - labels.y0 if labels else 0) / figure.dpi + 0.06
    centred = width <= room - 0.6  # a wider one reaches leftwards, under the y axis's labels
    legend.set_loc("upper center" if centred else "upper right")
    shift = ScaledTranslation(0, -drop, figure.dpi_scale_trans)
    legend.set_bbox_to_anchor((0.5 if centred else 1, 0), ax.transAxes + shift)
    if figure.get_gid() == style.GROWING:
        figure.set_figheight(style.natural_height(figure.get_figwidth()) + height)
    elif by_hand:
        box, inch = ax.get_position(), figure.dpi / ax.figure.bbox.height
        bottom = max(box.y0 + height * inch, (drop + height + 0.03) * inch)
        bottom = min(bottom, box.y0 + 0.6 * box.height)
        _move(ax, box.x0, bottom, box.width, box.y1 - bottom)


def fitted_legend(on: Axes | Figure, entries: list[Entry], pixels: float, **options: Any) -> Legend:
    """In the best arrangement that is no wider than `pixels`, or else in one column."""
    for arranged, columns in _arrangements(entries):
        legend = _legend(on, arranged, ncols=columns, **options)
        if columns == 1 or legend.get_window_extent().width <= pixels:
            break
        legend.remove()
    return legend


def _arrangements(entries: list[Entry]) -> Iterator[tuple[list[Entry], int]]:
    """Entries and their number of columns, the best first: a column to each group, if it can."""
    groups = [list(group) for _, group in groupby(entries, _group)]
    while len(groups) > 1:
        rows = max(map(len, groups))
        if rows <= max(5, 0.6 * len(entries)):
            blank: Entry = (Line2D([], [], linestyle="none"), "")
            padded = (group + [blank] * (rows - len(group)) for group in groups)
            yield [entry for group in padded for entry in group], len(groups)
        shortest = min(range(len(groups) - 1), key=lambda at: len(groups[at] + groups[at + 1]))
        groups[shortest : shortest + 2] = [groups[shortest] + groups[shortest + 1]]
    for columns in range(min(_MOST_COLUMNS, len(entries)), 0, -1):
        yield entries, math.ceil(len(entries) / math.ceil(len(entries) / columns))


def _group(entry: Entry) -> int:
    gid = entry[0].get_gid() if isinstance(entry[0], Artist) else None  # not a user's error bars
    return KEYS.index(gid) if gid in KEYS else len(KEYS) + (gid == LAST)


def _legend(on: Axes | Figure, entries: list[Entry], **options: Any) -> Legend:
    legend = on.legend(*zip(*entries, strict=True), **_COMPACT, **options)
    for text in legend.get_texts():
        text.set_usetex(False)
    return legend


def _move(ax: Axes, left: float, bottom: float, width: float, height: float) -> None:
    ax.set_position((left, bottom, width, height))
    ax.set_in_layout(True)  # set_position turns it off, and tight_layout would then skip it
