"""The named sums that some whole blocks leave behind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ncsimo._checks import Ints

_LARGEST = "largest_burst"


@dataclass(frozen=True, eq=False)
class Tally:
    """Integers only, so that a sum of tallies is the same in any grouping.

    The fields of each kind are an array of counts, `blocks`, and further numbers. All add, but for
    `largest_burst`, which takes the maximum.
    """

    if TYPE_CHECKING:

        @property
        def blocks(self) -> int: ...

        @property
        def symbols(self) -> int: ...

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).items(), vars(other).values(), strict=True)
        return type(self)(*[max(a, b) if name == _LARGEST else a + b for (name, a), b in pairs])

    def growth_over(self, held: Self) -> float:
        """The greatest share by which adding this to `held` would change one of its numbers."""
        pairs = zip(list(vars(self).items())[1:], list(vars(held).values())[1:], strict=True)
        grown = ((new, old) for (name, new), old in pairs if new and name != _LARGEST)
        return max((abs(new / old) if old else math.inf for new, old in grown), default=0.0)

    def record(self) -> dict[str, Any]:
        """The sums as JSON's types."""
        (name, counts), *numbers = vars(self).items()
        return {name: counts.tolist(), **dict(numbers)}

    def pack(self, tallies: Sequence[Self]) -> Ints:
        """A row for each of `tallies`, which are shaped like this one.

        One array travels to a driver many times faster than a list of tallies.
        """
        counts, *numbers = vars(self).values()
        rows = np.empty((len(tallies), len(numbers) + counts.size), np.int64)
        for row, tally in zip(rows, tallies, strict=True):
            counts, *numbers = vars(tally).values()
            row[: len(numbers)], row[len(numbers) :] = numbers, counts.ravel()
        return rows

    def unpack(self, rows: Ints) -> list[Self]:
        """What `pack` was given."""
        counts, *numbers = vars(self).values()
        arrays = rows[:, len(numbers) :].reshape(-1, *counts.shape)
        unpacked = zip(arrays, rows[:, : len(numbers)].tolist(), strict=True)
        return [type(self)(*[array, *numbers]) for array, numbers in unpacked]

    def total(self, rows: Ints) -> Self:
        """The sum of the tallies that `pack` was given."""
        row = rows.sum(axis=0)
        for column, name in enumerate(list(vars(self))[1:]):
            if name == _LARGEST:
                row[column] = rows[:, column].max(initial=0)
        return self.unpack(row[None])[0]


@dataclass(frozen=True, eq=False)
class ErrorTally(Tally):
    """Decisions against what was sent. A burst is the number of errors in one block."""

    confusion: Ints
    blocks: int
    bursts: int
    """The blocks with at least one error."""
    squared_bursts: int
    largest_burst: int
    """The largest that was seen, or that the receiver is known to make at rare times."""

    @classmethod
    def empty(cls, levels: int) -> Self:
        return cls(np.zeros((levels, levels), np.int64), 0, 0, 0, 0)

    @classmethod
    def count(cls, sent: Ints, decided: Ints, levels: int) -> Self:
        """One row a block."""
        cells = np.bincount((sent * levels + decided).ravel(), minlength=levels**2)
        confusion = cells.reshape(levels, levels).astype(np.int64)
        errors = np.sum(sent != decided, axis=1)
        bursts = np.count_nonzero(errors), errors @ errors, errors.max()
        return cls(confusion, len(errors), *map(int, bursts))

    @property
    def symbols(self) -> int:
        return int(self.confusion.sum())

    @property
    def errors(self) -> int:
        return self.symbols - int(self.confusion.trace())
