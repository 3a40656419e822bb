"""Figures as files."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo._files import replace_file
from ncsimo.plot import style

_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_DPI = 400
_MOST_PIXELS = 6000  # each way
_LEAST_INCHES, _MOST_INCHES = 2, 40
_LEAST_AXES_INCHES = 1.4  # with their labels
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def check_figure_path(path: str | os.PathLike[str]) -> None:
    """Refuse a suffix that names no format, before any long work."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        allowed = ", ".join(_SUFFIXES)
        raise ValueError(f"a figure's file must end in one of {allowed}, got {os.fspath(path)!r}")


def checked_size(size: object) -> style.Size:
    """Inches: a width, or a width and a height, which may be None."""
    width, height = size if isinstance(size, tuple | list) and len(size) == 2 else (size, None)
    for inches in (width, height):
        if inches is not None and not _LEAST_INCHES <= _checks.real("size", inches) <= _MOST_INCHES:
            complaint = "{size} must be from {} to {} inches each way, got {}"
            raise ValueError(Message(complaint, _LEAST_INCHES, _MOST_INCHES, _checks.shown(inches)))
    return _checks.real("size", width), None if height is None else _checks.real("size", height)


def save_figure(
    draw: Callable[[Axes], object],
    path: str | os.PathLike[str],
    *,
    size: object = None,
    title: str | None = None,
) -> None:
    """Call `draw` on new axes and save the figure, in the format that the suffix names.

    `size` is as for `checked_size`. `title` is plain text, and replaces the figure's own.
    """
    check_figure_path(path)
    width, height = checked_size(style.COLUMN_INCHES if size is None else size)
    ax = style.detached_axes((width, height))
    draw(ax)
    if title is not None:
        style.set_title(ax, title)
    figure, legend = style.figure_of(ax), ax.get_legend()
    if height and legend and (box := legend.get_window_extent()).y1 < ax.bbox.y0:
        needed = box.height / figure.dpi + _LEAST_AXES_INCHES
        if height < needed:
            complaint = (
                f"must be at least {needed + 0.05:.1f} inches high to hold the legend, got "
                f"{height:g}: give only a width, and the height will follow"
            )
            raise ValueError(_checks.about("size", complaint))
    write_figure(figure, path, min(_DPI, int(_MOST_PIXELS / max(figure.get_size_inches()))))


def write_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = _DPI) -> None:
    """Save `figure` whole or not at all."""
    kind = Path(path).suffix.lower()[1:]
    content = io.BytesIO()
    # Journals refuse Type 3 fonts, and the salt gives the same SVG for the same figure.
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "ncsimo"}):
        figure.savefig(content, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    replace_file(Path(path), content.getvalue())
