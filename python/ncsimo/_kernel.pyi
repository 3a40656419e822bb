from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "STREAM_VERSION",
    "Channel",
    "Code",
    "DrawTable",
    "Rays",
    "Receiver",
    "Simulator",
    "Window",
    "__version__",
    "draw_mixture",
    "simd_paths",
    "soft_linear",
]

__version__: str
STREAM_VERSION: int

_Chunk: TypeAlias = tuple[int, int]
_Poll: TypeAlias = Callable[[int], bool | None]
_Indices: TypeAlias = NDArray[np.uint32]
_Floats: TypeAlias = NDArray[np.float64]
_Tails: TypeAlias = tuple[_Floats, _Floats, _Floats, _Floats]
_Patterns: TypeAlias = _Floats | NDArray[np.uint8]

@final
class Channel:
    def __new__(
        cls,
        *,
        line_of_sight: Sequence[float],
        factor: Sequence[Sequence[float]],
        fading: str | Sequence[Sequence[float]],
        antennas: int,
        modes: Sequence[tuple[float, float]] | None,
        noise_power: float,
        draws: DrawTable | Rays | None = None,
    ) -> Channel: ...

@final
class Code:
    def __new__(
        cls,
        *,
        lifting: int,
        checks: tuple[_Indices, _Indices],
        steps: tuple[_Indices, _Indices],
        information: _Indices,
        sent: _Indices,
        fillers: _Indices,
        iterations: int,
    ) -> Code: ...
    def encode(self, bits: NDArray[np.uint8], simd: str | None = None) -> NDArray[np.uint8]: ...
    def decode(
        self, llrs: NDArray[np.float32], simd: str | None = None
    ) -> tuple[NDArray[np.uint8], int]:
        """Each row's information bits, and how many rows met their checks."""

@final
class DrawTable:
    def __new__(cls, batches: Iterable[NDArray[np.float32]]) -> DrawTable: ...

@final
class Rays:
    def __new__(
        cls,
        *,
        positions: Sequence[Sequence[float]],
        taps: Sequence[Sequence[float]],
        rays: Sequence[Sequence[Sequence[float]]],
    ) -> Rays: ...
    def draw(
        self, key: bytes, batches: Sequence[int], *, grams: bool, simd: str | None = None
    ) -> NDArray[np.float32]: ...

@final
class Receiver:
    @staticmethod
    def linear(equalizer: Sequence[float], thresholds: Sequence[float], delay: int) -> Receiver: ...
    @staticmethod
    def adaptive(prior: object) -> Receiver:
        """`prior` is an AdaptivePrior, whose fields are read by their names."""
    @staticmethod
    def detect_frames(
        prior: object, energy: _Floats, after_silence: Sequence[bool]
    ) -> NDArray[np.uint8]:
        """The adaptive receiver's level for every time of each row, margins included."""
    @staticmethod
    def error_distances(
        grams: _Floats,
        symbols: NDArray[np.uint8],
        amplitudes: Sequence[float],
        followed: Sequence[int],
        variance: tuple[float, float, float],
    ) -> _Floats: ...
    def decide(self, energy: Sequence[float]) -> _Indices:
        """The decisions on one block's z, which begins with the receiver's memory."""
    def llrs(self, energy: Sequence[float]) -> NDArray[np.float32]:
        """The LLRs of those decisions, time by time."""
    @staticmethod
    def frame_llrs(
        prior: object, energy: _Floats, after_silence: Sequence[bool]
    ) -> NDArray[np.float32]: ...

@final
class Simulator:
    def __new__(
        cls,
        channel: Channel,
        energies: Sequence[float],
        *,
        engine: str,
        block_length: int,
        key: bytes,
        measure: str | int | Code,
        simd: str | None = None,
    ) -> Simulator:
        """`measure` is "ser", "rate", the bits of a plain packet, or a code."""
    def run(
        self, receiver: Receiver, chunks: Sequence[_Chunk], threads: int, poll: _Poll
    ) -> list[dict[str, int | NDArray[np.int64]]]:
        """For each (index, blocks): the sums, by the names of a tally's fields.

        `poll` gets the symbols done so far every 50 ms. If it returns True, the run ends with
        the leading chunks that are complete. With 0 threads the caller's does the work, unpolled.
        """

    def discard_words(self, count: int) -> None:
        """Make `count` random 32-bit words and use none: the benchmarks' limit on speed."""

    def observe(self, margin: int, chunk: _Chunk, poll: _Poll) -> tuple[_Indices, _Floats] | None:
        """The counted symbols, and z with `margin` more times at each end. One row a block.

        It is None if `poll` ended the work.
        """

    def trace(self, receiver: Receiver, chunk: _Chunk) -> tuple[_Indices, _Floats, _Indices]:
        """The counted symbols, all the z that the receiver saw, and its decisions."""

@final
class Window:
    def __new__(
        cls,
        *,
        factor: _Floats,
        line_of_sight: _Floats,
        time_correlation: _Floats,
        modes: _Floats,
        noise: float,
        slots: NDArray[np.uintp],
        weights: _Floats,
        amplitudes: _Floats,
        size: int,
        grams: _Floats | None = None,
        simd: str | None = None,
    ) -> Window: ...
    @property
    def log_error(self) -> float:
        """The log of the largest error left in an exact tail whose integral did not converge."""
    def tilted(
        self,
        events: tuple[Sequence[int], Sequence[float], Sequence[float], int],
        draws: _Indices,
        each: int,
        seed: int,
    ) -> tuple[NDArray[np.uint8], NDArray[np.uintp], _Floats]:
        """`each` patterns on each of `draws`, with their events and log weights."""
    def exact(
        self,
        patterns: _Patterns,
        thresholds: _Floats,
        signs: _Floats,
        with_gradient: bool,
        agreement: float,
    ) -> _Tails:
        """The log tails, and their derivatives by threshold, weights and amplitudes, all flat."""
    def approximate(
        self,
        patterns: _Patterns,
        thresholds: _Floats,
        signs: _Floats,
        with_gradient: bool,
        skewness: _Floats | None,
    ) -> tuple[_Tails, _Floats]:
        """The same from three cumulants, and each pattern's mean, deviation and skewness."""

def draw_mixture(
    log_probabilities: _Floats, log_shares: _Floats, counts: Sequence[int], seed: int
) -> tuple[NDArray[np.uint8], _Floats]:
    """Patterns from each of components × positions × levels, and their log densities."""

def soft_linear(
    equalizer: Sequence[float],
    thresholds: Sequence[float],
    delay: int,
    knots: Sequence[float],
    llrs: Sequence[float],
) -> Receiver: ...
def simd_paths() -> list[str]:
    """The vector paths that this CPU can run, the fastest first."""
