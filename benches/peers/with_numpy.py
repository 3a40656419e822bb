"""numpy three ways: as first written, tuned, and by the statistic engine's method."""

import numpy as np

import ncsimo as nc
from peers import Bursts
from peers.shared import count_errors, transmit

_TIMES_IN_CACHE = 64
_BLOCKS_AT_ONCE = 16


def plain(link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, seed: int) -> Bursts:
    """complex128, straight from the equations."""
    rng = np.random.default_rng(seed)
    sent, drive = transmit(link, scheme, blocks, block_length, rng)
    energy = np.empty(drive.shape[:2], np.float32)

    def complex_normal(rows: int) -> np.ndarray:
        shape = (rows, link.antennas)
        return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)

    for block, signal in enumerate(drive):
        times, taps = signal.shape
        y = signal @ complex_normal(taps) + np.sqrt(link.noise_power) * complex_normal(times)
        energy[block] = np.mean(np.abs(y) ** 2, axis=1)
    return count_errors(scheme, energy, sent)


def tuned(link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, seed: int) -> Bursts:
    """float32, real components, the fastest generator, BLAS, and buffers that stay in cache."""
    rng = np.random.Generator(np.random.SFC64(seed))
    sent, drive = transmit(link, scheme, blocks, block_length, rng)
    drive /= np.float32(np.sqrt(link.noise_power))  # so that the noise needs no scaling
    energy = np.empty(drive.shape[:2], np.float32)
    components = 2 * link.antennas
    signal, noise = np.empty((2, _TIMES_IN_CACHE, components), np.float32)
    for block in range(blocks):
        channel = rng.standard_normal((drive.shape[2], components), np.float32)
        for start in range(0, drive.shape[1], _TIMES_IN_CACHE):
            part = drive[block, start : start + _TIMES_IN_CACHE]
            y = np.matmul(part, channel, out=signal[: len(part)])
            y += rng.standard_normal(dtype=np.float32, out=noise[: len(part)])
            np.vecdot(y, y, out=energy[block, start : start + len(part)])
    return count_errors(scheme, energy * np.float32(link.noise_power / components), sent)


def statistic(
    link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, seed: int
) -> Bursts:
    """The Bartlett factor in place of the antennas. It needs 2M ≥ L."""
    rng = np.random.Generator(np.random.SFC64(seed))
    components, taps = 2 * link.antennas, np.arange(len(link.channel.powers))
    sigma = np.float32(np.sqrt(link.noise_power))
    bursts = []
    for first in range(0, blocks, _BLOCKS_AT_ONCE):
        count = min(_BLOCKS_AT_ONCE, blocks - first)
        sent, drive = transmit(link, scheme, count, block_length, rng)
        factor = np.tril(rng.standard_normal((count, len(taps), len(taps)), np.float32))
        factor[:, taps, taps] = np.sqrt(rng.chisquare(components - taps, (count, len(taps))))
        signal = drive @ factor
        aligned = np.sqrt(np.einsum("btl,btl->bt", signal, signal))
        aligned += sigma * rng.standard_normal(aligned.shape, np.float32)
        rest = rng.standard_gamma((components - 1) / 2, aligned.shape, np.float32)
        bursts.append(count_errors(scheme, (aligned**2 + 2 * sigma**2 * rest) / components, sent))
    return np.concatenate(bursts)
