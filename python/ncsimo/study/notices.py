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


def give(kind: str, message: str) -> None:
    _warnings.warn(message, getattr(_warnings, kind, _warnings.NcsimoWarning))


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
