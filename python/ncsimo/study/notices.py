"""Warnings that arise on workers, carried to the driver and given once for a whole sweep."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ncsimo import _warnings
from ncsimo.study.grid import Case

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
    """For each class of warning, its first message in the order of the grid, and a count."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, Case, str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, position: int, case: Case, notices: Iterable[Notice]) -> None:
        for kind, message in dict(notices).items():
            self._counts[kind] = self._counts.get(kind, 0) + 1
            if kind not in self._first or position < self._first[kind][0]:
                self._first[kind] = position, case, message

    def warn(self) -> None:
        for kind, (_, case, message) in sorted(self._first.items()):
            others = self._counts[kind] - 1
            where = f"at {case}" + (f", and likewise at {others:,} more" if others else "")
            category = getattr(_warnings, kind, _warnings.NcsimoWarning)
            _warnings.warn(f"{message} ({where})", category)
