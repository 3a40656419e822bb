"""What a simulation simulates, and its division into chunks."""

import hashlib
import json
import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ncsimo import _checks, _kernel
from ncsimo._errors import Message
from ncsimo._value import record
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.simulation import engines, reference
from ncsimo.simulation.measures import MEASURES, Measure
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.tally import Tally

ENGINES = ("statistic", "waveform", "reference")

# A seed's counts depend on its engine's streams, which the first number names, and on all in this
# file, which the second does. Raise one with any change, so that a store never mixes two versions.
STREAM_VERSION = f"{_kernel.STREAM_VERSION}.1"
_REFERENCE_STREAM_VERSION = "1.1"

_MAX_BLOCK_LENGTH = 10**12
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
    measure: Measure = field(default=MEASURES["ser"], compare=False)

    @property
    def stream_version(self) -> str:
        """The engine's streams, and after a plus any later version of the receiver."""
        streams = _REFERENCE_STREAM_VERSION if self.engine == "reference" else STREAM_VERSION
        version = receiver_of(self.scheme).version
        return streams if version == 1 else f"{streams}+{version}"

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
        return engines.engine_used(self.engine, self.link, self.block_times)

    @cached_property
    def block_seconds(self) -> float:
        """A rough cost of one block. It is a formula, since chunk sizes must never vary."""
        block_ns, symbol_ns = engines.block_ns(self.engine, self.link, self.block_times)
        symbol_ns += receiver_of(self.scheme).symbol_ns
        return 1e-9 * (block_ns + symbol_ns * self.block_times)

    def empty_tally(self) -> Tally:
        return self.measure.empty(len(self.scheme.energies))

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
    """The task, with the user's `block_length` checked, or the default one."""
    if block_length is None:
        block_length = default_block_length(link, scheme)
    longest = reference.MAX_BLOCK_LENGTH if engine == "reference" else _MAX_BLOCK_LENGTH
    asked = _checks.whole("block_length", block_length, 1, longest)
    length, frame = _followed(link, scheme, asked), receiver_of(scheme).frame
    if length < asked:
        warn(
            f"block_length is {length:,} in place of {asked:,}, over which this doppler would "
            "take too much memory; the SER does not depend on it",
            NcsimoWarning,
        )
    if length % frame:
        complaint = "{block_length} must be a multiple of the scheme's {frame_length}, {}, got {}"
        raise ValueError(Message(complaint, frame, length))
    return Task(link, scheme, engine, length, seed)


def default_block_length(link: Link, scheme: Constellation) -> int:
    """The receiver's own choice, halved for as long as that makes a counted symbol cheaper.

    Under Doppler a symbol costs more the longer its block is.
    """
    receiver = receiver_of(scheme)

    def symbol_cost(length: int) -> float:
        times = receiver.memory + length
        return engines.inputs(link, times) ** 2 * times / length

    length = _followed(link, scheme, receiver.default_block_length(link))
    while symbol_cost(shorter := _halved(scheme, length)) < symbol_cost(length):
        length = shorter
    return length


def _followed(link: Link, scheme: Constellation, length: int) -> int:
    """`length`, halved until the kernel can follow the Doppler over it."""
    memory = receiver_of(scheme).memory
    while math.isinf(engines.inputs(link, memory + length)):
        if _halved(scheme, length) == length:
            raise ValueError(
                f"the receiver sees {memory + length:,} symbols at once, which is too many to "
                "simulate with this doppler: give the scheme a shorter frame or margin"
            )
        length = _halved(scheme, length)
    return length


def _halved(scheme: Constellation, length: int) -> int:
    frame = receiver_of(scheme).frame
    return frame * max(1, length // frame // 2)


def checked_seed(seed: object) -> int:
    """The user's seed, or for None a new one, short enough to survive a spreadsheet."""
    if seed is None:
        return secrets.randbelow(10**11)
    return _checks.whole("seed", seed, 0, _checks.MAX_SEED)


def _six_digits(part: Any) -> object:
    """Of a record or any part of one. A list's numbers are taken relative to its largest."""
    if isinstance(part, dict):
        return {name: _six_digits(one) for name, one in part.items()}
    if not isinstance(part, list):
        return f"{part:.6g}" if isinstance(part, float) else part
    if not all(isinstance(entry, float | int) for entry in part):
        return [_six_digits(entry) for entry in part]
    scale = max(map(abs, part), default=0) or 1.0
    return [round(value / scale * 1e6) for value in part]
