"""What a simulation simulates, and its division into chunks."""

import hashlib
import json
import math
import secrets
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ncsimo import _checks, _kernel
from ncsimo._errors import Message
from ncsimo._value import record
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.coding.code import Code, check_decodable, is_uncoded, word_ns
from ncsimo.coding.labels import bits_per_symbol
from ncsimo.model.channel import Channel, draws_of
from ncsimo.model.constellation import Constellation, abilities_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import check_pair
from ncsimo.simulation import engines, reference
from ncsimo.simulation.measures import MEASURES, Measure
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.receivers.receiver import SampleReceiver, SoftReceiver
from ncsimo.simulation.tally import DRAW_GROUPS, Tally

ENGINES = ("statistic", "waveform", "reference")

# A seed's counts depend on its engine's streams, which the first number names, and on all in this
# file, which the second does. Raise one with any change, so that a store never mixes two versions.
STREAM_VERSION = f"{_kernel.STREAM_VERSION}.1"
_CORRELATED_STREAM_VERSION = f"{_kernel.STREAM_VERSION}.2"  # of "statistic" on such antennas

_MAX_BLOCK_LENGTH = 10**12
_MAX_SOFT_BLOCK_LENGTH = 2**16  # a soft receiver holds whole blocks
_RATE_BLOCK_LENGTH = 512  # about a codeword, so that the outage is near a good code's BLER
_ALWAYS_FOLLOWED = 724  # times, whatever the Doppler: Φ then has 724² entries at most
_MOST_GRAM_INPUTS = 768  # the statistic engine then holds 38 MB a thread
_FIRST_CHUNK_SYMBOLS = 1024
_CHUNK_SECONDS = 0.004
_ENCODER = json.JSONEncoder(sort_keys=True, check_circular=False)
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
    measured: str = "ser"
    code: Code | None = None

    @property
    def measure(self) -> Measure:
        return MEASURES[self.measured]

    @property
    def is_soft(self) -> bool:
        """Whether the measure takes LLRs."""
        return not is_uncoded(self.code) if self.code else not self.measure.counts_errors

    def soft_receiver(self) -> SoftReceiver | None:
        return receiver_of(self.scheme).soft(self.link) if self.is_soft else None

    @property
    def stream_version(self) -> str:
        """The engine's streams, and after a plus any later version of the receiver."""
        is_reference = self.engine == "reference"
        streams = reference.stream_version(self.link) if is_reference else STREAM_VERSION
        if self.engine == "statistic" and self.link.channel.correlation:
            streams = _CORRELATED_STREAM_VERSION
        version = receiver_of(self.scheme).version
        return streams if version == 1 else f"{streams}+{version}"

    @cached_property
    def identity(self) -> str:
        """Equal for two tasks only if their chunks may be added together."""
        return self._digest(copy, self.stream_version).hex()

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
        """Where fast Doppler would make the Gram matrix too large, every antenna is drawn."""
        if self.engine != "statistic":
            return self.engine
        fits = engines.inputs(self.link, self.block_times) <= _MOST_GRAM_INPUTS
        return "statistic" if fits else "waveform"

    @cached_property
    def block_seconds(self) -> float:
        """A rough cost of one block. It is a formula, since chunk sizes must never vary."""
        block_ns, symbol_ns = engines.block_ns(self.kernel_engine, self.link, self.block_times)
        symbol_ns += (self.soft_receiver() or receiver_of(self.scheme)).symbol_ns
        if self.code and self.is_soft:
            block_ns += word_ns(self.code)
        return 1e-9 * (block_ns + symbol_ns * self.block_times)

    def empty_tally(self) -> Tally:
        empty = self.measure.sums.empty(len(self.scheme.energies))
        if (draws := draws_of(self.link.channel)) and draws.count:
            return empty.but(draw_errors=np.zeros(min(draws.count, DRAW_GROUPS), np.int64))
        return empty

    def chunk(self, number: int) -> Chunk:
        """Chunks start small, for quick answers, and double up to a few milliseconds."""
        group = _STATISTIC_LANES if self.kernel_engine == "statistic" else 1
        target = _CHUNK_SECONDS * (8 if self.engine == "reference" else 1)
        largest = max(1, int(target / (self.block_seconds * group)))
        first = max(1, _FIRST_CHUNK_SYMBOLS // (self.block_length * group))
        return Chunk(number, group * min(first << min(number, 32), largest))

    def _digest(self, written: Callable[[Any], object], *versions: str) -> bytes:
        """The fields of release 0.1.0 keep their places, so that its stores and seeds go on."""
        link = self.link
        arrays, fading, delay, rest = _records(link.channel, self.scheme, written)
        point = fading, link.antennas, link.snr_db, delay
        run = self.engine, self.block_length, self.seed
        if self.measured != "ser":
            rest = [*rest, self.measured, record(self.code) if self.code else None]
        text = _ENCODER.encode([*versions, arrays, *point, *run, *rest])
        return hashlib.sha256(text.encode()).digest()


@lru_cache(maxsize=16)
def _records(channel: Channel, scheme: Constellation, written: Callable[[Any], object]) -> Any:
    """Their arrays, the fading, the delay, and all else."""
    first, second = record(channel), record(scheme)
    arrays = [first.pop("powers"), second.pop("energies")]
    arrays += [second.pop(name, []) for name in ("equalizer", "thresholds")]
    fading, delay = first.pop("fading", "block"), second.pop("delay", 0)
    rest = [written(first), written(second)] if first or second else []
    return [written(array) for array in arrays], fading, delay, rest


def make_task(
    link: Link,
    scheme: Constellation,
    engine: str,
    seed: int,
    block_length: int | None = None,
    *,
    code: Code | None = None,
    measure: str | None = None,
) -> Task:
    """The checked task. With a code the measure is "bler", and the block is one codeword."""
    check_pair(link, scheme)
    engine = _checks.choice("engine", engine, ENGINES)
    measured = "bler" if code is not None and measure in (None, "ser") else measure or "ser"
    if (code is not None) != (measured == "bler"):
        raise ValueError(Message('{code} goes with the BLER alone, got {measure} "{}"', measured))
    if isinstance(receiver_of(scheme), SampleReceiver):
        if engine == "waveform":
            raise ValueError(
                '"waveform" gives only energies, and this receiver takes the samples: '
                'leave it out, or take "reference"'
            )
        engine = "reference"
    _checks.effect("code", code, Code, "Code.nr_ldpc(512, 1024)")
    task = Task(link, scheme, engine, 0, seed, measured, code)
    if task.is_soft and not abilities_of(scheme).soft:
        raise ValueError(
            "a code and the achievable rate need likelihoods, which only the linear and the "
            "adaptive receiver give: this one can count plain packets, with Code.uncoded"
        )
    if measured != "ser":
        bits_per_symbol(len(scheme.energies))
    if code and task.is_soft:
        check_decodable(code)
    return Task(link, scheme, engine, _block_length(task, block_length), seed, measured, code)


def _block_length(task: Task, asked: int | None) -> int:
    """The user's length or the default, or with a warning a shorter one that Doppler allows."""
    link, code, receiver = task.link, task.code, receiver_of(task.scheme)
    unit, longest = 1 if task.is_soft else receiver.frame, _MAX_BLOCK_LENGTH
    if task.is_soft or task.engine == "reference":
        longest = _MAX_SOFT_BLOCK_LENGTH if task.is_soft else reference.MAX_BLOCK_LENGTH
    if code and asked is not None:
        raise ValueError(Message("{block_length} cannot go with a {code}: a block is a codeword"))
    if code:  # random symbols fill the receiver's frame
        symbols = -(-code.n // bits_per_symbol(len(task.scheme.energies)))
        unit = wanted = max(symbols + -symbols % unit, receiver.frame)
        _checks.whole("the symbols of a codeword", wanted, 1, longest)
    elif asked is not None:
        wanted = _checks.whole("block_length", asked, 1, longest)
    elif task.is_soft:
        wanted = max(_RATE_BLOCK_LENGTH, receiver.frame)
    else:
        wanted = receiver.default_block_length(link)
    if wanted % unit:
        complaint = "{block_length} must be a multiple of the scheme's {frame_length}, {}, got {}"
        raise ValueError(Message(complaint, unit, wanted))
    if isinstance(receiver, SampleReceiver):  # it needs no Φ
        return wanted
    length = wanted
    while math.isinf(engines.inputs(link, receiver.memory + length)):
        if length == unit:
            raise ValueError(
                f"the receiver sees {receiver.memory + length:,} symbols at once, too many to "
                f"simulate with this doppler: a frame or codeword of {_ALWAYS_FOLLOWED} would "
                "serve, margins included"
            )
        length = unit * max(1, length // unit // 2)
    # No exact SER would exist for a receiver that learnt from its block.
    is_free = abilities_of(task.scheme).exact_ser and task.measured == "ser"
    if is_free and asked is None:
        return _cheapest(link, receiver.memory, length)
    if length < wanted:
        warn(
            f"block_length is {length:,} in place of {wanted:,}, over which this doppler would "
            f"take too much memory{'; the SER does not depend on it' * is_free}",
            NcsimoWarning,
        )
    return length


@lru_cache(maxsize=16)
def _cheapest(link: Link, memory: int, length: int) -> int:
    """`length`, halved for as long as that makes a counted symbol cheaper, as Doppler may."""

    def symbol_cost(length: int) -> float:
        return engines.inputs(link, memory + length) ** 2 * (memory + length) / length

    while symbol_cost(shorter := max(1, length // 2)) < symbol_cost(length):
        length = shorter
    return length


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
