"""Differential PSK: x(t) = x(t − 1)·d(t), with d on the unit circle.

On independent taps v(t) = y(t − 1)ᴴ·y(t)/M has the mean Σ g_l·d(t − l). That is the energy's own
channel without the noise's offset, so the same zero-forcing equalizer serves.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo._checks import Ints
from ncsimo.baselines.baseline import Baseline, nearest_psk, psk
from ncsimo.model.link import Link
from ncsimo.model.scheme import Equalized
from ncsimo.model.zero_forcing import zero_forcing
from ncsimo.simulation.reference import Samples


class Dpsk(Baseline, Equalized, kind="dpsk"):
    _FIELDS = ("energies", "equalizer", "delay")

    @property
    def memory(self) -> int:  # type: ignore[override]
        return len(self.equalizer)

    def amplitudes(self, link: Link, symbols: Ints) -> Samples:
        levels = len(self.energies)
        return psk(levels)[np.cumsum(symbols, axis=1) % levels]

    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        products = np.vecdot(y[:, :-1], y[:, 1:])
        equalized = sliding_window_view(products, self.memory, axis=1) @ self.equalizer[::-1]
        return nearest_psk(equalized, len(self.energies))


def design(
    links: Sequence[Link],
    levels: int,
    report: object,
    *,
    equalizer_length: int | None = None,
    delay: int | None = None,
) -> Dpsk:
    equalizer, lag, _ = zero_forcing(links[0].channel, equalizer_length, delay)
    return Dpsk(energies=np.ones(levels), equalizer=equalizer, delay=lag)
