"""Reports of progress: their display, with the time remaining, and cancellation through them."""

import sys
import time
from contextvars import ContextVar
from datetime import timedelta
from threading import Event
from typing import Any, Self

from ncsimo import _checks
from ncsimo._text import printable

_QUIET_SECONDS = 0.3  # quick work shows nothing, and does not pay for importing a display

# Signals reach the main thread only, so work on any other ends when it finds this event set.
cancellation: ContextVar[Event | None] = ContextVar("cancellation", default=None)


class Cancelled(BaseException):
    """Ends the work of one thread as Ctrl-C would."""


def checkpoint() -> None:
    """Every report of progress passes here. A long loop with nothing to report calls it itself."""
    if (event := cancellation.get()) is not None and event.is_set():
        raise Cancelled


class Progress:
    """A context whose `update` is cheap enough to call at every step of the work.

    `wanted` is the user's `progress` argument: None shows it on a terminal or in a notebook.
    """

    def __init__(self, wanted: bool | None, title: str) -> None:
        self._wanted = None if wanted is None else _checks.flag("progress", wanted)
        self._title = title
        self._start = time.monotonic()
        self._due = self._start + (0 if wanted else _QUIET_SECONDS)
        self._display: _TerminalBar | _NotebookLine | _LogLines | None = None

    def update(self, fraction: float, note: str = "") -> None:
        """Say what `fraction` of the work is done, from 0 to 1."""
        checkpoint()
        now = time.monotonic()
        if self._wanted is False or now < self._due:
            return
        if self._display is None:
            self._display = _open_display(self._title, forced=bool(self._wanted))
        if self._display is None:
            self._wanted = False
            return
        fraction = min(max(fraction, 0.0), 1.0)
        elapsed = now - self._start
        left = timedelta(seconds=round(min(elapsed / fraction - elapsed, 1e9))) if fraction else "?"
        self._display.show(fraction, f"{fraction:4.0%}  {left} left  {printable(note)}".rstrip())
        self._due = now + self._display.interval

    def __enter__(self) -> Self:
        self.update(0.0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._display is not None:
            self._display.close()


def _open_display(title: str, *, forced: bool) -> "_TerminalBar | _NotebookLine | _LogLines | None":
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookLine(title, ipython.display)
    if sys.stderr is None:
        return None
    if sys.stderr.isatty():
        return _TerminalBar(title)
    return _LogLines(title) if forced else None


class _TerminalBar:
    interval = 0.1

    def __init__(self, title: str) -> None:
        from rich import console, progress, table

        self._bar = progress.Progress(
            progress.TextColumn(title, markup=False),
            progress.BarColumn(bar_width=20),
            progress.TextColumn(
                "{task.description}", markup=False, table_column=table.Column(no_wrap=True)
            ),
            console=console.Console(stderr=True),
            auto_refresh=False,  # a refresh thread would be unsafe in a process that forks
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1.0)
        self._bar.start()

    def show(self, fraction: float, text: str) -> None:
        self._bar.update(self._task, completed=fraction, description=text, refresh=True)

    def close(self) -> None:
        self._bar.stop()


class _NotebookLine:
    """One line of plain text, rewritten in place: rich's bar would need ipywidgets."""

    interval = 0.25

    def __init__(self, title: str, display_module: Any) -> None:
        self._title = title
        self._handle = display_module.display({"text/plain": title}, raw=True, display_id=True)

    def show(self, fraction: float, text: str) -> None:
        bar = ("█" * round(20 * fraction)).ljust(20, "░")
        self._handle.update({"text/plain": f"{self._title} {bar} {text}"}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


class _LogLines:
    interval = 5.0

    def __init__(self, title: str) -> None:
        self._title = title

    def show(self, fraction: float, text: str) -> None:
        print(self._title, text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass
