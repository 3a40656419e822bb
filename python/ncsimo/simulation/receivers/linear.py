"""The equalizer, and then the thresholds or a table of LLRs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.coding.labels import bits_per_symbol
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.receivers.linear_llrs import llr_table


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

    def soft(self, link: Link) -> "SoftLinearReceiver":
        return SoftLinearReceiver(self, link)

    def metric(self, z: Floats) -> Floats:
        """ψ of equation (8), for each full window of the equalizer along the last axis."""
        return sliding_window_view(z, self.memory + 1, axis=-1) @ self.scheme.equalizer[::-1]

    def decide(self, z: Floats) -> Ints:
        return np.searchsorted(self.scheme.thresholds, self.metric(z), side="left")


class SoftLinearReceiver:
    """Each symbol's LLRs from its own ψ."""

    def __init__(self, receiver: LinearReceiver, link: Link) -> None:
        self.receiver, self.link, self.scheme = receiver, link, receiver.scheme
        self.bits = bits_per_symbol(len(self.scheme.energies))
        self.symbol_ns = receiver.symbol_ns + 4 + self.bits

    def in_kernel(self) -> _kernel.Receiver:
        scheme, (knots, table) = self.scheme, llr_table(self.link, self.scheme)
        hard = (scheme.equalizer.tolist(), scheme.thresholds.tolist(), scheme.delay)
        return _kernel.soft_linear(*hard, knots.tolist(), table.ravel().tolist())

    def llrs(self, z: Floats) -> Floats:
        metric, (knots, table) = self.receiver.metric(z), llr_table(self.link, self.scheme)
        return np.stack([np.interp(metric, knots, bit) for bit in table.T], axis=-1)

    def demodulate(self, z: Floats) -> Floats:
        """The last `delay` symbols have no ψ yet, so their LLRs are 0."""
        llrs, delay = np.zeros((len(z), self.bits)), self.receiver.delay
        if len(z) > delay:
            silence = np.full(self.receiver.memory, self.link.noise_power)
            llrs[: len(z) - delay] = self.llrs(np.concatenate([silence, z]))[delay:]
        return llrs
