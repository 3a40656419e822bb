"""The "reference" engine: the paper's equations in plain complex128 numpy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ncsimo._checks import Floats, Ints
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

MAX_BLOCK_LENGTH = 10**6  # this engine holds a whole block in memory
_TILE_SAMPLES = 2**18  # antennas are taken in tiles, to bound the memory


class Trace(NamedTuple):
    """One row a block, one column a counted decision."""

    sent: Ints
    energy: Floats
    metric: Floats
    decided: Ints


def trace(
    link: Link,
    scheme: Scheme,
    blocks: int,
    block_length: int,
    rng: np.random.Generator,
    checkpoint: Callable[[], None] = lambda: None,
) -> Trace:
    """Simulate `blocks` blocks. `checkpoint` is called often, and may raise to end the work."""
    taps, length = len(link.channel.powers), len(scheme.equalizer)
    warm_up = length + taps - 2
    symbols = rng.integers(len(scheme.energies), size=(blocks, warm_up + block_length))
    s = scheme.modulate(symbols)
    times = length - 1 + block_length  # those at which every tap carries a symbol of this block
    channel_times = 1 if link.channel.fading == "block" else times

    z = np.zeros((blocks, times))
    tile = max(1, _TILE_SAMPLES // z.size)
    for first in range(0, link.antennas, tile):
        antennas = min(tile, link.antennas - first)
        y = _complex_normal(rng, link.noise_power, (blocks, times, antennas))
        for lag, power in enumerate(link.channel.powers):
            checkpoint()
            h = _complex_normal(rng, power, (blocks, channel_times, antennas))
            y += h * s[:, taps - 1 - lag :][:, :times, None]  # equation (1)
        z += np.sum(abs(y) ** 2, axis=2) / link.antennas  # equation (3)

    psi, decided = receive(scheme, z)
    sent = symbols[:, warm_up - scheme.delay :][:, :block_length]
    return Trace(sent, z[:, length - 1 :], psi, decided)


def receive(scheme: Scheme, z: Floats) -> tuple[Floats, Ints]:
    """ψ and the decision for each full window of the equalizer, along the last axis."""
    windows = sliding_window_view(z, len(scheme.equalizer), axis=-1)
    psi = windows @ scheme.equalizer[::-1]  # equation (8)
    return psi, np.sum(scheme.thresholds < psi[..., None], axis=-1)


def _complex_normal(
    rng: np.random.Generator, power: float, shape: tuple[int, ...]
) -> NDArray[np.complex128]:
    pairs = rng.normal(scale=np.sqrt(power / 2), size=(*shape, 2))
    return pairs.view(np.complex128)[..., 0]
