"""Receivers of the complex samples y, which only the reference engine gives."""

from abc import ABC, abstractmethod

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo._errors import Message
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation import reference
from ncsimo.simulation.reference import Samples

_VALUES_AT_ONCE = 2**17  # enough to repay numpy's calls; few enough to stay in the cache
_MOST_VALUES = 2**25  # of one block: 512 MB


class SampleReceiver(ABC):
    """Its decision at time t sees y from t − `memory` on, and is on symbol t − `delay`."""

    possible_burst, version, symbol_ns = 0, 1, 100.0
    knows_taps = False
    memory: int
    delay: int
    frame = 1

    def default_block_length(self, link: Link) -> int:
        """Long enough to repay the warm-up, and short enough to see many channels."""
        return self.frame * -(-max(32, 2 * self.memory) // self.frame)

    def in_kernel(self) -> None:
        return None

    def soft(self, link: Link) -> None:
        return None

    @abstractmethod
    def amplitudes(self, link: Link, symbols: Ints) -> Floats | Samples:
        """What is sent for each row of symbols. The first L − 1 only fill the taps."""

    @abstractmethod
    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        """A row of decisions for each block. `taps` are for a receiver that `knows_taps`."""

    def decisions(
        self, link: Link, symbols: Ints, rng: np.random.Generator, checkpoint: reference.Checkpoint
    ) -> Ints:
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
            y, taps = reference.received(link, sent, rng, checkpoint, self.knows_taps)
            decided.append(self.decide_samples(link, y, taps))
        return np.concatenate(decided)
