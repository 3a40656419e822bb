"""What the chain asks of a receiver."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo._errors import Message
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation import reference
from ncsimo.simulation.reference import Samples

_VALUES_AT_ONCE = 2**17  # enough to repay numpy's calls; few enough to stay in the cache
_MOST_VALUES = 2**25  # of one block: 512 MB


class SoftReceiver(Protocol):
    """A receiver's likelihoods, over the same window. An LLR is ln P(0)/P(1), and finite.

    The last axis of each answer has the log₂K bits of a Gray label, the most significant first.
    """

    symbol_ns: float

    def in_kernel(self) -> _kernel.Receiver: ...

    def llrs(self, z: Floats) -> Floats:
        """In numpy: blocks × decisions × bits, for the z that `Receiver.decide` takes."""

    def demodulate(self, z: Floats) -> Floats:
        """T × bits for a whole record of T values of z after silence. Row t is for symbol t."""


class Receiver:
    """The decision made at time t sees the times from t − `memory` on, and is on t − `delay`."""

    memory: int
    delay: int
    symbol_ns: float
    """A rough cost of one decision. It is a formula, since chunk sizes must never vary."""
    frame = 1
    """The decisions that are made together."""
    possible_burst = 0
    """The errors that a rare frame may hold."""
    version = 1
    """Raised with any change to its decisions, so that a store never mixes two."""

    def default_block_length(self, link: Link) -> int:
        return self.frame

    def in_kernel(self) -> _kernel.Receiver | None:
        """None if it runs only in Python."""

    def soft(self, link: Link) -> SoftReceiver | None:
        """Its likelihoods, assuming `link`. None if it only decides."""

    def decide(self, z: Floats) -> Ints:
        """In numpy. Each row of z is a block, with `memory` more times than it has decisions."""
        raise NotImplementedError


class SampleReceiver(Receiver, ABC):
    """It takes the complex samples y in place of z. Only the reference engine gives those."""

    symbol_ns, knows_taps = 100.0, False

    def default_block_length(self, link: Link) -> int:
        """Long enough to repay the warm-up, and short enough to see many channels."""
        return self.frame * -(-max(32, 2 * self.memory) // self.frame)

    @abstractmethod
    def amplitudes(self, link: Link, symbols: Ints) -> Floats | Samples:
        """What is sent for each row of symbols. The first L − 1 only fill the taps."""

    @abstractmethod
    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        """A row of decisions for each block. `taps` are for a receiver that `knows_taps`."""

    def decisions(self, link: Link, symbols: Ints, rng: np.random.Generator) -> Ints:
        """On the counted ones of `symbols`, from a few blocks at a time."""
        length, times = len(link.channel.powers), symbols.shape[1]
        taps_vary = self.knows_taps and not statistics_of(link.channel).is_static
        values = times * (link.antennas + length) * (length if taps_vary else 1)
        if values > _MOST_VALUES:
            complaint = (
                "a receiver of samples holds a whole block, of {:,} values at most, got {:,}: "
                "give fewer {antennas} or a shorter block"
            )
            raise ValueError(Message(complaint, _MOST_VALUES, values))
        step, decided = max(1, _VALUES_AT_ONCE // values), []
        for first in range(0, len(symbols), step):
            sent = self.amplitudes(link, symbols[first : first + step])
            y, taps = reference.received(link, sent, rng, self.knows_taps)
            decided.append(self.decide_samples(link, y, taps))
        return np.concatenate(decided)
