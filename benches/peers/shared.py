"""The transmitter and the receiver, which cost little beside the antennas."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

import ncsimo as nc
from peers import Bursts


def transmit(
    link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, rng: np.random.Generator
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """The symbols that are decided, and √g_l·s(t − l) by block, time and tap."""
    powers = link.channel.powers
    warm_up = len(scheme.equalizer) + len(powers) - 2
    shape = (blocks, warm_up + block_length)
    symbols = rng.integers(len(scheme.energies), size=shape, dtype=np.uint8)
    amplitudes = np.sqrt(scheme.energies, dtype=np.float32)[symbols]
    windows = sliding_window_view(amplitudes, len(powers), axis=1)[..., ::-1]
    sent = symbols[:, warm_up - scheme.delay :][:, :block_length]
    return sent, np.ascontiguousarray(windows * np.sqrt(powers, dtype=np.float32))


def count_errors(scheme: nc.Scheme, energy: NDArray[np.float32], sent: NDArray[np.uint8]) -> Bursts:
    length = sent.shape[1]
    metric = np.zeros(sent.shape, np.float32)
    for start, weight in enumerate(scheme.equalizer[::-1].astype(np.float32)):
        metric += weight * energy[:, start : start + length]
    decided = np.zeros(sent.shape, np.uint8)
    for threshold in scheme.thresholds.astype(np.float32):
        decided += metric > threshold
    return np.count_nonzero(decided != sent, axis=1)
