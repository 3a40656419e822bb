"""What a simulation simulates, and its division into chunks."""

import hashlib
import json
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ncsimo import _checks, _kernel
from ncsimo._value import record
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.simulation import cost
from ncsimo.simulation.block_length import default_block_length
from ncsimo.simulation.receivers import receiver_of

ENGINES = ("statistic", "waveform", "reference")

# A seed's counts depend on its engine's streams, which the first number names, and on all in this
# file, which the second does. Raise one with any change, so that a store never mixes two versions.
STREAM_VERSION = f"{_kernel.STREAM_VERSION}.1"
_REFERENCE_STREAM_VERSION = "1.1"

_FIRST_CHUNK_SYMBOLS = 1024
_CHUNK_SECONDS = 0.004
_STATISTIC_LANES = 16  # that engine runs this many blocks side by side


class Chunk(NamedTuple):
    """The first `blocks` blocks of chunk `number`, which has a random stream of its own."""

    number: int
    blocks: int


@dataclass(frozen=True)
class Task:
    """All that fixes the counts of each chunk. How many are wanted is no part of it."""

    link: Link
    scheme: Constellation
    engine: str
    block_length: int
    seed: int

    @property
    def stream_version(self) -> str:
        return _REFERENCE_STREAM_VERSION if self.engine == "reference" else STREAM_VERSION

    @cached_property
    def identity(self) -> str:
        """Equal for two tasks only if their chunks may be added together."""
        return self._digest(lambda part: part, self.stream_version).hex()

    @cached_property
    def stream_key(self) -> bytes:
        """The key of the random streams.

        It takes the numbers to six digits, since the last digits of a design or of a pulse vary
        with the CPU, and should not change every random number.
        """
        return self._digest(_six_digits)

    @property
    def block_times(self) -> int:
        """The values of z in a block."""
        return receiver_of(self.scheme).memory + self.block_length

    @cached_property
    def kernel_engine(self) -> str:
        return cost.engine_used(self.engine, self.link, self.block_times)

    @cached_property
    def block_seconds(self) -> float:
        """A rough cost of one block. It is a formula, since chunk sizes must never vary."""
        block_ns, symbol_ns = cost.block_ns(self.engine, self.link, self.block_times)
        symbol_ns += receiver_of(self.scheme).symbol_ns
        return 1e-9 * (block_ns + symbol_ns * self.block_times)

    def chunk(self, number: int) -> Chunk:
        """Chunks start small, for quick answers, and double up to a few milliseconds."""
        group = _STATISTIC_LANES if self.kernel_engine == "statistic" else 1
        target = _CHUNK_SECONDS * (8 if self.engine == "reference" else 1)
        largest = max(1, int(target / (self.block_seconds * group)))
        first = max(1, _FIRST_CHUNK_SYMBOLS // (self.block_length * group))
        return Chunk(number, group * min(first << min(number, 32), largest))

    def _digest(self, written: Callable[[Any], object], *versions: str) -> bytes:
        """The fields of release 0.1.0 keep their places, so that its stores and seeds go on."""
        link, channel, scheme = self.link, record(self.link.channel), record(self.scheme)
        arrays = [channel.pop("powers"), scheme.pop("energies")]
        arrays += [scheme.pop(name, []) for name in ("equalizer", "thresholds")]
        point = channel.pop("fading", "block"), link.antennas, link.snr_db, scheme.pop("delay", 0)
        run = self.engine, self.block_length, self.seed
        rest = [written(channel), written(scheme)] if channel or scheme else []
        parts = [*versions, [written(array) for array in arrays], *point, *run, *rest]
        text = json.dumps(parts, sort_keys=True)
        return hashlib.sha256(text.encode()).digest()


def make_task(
    link: Link, scheme: Constellation, engine: str, seed: int, block_length: int | None = None
) -> Task:
    return Task(link, scheme, engine, block_length or default_block_length(link, scheme), seed)


def checked_seed(seed: object) -> int:
    """The user's seed, or for None a new one, short enough to survive a spreadsheet."""
    if seed is None:
        return secrets.randbelow(10**11)
    return _checks.whole("seed", seed, 0, _checks.MAX_SEED)


def _six_digits(part: Any) -> object:
    """Of a record or any part of one. A list's numbers are taken relative to its largest."""
    if isinstance(part, dict):
        return {name: _six_digits(field) for name, field in part.items()}
    if not isinstance(part, list):
        return f"{part:.6g}" if isinstance(part, float) else part
    if not all(isinstance(entry, float | int) for entry in part):
        return [_six_digits(entry) for entry in part]
    scale = max(map(abs, part), default=0) or 1.0
    return [round(value / scale * 1e6) for value in part]
