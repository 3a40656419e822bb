"""The named sums that some whole blocks leave behind, and the rates that come of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, ClassVar, Self, cast

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo._estimate import Estimate
from ncsimo.coding.labels import Bits, bit_distances, bits_per_symbol
from ncsimo.simulation.interval import binomial_rate, bursty_rate

# The kernel's measures have these three too.
DRAW_GROUPS = 128
UNITS_A_BIT = 256
BINS_A_BIT = 64

_LARGEST = "largest_burst"
SHARED = "blocks", "bursts", "squared_bursts", _LARGEST, "draw_errors"


class Tally(ABC):
    """Integers only, so that a sum of tallies is the same in any grouping.

    The sums are numbers and arrays, which all add but for `largest_burst`. A burst is what one
    block loses: symbols, bits or information.
    """

    OWN: ClassVar[tuple[str, ...]]
    """The sums of one kind alone. They come first."""
    symbols: int
    errors: int
    """What `Stop.errors` counts."""
    blocks: int
    bursts: int
    """The blocks that lost anything."""
    squared_bursts: int
    largest_burst: int
    """The largest that was seen, or that the receiver is known to make at rare times."""
    draw_errors: Ints | int
    """The bursts on a user's draws, by their numbers modulo `DRAW_GROUPS`. Otherwise 0."""

    def __init__(self, *sums: Any, **named: Any) -> None:
        names = self.OWN + SHARED
        pairs: Any = zip_longest(names, sums, fillvalue=0)
        self.sums: dict[str, Any] = dict(pairs, **named)
        vars(self).update(self.sums)

    @abstractmethod
    def estimate(self) -> Estimate:
        """Of one block or more."""

    @classmethod
    def empty(cls, levels: int) -> Self:
        return cls()

    def __add__(self, other: Self) -> Self:
        if not self.blocks:
            return other
        pairs = zip(self.sums.items(), other.sums.values(), strict=True)
        return type(self)(*[max(a, b) if name == _LARGEST else a + b for (name, a), b in pairs])

    def but(self, **sums: Ints | int) -> Self:
        return type(self)(**self.sums | sums)

    def growth_over(self, held: Self) -> float:
        """The greatest share by which adding this to `held` would change one of its numbers."""
        pairs = zip(self.sums.items(), held.sums.values(), strict=True)
        numbers = ((new, old) for (name, new), old in pairs if name != _LARGEST and _is_number(old))
        return max((new / old if old else math.inf for new, old in numbers if new), default=0.0)

    def record(self) -> dict[str, Any]:
        """The sums as JSON's types. Without a user's draws, `draw_errors` is left out."""
        sums = {name: one if _is_number(one) else one.tolist() for name, one in self.sums.items()}
        return {name: one for name, one in sums.items() if (name, one) != ("draw_errors", 0)}

    def pack(self, tallies: Sequence[Self]) -> Ints:
        """A row for each of `tallies`, which are shaped like this one.

        One array travels to a driver many times faster than a list of tallies.
        """
        columns = dict(self._columns())
        rows = np.empty((len(tallies), max(some.stop for some in columns.values())), np.int64)
        for name, some in columns.items() if tallies else ():
            rows[:, some] = np.reshape([tally.sums[name] for tally in tallies], (len(rows), -1))
        return rows

    def unpack(self, rows: Ints) -> list[Self]:
        """What `pack` was given."""
        columns = (
            rows[:, some.start].tolist()
            if _is_number(like)
            else rows[:, some].reshape(-1, *like.shape)
            for (_, some), like in zip(self._columns(), self.sums.values(), strict=True)
        )
        return list(map(type(self), *columns))

    def total(self, rows: Ints) -> Self:
        """The sum of the tallies that `pack` was given."""
        row, largest = rows.sum(axis=0), dict(self._columns())[_LARGEST]
        row[largest] = rows[:, largest].max(initial=0)
        return self.unpack(row[None])[0]

    def _columns(self) -> Iterator[tuple[str, slice]]:
        end = 0
        for name, one in self.sums.items():
            yield name, slice(end, end := end + (1 if _is_number(one) else one.size))


