"""The warnings that ncsimo gives, and how those from workers are given once for a whole study."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

from ncsimo._errors import Message

_PACKAGE = str(Path(__file__).parent)

Notice = tuple[str, str]
"""The name of a warning's class, and its message."""

_collected: ContextVar[list[Notice] | None] = ContextVar("collected", default=None)


class NcsimoWarning(UserWarning):
    """The base of every ncsimo warning."""


class ResidualInterferenceWarning(NcsimoWarning):
    """Zero forcing of the default length leaves much of the channel's interference."""


class MergedLevelsWarning(NcsimoWarning):
    """The link cannot carry that many levels, so the best design gives some the same energy."""


class PrecisionWarning(NcsimoWarning):
    """An estimate is less precise than was asked for. Its interval says by how much."""


class ApproximationWarning(NcsimoWarning):
    """One of the paper's formulas is used outside its premises."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found."""
    if (notices := _collected.get()) is not None:
        notices.append((category.__name__, message))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def give(kind: str, message: str) -> None:
    """Warn of a notice."""
    warn(message, globals().get(kind, NcsimoWarning))


@contextmanager
def gathered() -> Iterator[list[Notice]]:
    """Hold back this thread's ncsimo warnings. `catch_warnings` is not thread-safe."""
    notices: list[Notice] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


class Digest:
    """For each class of warning, its first message, and a count of the places that gave it."""

    def __init__(self) -> None:
        self._given: dict[str, list[tuple[int, object, str]]] = {}

    def add(self, position: int, place: object, notices: Iterable[Notice]) -> None:
        """`place` is printed after "at", and `position` puts the places in order."""
        for kind, message in dict(notices).items():
            self._given.setdefault(kind, []).append((position, place, message))

    def warn(self) -> None:
        for kind, given in sorted(self._given.items()):
            (_, place, message), others = min(given, key=lambda each: each[0]), len(given) - 1
            where = f"at {place}" + (f", and likewise at {others:,} more" if others else "")
            give(kind, Message("{} ({})", message, where))
