from collections.abc import Callable, Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["STREAM_VERSION", "Simulator", "__version__", "decide", "simd_paths"]

__version__: str
STREAM_VERSION: int

@final
class Simulator:
    def __new__(
        cls,
        *,
        engine: str,
        powers: Sequence[float],
        fading: str,
        antennas: int,
        noise_power: float,
        energies: Sequence[float],
        equalizer: Sequence[float],
        thresholds: Sequence[float],
        delay: int,
        block_length: int,
        key: bytes,
        simd: str | None = None,
    ) -> Simulator: ...
    def run(
        self, chunks: Sequence[tuple[int, int]], threads: int, poll: Callable[[int], bool]
    ) -> list[tuple[NDArray[np.int64], int, int, int]]:
        """For each (index, blocks): confusion, blocks with errors, Σ errors², largest burst.

        `poll` gets the symbols done so far every 50 ms. If it returns True, the run ends with
        the leading chunks that are complete. With 0 threads the caller's does the work, unpolled.
        """

    def discard_words(self, count: int) -> None:
        """Make `count` random 32-bit words and use none: the benchmarks' limit on speed."""

    def trace(
        self, chunk: int, blocks: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.float64], NDArray[np.float64], NDArray[np.uint32]]:
        """s(t − delay), z(t), ψ(t) and the decision, each of shape (blocks, block_length)."""

def decide(
    energy: Sequence[float], equalizer: Sequence[float], thresholds: Sequence[float]
) -> NDArray[np.uint32]:
    """The engines' receiver on a given z: one decision for each full window of the equalizer."""

def simd_paths() -> list[str]:
    """The vector paths that this CPU can run, the fastest first."""
