"""The figure that the options ask for, checked before any work starts.

matplotlib takes a second to load, so it is imported only where there is a figure.
"""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import ncsimo as nc
from ncsimo.cli import values
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame
from ncsimo.study.columns import VALUES, kind_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Figure(NamedTuple):
    file: Path
    size: Any
    title: str | None
    ylim: Any
    x: str | None = None
    y: str | None = None

    def save(self, draw: "Callable[[Axes], object]") -> None:
        from ncsimo.plot.saving import save_figure

        save_figure(draw, self.file, size=self.size, title=self.title)

    def save_curves(self, table: "pd.DataFrame") -> None:
        """The error rates of a sweep, or the antennas that sizing found."""
        if kind_of(table) == "size":
            self.save(lambda ax: nc.plot.antennas(table, self.x, ylim=self.ylim, ax=ax))
        else:
            y = self.y or next(
                at for at in reversed(VALUES) if at in table and table[at].notna().any()
            )
            self.save(lambda ax: nc.plot.ser(table, self.x, y=y, ylim=self.ylim, ax=ax))


def figure_of(given: Given, flag: str = "--plot", y: str | None = None) -> Figure | None:
    if (file := given.output_file(flag)) is None:
        for other in ("--size", "--title", "--x", "--ylim"):
            if other in given:
                raise InputError(f"{other} is for a figure: add {flag} FILE")
        return None
    from ncsimo.plot.curves import checked_ylim
    from ncsimo.plot.saving import check_figure_path, checked_size

    with blame(flag):
        check_figure_path(file)
    size = _pair(given, "--size", "[xX×]", checked_size, may_be_one=True)
    # Without --y, results from a file may yet be rates, whose axis starts at 0.
    ylim = _pair(given, "--ylim", ":", lambda limits: checked_ylim(limits, y or VALUES[-1]))
    return Figure(file, size, given.text("--title"), ylim, y=y)


def x_column(given: Given, columns: Collection[str]) -> str | None:
    """The one of `columns` that --x names, as a column or as an option."""
    if (text := given.text("--x")) is None:
        return None
    key = text.strip().lower().replace("-", "_")
    names: list[str] = [text, key, f"{key}_db", f"{key}_deg", f"{key}_name"]
    names += ["scattering_deg"] * (key == "correlation")
    if found := next((name for name in names if name in columns), None):
        return found
    raise InputError(f"--x must be one of {', '.join(columns)}, got {text!r}")


def _pair(
    given: Given, flag: str, between: str, check: Callable[[Any], object], may_be_one: bool = False
) -> Any:
    """Two numbers, with a comma or the pattern `between` between them."""
    if flag not in given:
        return None
    kind = given.options[flag].kind
    items = values.with_shared_unit(flag, re.sub(between, ",", given.text(flag)), kind).split(",")
    if not 2 - may_be_one <= len(items) <= 2:
        raise InputError(f"{flag} must be {kind.description}")
    numbers = tuple(values.number(flag, item, kind) for item in items)
    found = numbers if len(numbers) == 2 else numbers[0]
    with blame(flag):
        check(found)
    return found
