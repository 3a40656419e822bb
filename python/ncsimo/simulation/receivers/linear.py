"""The equalizer and the thresholds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme


class LinearReceiver:
    frame, possible_burst, version = 1, 0, 1

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.memory, self.delay = len(scheme.equalizer) - 1, scheme.delay
        self.symbol_ns = (len(scheme.equalizer) + 4 * len(scheme.energies)) / 16

    def default_block_length(self, link: Link) -> int:
        """Long enough to repay the warm-up, and short enough to see many channels.

        benches/block_length.py measures the time to a given precision.
        """
        return max(32, 2 * (len(self.scheme.equalizer) + len(link.channel.powers)))

    def in_kernel(self) -> _kernel.Receiver:
        scheme = self.scheme
        return _kernel.Receiver.linear(
            scheme.equalizer.tolist(), scheme.thresholds.tolist(), scheme.delay
        )

    def metric(self, z: Floats) -> Floats:
        """ψ of equation (8), for each full window of the equalizer along the last axis."""
        return sliding_window_view(z, self.memory + 1, axis=-1) @ self.scheme.equalizer[::-1]

    def decide(self, z: Floats) -> Ints:
        return np.searchsorted(self.scheme.thresholds, self.metric(z), side="left")
