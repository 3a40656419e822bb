"""Warnings that arise on workers, carried to the driver and given once for a whole study."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ncsimo import _warnings
from ncsimo._errors import Message

Notice = tuple[str, str]
"""The name of a warning's class, and its message."""


@contextmanager
def gathered() -> Iterator[list[Notice]]:
    """Hold back this thread's ncsimo warnings. The list is filled when the context ends."""
    notices: list[Notice] = []
    held: list[tuple[str, type[Warning]]] = []
    token = _warnings.collected.set(held)
    try:
        yield notices
    finally:
        _warnings.collected.reset(token)
    notices += [(category.__name__, message) for message, category in held]


class Digest:
    """For each class of warning, its first message, and a count of the places that gave it."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, object, str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, position: int, place: object, notices: Iterable[Notice]) -> None:
        """`place` is printed after "at", and `position` puts the places in order."""
        for kind, message in dict(notices).items():
            self._counts[kind] = self._counts.get(kind, 0) + 1
            if kind not in self._first or position < self._first[kind][0]:
                self._first[kind] = position, place, message

    def warn(self) -> None:
        for kind, (_, place, message) in sorted(self._first.items()):
            others = self._counts[kind] - 1
            where = f"at {place}" + (f", and likewise at {others:,} more" if others else "")
            category = getattr(_warnings, kind, _warnings.NcsimoWarning)
            _warnings.warn(Message("{} ({})", message, where), category)
