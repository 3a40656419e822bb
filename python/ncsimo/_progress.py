"""Reports of progress: their display, with the time remaining, and cancellation through them."""

import shutil
import sys
import time
from contextvars import ContextVar
from datetime import timedelta
from threading import Event
from typing import Any, Self

from ncsimo import _checks
from ncsimo._text import printable

_QUIET_SECONDS = 0.3  # quick work shows nothing
_LEAST_FRACTION = 0.02  # less of the work tells nothing of the time left
_BAR = 20  # characters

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
        self._display: _Terminal | _Notebook | _Log | None = None

    def update(self, fraction: float, note: str = "") -> None:
        """Say what `fraction` of the work is done, from 0 to 1."""
        checkpoint()
        now = time.monotonic()
        if self._wanted is False or now < self._due:
            return
        if self._display is None:
            self._display = _open_display(forced=bool(self._wanted))
        if self._display is None:
            self._wanted = False
            return
        fraction = min(max(fraction, 0.0), 1.0)
        elapsed = now - self._start
        timing = f"{_clock(elapsed)} spent"
        if fraction >= _LEAST_FRACTION:
            timing = f"{fraction:.0%}, {_clock(elapsed / fraction - elapsed)} left"
        self._display.show(self._title, fraction, f"{timing}  {printable(note)}".rstrip())
        self._due = now + self._display.interval

    def __enter__(self) -> Self:
        self.update(0.0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._display is not None:
            self._display.close()


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")


def _line(title: str, fraction: float, text: str, room: int) -> str:
    """The bar shrinks first, since the text says more."""
    width = min(_BAR, room - len(title) - len(text) - 2)
    bar = ("━" * round(width * fraction)).ljust(width, "·") + " " if width > 4 else ""
    return f"{title} {bar}{text}"[:room]


def _open_display(*, forced: bool) -> "_Terminal | _Notebook | _Log | None":
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return _Notebook(ipython.display)
    if sys.stderr is None:
        return None
    if sys.stderr.isatty():
        return _Terminal()
    return _Log() if forced else None


class _Terminal:
    """One line, with the cursor left at its start, so that any other output writes over it."""

    interval = 0.1

    def show(self, title: str, fraction: float, text: str) -> None:
        room = shutil.get_terminal_size().columns - 1
        print(_line(title, fraction, text, room).ljust(room), end="\r", file=sys.stderr, flush=True)

    def close(self) -> None:
        print(" " * (shutil.get_terminal_size().columns - 1), end="\r", file=sys.stderr, flush=True)


class _Notebook:
    """One line of plain text, rewritten in place, which needs no ipywidgets."""

    interval = 0.25

    def __init__(self, display_module: Any) -> None:
        self._handle = display_module.display({"text/plain": ""}, raw=True, display_id=True)

    def show(self, title: str, fraction: float, text: str) -> None:
        self._handle.update({"text/plain": _line(title, fraction, text, 120)}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


class _Log:
    interval = 5.0

    def show(self, title: str, fraction: float, text: str) -> None:
        print(title, text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass
