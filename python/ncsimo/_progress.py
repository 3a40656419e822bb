"""Reports of progress: their display, with the time remaining, and cancellation through them."""

import math
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from datetime import timedelta
from functools import partial
from typing import Any, Self

from ncsimo import _checks
from ncsimo._text import printable

_QUIET_SECONDS = 0.3  # quick work shows nothing
_LEAST_FRACTION = 0.02  # less of the work tells nothing of the time left
_BAR = 20  # characters
_TERMINAL_SECONDS, _NOTEBOOK_SECONDS, _LOG_SECONDS = 0.1, 0.25, 5.0

_Display = Callable[[str, float, str], None]
"""Shows a title, the fraction done, and a text. An empty text wipes it."""

# Signals reach the main thread only, so other work ends when this function raises.
cancellation: ContextVar[Callable[[], None]] = ContextVar("cancellation", default=lambda: None)


class _Cancelled(BaseException):
    """Ends the work of one thread as Ctrl-C would."""


def checkpoint() -> None:
    """Every report of progress passes here. A long loop with nothing to report calls it itself."""
    cancellation.get()()


@contextmanager
def until(is_over: Callable[[], bool]) -> Iterator[None]:
    """Skip the rest of the block at the first checkpoint at which it `is_over`."""
    outer, end = copy_context(), _Cancelled()

    def check() -> None:
        if outer.run(is_over):  # where its own checkpoints do not lead back here
            raise end

    token = cancellation.set(check)
    try:
        yield
    except _Cancelled as cancelled:
        if cancelled is not end:
            raise
    finally:
        cancellation.reset(token)


class Progress:
    """A context whose `update` is cheap enough to call at every step of the work.

    `wanted` is the user's `progress` argument: None shows it on a terminal or in a notebook.
    """

    def __init__(self, wanted: bool | None, title: str) -> None:
        self._wanted = None if wanted is None else _checks.flag("progress", wanted)
        self._title = title
        self._start = time.monotonic()
        self._due = self._start + (0 if wanted else _QUIET_SECONDS)
        self._display: _Display | None = None

    def update(self, fraction: float, note: str = "") -> None:
        """Say what `fraction` of the work is done, from 0 to 1."""
        checkpoint()
        now = time.monotonic()
        if self._wanted is False or now < self._due:
            return
        if self._display is None:
            self._display, self._interval = _open_display(forced=bool(self._wanted))
        self._due = now + self._interval
        if self._display is None:
            return
        fraction = min(max(fraction, 0.0), 1.0)
        elapsed = now - self._start
        timing = f"{_clock(elapsed)} spent"
        if fraction >= _LEAST_FRACTION:
            timing = f"{fraction:.0%}, {_clock(elapsed / fraction - elapsed)} left"
        self._display(self._title, fraction, f"{timing}  {printable(note)}".rstrip())

    def __enter__(self) -> Self:
        self.update(0.0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._display is not None:
            self._display("", 0, "")


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")


def _line(title: str, fraction: float, text: str, room: int) -> str:
    """The bar shrinks first, since the text says more."""
    width = min(_BAR, room - len(title) - len(text) - 2)
    bar = ("━" * round(width * fraction)).ljust(width, "·") + " " if width > 4 else ""
    return f"{title} {bar}{text}"[:room] if text else ""


def _open_display(*, forced: bool) -> tuple[_Display | None, float]:
    """The display that suits, and the seconds between its updates."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        handle = ipython.display.display({"text/plain": ""}, raw=True, display_id=True)
        return partial(_in_notebook, handle), _NOTEBOOK_SECONDS
    if sys.stderr is not None and sys.stderr.isatty():
        return _on_terminal, _TERMINAL_SECONDS
    return (_in_log, _LOG_SECONDS) if forced and sys.stderr is not None else (None, math.inf)


def _on_terminal(title: str, fraction: float, text: str) -> None:
    """One line, with the cursor left at its start, so that any other output writes over it."""
    room = shutil.get_terminal_size().columns - 1
    print(_line(title, fraction, text, room).ljust(room), end="\r", file=sys.stderr, flush=True)


def _in_notebook(handle: Any, title: str, fraction: float, text: str) -> None:
    """One line of plain text, rewritten in place, which needs no ipywidgets."""
    handle.update({"text/plain": _line(title, fraction, text, 120)}, raw=True)


def _in_log(title: str, fraction: float, text: str) -> None:
    if text:
        print(title, text, file=sys.stderr, flush=True)
