"""Channels that are known by their draws: generated from rays, or given as data.

While the taps H are constant, the energy sees them only through the Gram matrix Γ = Re(H·Hᴴ)/M.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo._value import Value

Gains = NDArray[np.complex128]
Indices = range | Ints

# An array with more entries than this is large: it is not copied, and what derives from it is kept
# in single precision.
LARGE = 2**24
_CHUNK = 2**18  # entries, which stay in the cache
_PROBES = 4096
_FEW = 5  # draws, and at most a tenth of all


class DrawsKey(Value):
    """What a record holds of the draws."""

    sha256: str
    count: int | None
    antennas: int


_alive: "WeakValueDictionary[int, Draws]" = WeakValueDictionary()


class Draws(ABC):
    """Generated draw number i is a function of i and the seed. A user's draws ignore the seed."""

    def __init__(self, sha256: str, count: int | None, antennas: int, taps: int) -> None:
        self.key = DrawsKey._of(sha256=sha256, count=count, antennas=antennas)
        self.count = count
        """How many a user gave, or None if they are generated."""
        self.antennas, self.taps = antennas, taps
        self.notes: dict[str, str] = {}
        """For the channel's name: what its settings do not tell."""
        _alive[id(self)] = self

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        _alive[id(self)] = self

    @abstractmethod
    def gains(self, antennas: int, indices: Indices, seed: int = 0) -> Gains:
        """H at the first `antennas`, as draws × taps × antennas."""

    @abstractmethod
    def grams(self, antennas: int, indices: Indices, seed: int = 0) -> Floats:
        """Γ, as draws × taps × taps."""

    def sample(self, most: int) -> range:
        """Up to `most` draws, spread evenly over a user's."""
        return range(most) if self.count is None else range(0, self.count, -(-self.count // most))


def draws_with(key: DrawsKey) -> Draws:
    """The draws of that key, from wherever this process holds them."""
    for reference in _alive.valuerefs():
        if (draws := reference()) and draws.key == key:
            return draws
    raise ValueError("this channel has only the hash of its draws: make it again from its data")


class GivenDraws(Draws):
    """A user's draws. Their taps are kept, or if those are large, made when they are asked for."""

    count: int
    mean: Floats
    """Γ's, over all draws and antennas."""

    def __init__(
        self,
        sha256: str,
        paths: NDArray[Any],
        pulses: NDArray[Any] | None = None,
        pulse_of_draw: Ints | None = None,
    ) -> None:
        """`paths` is draws × paths × antennas. Each of the `pulses` is taps × paths."""
        count, length, antennas = paths.shape
        super().__init__(sha256, count, antennas, length if pulses is None else pulses.shape[1])
        self._paths, self._pulses, self._pulse_of_draw = paths, pulses, pulse_of_draw
        self._scales, self._probe = np.ones(count), self._probed()
        self._grams: dict[int, NDArray[Any]] = {}
        if count * self.taps * antennas <= LARGE:
            taps = np.empty((count, self.taps, antennas), np.complex128)
            for some in chunks(count, paths[0].size):
                taps[some] = self.gains(antennas, some)
            self._paths, self._pulses = taps, None
            self._probe = self._probed()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_grams": {}}

    def scale(self, powers: Floats) -> None:
        """Multiply each draw's power. It is a step of making them."""
        self._scales *= np.sqrt(powers)
        for grams in self._grams.values():
            grams *= powers[:, None, None]

    def gains(self, antennas: int, indices: Indices, seed: int = 0) -> Gains:
        if self._probed() != self._probe:
            raise ValueError(
                "the array of gains has changed since the channel was made, and it was too large "
                "to copy: make the channel again"
            )
        indices = np.asarray(indices, np.intp)
        parts = real_parts(self._paths[indices, :, :antennas])
        if self._pulses is not None and self._pulse_of_draw is not None:
            parts = self._pulses[self._pulse_of_draw[indices]] @ parts
        parts *= self._scales[indices, None, None]
        return parts.view(np.complex128)

    def grams(self, antennas: int, indices: Indices, seed: int = 0) -> Floats:
        if antennas in self._grams or len(indices) > self.count / 8:
            return self.all_grams(antennas)[np.asarray(indices, np.intp)].astype(np.float64)
        return self._computed(antennas, indices, np.float64)

    def all_grams(self, antennas: int) -> NDArray[Any]:
        """Γ of every draw, in single precision if that is large. The latest few are kept."""
        if (grams := self._grams.get(antennas)) is None:
            size = self.count * self.taps**2
            kept = list(self._grams.items())[::-1][: LARGE // size]
            self._grams = dict(kept[::-1])
            grams = self._computed(antennas, range(self.count), precision_for(size))
            self._grams[antennas] = grams
        return grams

    def _computed(self, antennas: int, indices: Indices, dtype: type) -> NDArray[Any]:
        grams: NDArray[Any] = np.empty((len(indices), self.taps, self.taps), dtype)
        for some in chunks(len(indices), max(self.taps, self._paths.shape[1]) * antennas):
            parts = self.gains(antennas, indices[some.start : some.stop]).view(np.float64)
            grams[some] = parts @ parts.mT / antennas
        return grams

    def _probed(self) -> bytes:
        """A sample of the entries, which shows most changes to an array that is not our own."""
        draws, paths, _ = self._paths.shape
        return self._paths[:: -(-draws * paths // _PROBES) * 16, :, 0].tobytes()


def few_draws_note(errors: ArrayLike, *, are_grouped: bool = False) -> str:
    """Empty unless a few draws hold most of the `errors`, which has an entry for each draw.

    >>> few_draws_note([1] * 20 + [80])[:56]
    '80 % of the errors are in 1 of the 21 draws (index 20), '
    """
    counts = np.asarray(errors, np.float64)
    worst = np.argsort(-counts, kind="stable")[: min(_FEW, len(counts) // 10)]
    shares = np.cumsum(counts[worst]) / max(counts.sum(), np.finfo(float).tiny)
    few = int(np.searchsorted(shares, 0.5, side="right")) + 1
    if few > len(worst):
        return ""
    found = (
        f"{100 * shares[few - 1]:.0f} % of the errors are in {few} of the {len(counts):,} draws "
        f"(index {', '.join(map(str, worst[:few]))})"
    )
    return (
        f"{'most of the errors are in a few of the draws' if are_grouped else found}, so other "
        "draws of the same channel may have quite another error rate: give more draws, or look at "
        "`ser_per_draw`"
    )


def chunks(count: int, size: int) -> Iterator[range]:
    """Ranges of `count` draws of `size` entries, each a small piece of work."""
    step = max(1, _CHUNK // size)
    for first in range(0, count, step):
        checkpoint()
        yield range(first, min(first + step, count))


def real_parts(gains: NDArray[Any]) -> Floats:
    """A copy in doubles, with each real part beside its imaginary one. Padding may be NaN: 0."""
    parts = np.array(gains, np.complex128, order="C").view(np.float64)
    return parts if np.isfinite(parts.sum()) else np.where(np.isfinite(parts), parts, 0.0)


def precision_for(entries: int) -> type:
    return np.float64 if entries <= LARGE else np.float32