def _is_number(one: Any) -> bool:
    return not isinstance(one, np.ndarray)


def _burst_sums(bursts: Ints) -> tuple[int, int, int, int]:
    """`blocks` and the three sums that follow it."""
    sizes = bursts.tolist()
    return len(sizes), sum(map(bool, sizes)), sum(size**2 for size in sizes), max(sizes)


class ErrorTally(Tally):
    """Decisions against the symbols that were sent."""

    OWN = ("confusion",)
    confusion: Ints

    @cached_property
    def symbols(self) -> int:  # type: ignore[override]
        return sum(self.confusion.ravel().tolist())

    @cached_property
    def errors(self) -> int:  # type: ignore[override]
        return self.symbols - sum(self.confusion.diagonal().tolist())

    @classmethod
    def empty(cls, levels: int) -> Self:
        return cls(np.zeros((levels, levels), np.int64))

    @classmethod
    def count(cls, sent: Ints, decided: Ints, levels: int) -> Self:
        """One row a block."""
        cells = np.bincount((sent * levels + decided).ravel(), minlength=levels**2)
        confusion = cells.reshape(levels, levels).astype(np.int64)
        return cls(confusion, *_burst_sums(np.sum(sent != decided, axis=1)))

    def estimate(self) -> Estimate:
        return bursty_rate(self, self.errors, self.symbols)

    def bit_estimate(self) -> Estimate:
        """With Gray labels. Each burst counts by an error's root mean square of wrong bits."""
        levels = len(self.confusion)
        wrong_bits = bit_distances(levels)
        errors, squares = (int(np.vdot(self.confusion, wrong_bits**power)) for power in (1, 2))
        scale = math.sqrt(squares / max(self.errors, 1))
        return bursty_rate(self, errors, self.symbols * bits_per_symbol(levels), scale)


class CodewordTally(Tally):
    """Decoded information bits against those sent. A block is a codeword."""

    OWN = "bit_errors", "bits", "symbols"
    bit_errors: int
    bits: int
    errors = cast(int, property(lambda self: self.bursts))

    @classmethod
    def count(cls, message: Bits, decoded: Bits, symbols: int) -> Self:
        wrong = np.sum(message != decoded, axis=1)
        return cls(int(wrong.sum()), message.size, symbols, *_burst_sums(wrong))

    def estimate(self) -> Estimate:
        return binomial_rate(self.errors, self.blocks)


class RateTally(Tally):
    """The information that the LLRs lose, in units of 1/`UNITS_A_BIT` bit."""

    OWN, errors = ("histogram", "loss", "symbols"), 0
    histogram: Ints
    """The blocks by their rates, in bins of 1/`BINS_A_BIT` bit a symbol."""
    loss: int

    @classmethod
    def empty(cls, levels: int) -> Self:
        return cls(np.zeros(bits_per_symbol(levels) * BINS_A_BIT, np.int64))

    @classmethod
    def count(cls, bits: Bits, llrs: Floats) -> Self:
        """Both are blocks × symbols × the bits of a label."""
        blocks, length, width = bits.shape
        lost = np.logaddexp(0, np.where(bits, llrs, -llrs)).sum(axis=(1, 2)) / math.log(2)
        loss = np.rint(lost * UNITS_A_BIT).astype(np.int64)
        bins = width * BINS_A_BIT + -loss * BINS_A_BIT // (length * UNITS_A_BIT)
        histogram = np.bincount(bins.clip(0, width * BINS_A_BIT - 1), minlength=width * BINS_A_BIT)
        return cls(histogram, int(loss.sum()), blocks * length, *_burst_sums(loss))

    def estimate(self) -> Estimate:
        """The bits of a label less those lost. Sending nothing achieves 0, so it is never less."""
        width = len(self.histogram) // BINS_A_BIT
        whole = self.symbols * width * UNITS_A_BIT
        lost = bursty_rate(self, self.loss, whole)
        shares = self.loss / whole, lost.high, lost.low
        value, low, high = (width * max(1 - share, 0.0) for share in shares)
        return Estimate(value, low, high)
