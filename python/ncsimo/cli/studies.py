"""What ``sweep`` and ``size`` share: running a grid, on threads or a cluster, with a store."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import pandas as pd

from ncsimo._text import counted
from ncsimo.cli.channel_options import Channels
from ncsimo.cli.figures import Figure, figure_of, x_column
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame, in_options
from ncsimo.study.axes import check_size
from ncsimo.study.columns import OPTIONS, TARGETS
from ncsimo.study.driver import SweepInterrupted
from ncsimo.study.table import differing_settings

_AXES = ("antennas", "snr_db", "ebn0_db", "levels", *TARGETS, *OPTIONS)


class Study:
    """A `grid` of so many `points`. The options for running and drawing it are checked at once."""

    def __init__(
        self,
        given: Given,
        channels: Channels,
        grid: dict[str, Any],
        points: int,
        y: str = "ser",
    ) -> None:
        check_size(points)
        self._given, self._channels, self._grid = given, channels, grid
        self._running = {
            "seed": given.number("--seed"),
            "store": given.output_file("--store"),
            "threads": given.number("--threads"),
            "progress": given.text("--progress"),
        }
        figure = figure_of(given, y=y)
        self._figure = figure and figure._replace(x=self._x(points))

    def _x(self, points: int) -> str | None:
        """The figure's x axis. Refuse a figure that could not be drawn afterwards."""
        from ncsimo.plot.grouping import MOST_CURVES

        counts = {name: len(self._grid[name]) for name in _AXES if self._grid.get(name)}
        counts |= differing_settings(self._channels.each)
        always = ("snr_db", "ebn0_db", "levels", "equalizer_length")
        x = x_column(self._given, dict.fromkeys([*counts, *always]))
        if x is None and max(counts, key=counts.__getitem__) == "ebn0_db":
            x = "ebn0_db"  # with two levels, the table alone would not tell it from the SNR
        along = counts.get(x or "") or max(counts.values())
        if (count := math.ceil(points / along)) > MOST_CURVES:
            raise InputError(
                f"--plot: the grid makes {count:,} curves, and a figure holds only {MOST_CURVES}"
            )
        return x

    def run(
        self,
        study: Callable[..., pd.DataFrame],
        show: Callable[[pd.DataFrame, bool], None],
        *,
        simulates: bool,
    ) -> None:
        """Run `study`, then show and draw its rows. After Ctrl-C, do so for the finished ones.

        `show` also learns whether the table is whole.
        """
        try:
            with ExitStack() as stack:
                address = self._given.text("--scheduler")
                executor = None if address is None else _join(address, stack)
                table = study(self._channels.each, **self._grid, **self._running, executor=executor)
        except SweepInterrupted as interrupt:
            seed = interrupt.seed if simulates else None
            interrupt.add_note(self._how_to_resume(len(interrupt.table), seed))
            try:
                show(interrupt.table, False)
            finally:  # Ctrl-C may have ended the reader of a pipe too
                if self._figure is not None:
                    interrupt.add_note(_draw_finished(interrupt.table, self._figure))
                raise interrupt
        try:
            show(table, True)
        finally:
            if self._figure is not None and table["antennas"].notna().any():
                self._figure.save_curves(table)

    def _how_to_resume(self, done: int, seed: int | None) -> str:
        start = f"Interrupted with {counted(done, 'point')} done."
        if store := self._given.text("--store"):
            return f"{start} The work is in {store!r}: run the same command again to resume."
        again = "" if seed is None else f", and --seed {seed} for the same counts"
        return f"{start} Nothing was stored. For a run that can resume, add --store FILE{again}."


def _draw_finished(table: pd.DataFrame, figure: Figure) -> str:
    if not table["antennas"].notna().any():
        return "--plot has nothing to draw yet."
    try:
        figure.save_curves(table)
    except (ValueError, OSError) as error:
        return f"No figure was saved: {in_options(error)}."
    return f"The figure in {str(figure.file)!r} has only those points."


def _join(address: str, stack: ExitStack) -> object:
    try:
        from ncsimo.study.cluster import connect
    except ModuleNotFoundError:
        raise InputError(
            "--scheduler: joining a cluster needs Dask, which is not installed: install ncsimo "
            "with its extra [dask], or run: pip install 'dask[distributed]'"
        ) from None
    with blame("--scheduler"):
        return stack.enter_context(connect(address))
