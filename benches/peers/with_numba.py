"""numba: one fused loop, with numpy's float32 ziggurat."""

import numba
import numpy as np
from numpy.typing import NDArray

import ncsimo as nc
from peers import Bursts
from peers.shared import count_errors, transmit


@numba.njit(fastmath=True)
def _energies(
    drive: NDArray[np.float32], components: int, sigma: np.float32, rng: np.random.Generator
) -> NDArray[np.float32]:
    blocks, times, taps = drive.shape
    energy = np.empty((blocks, times), np.float32)
    for block in range(blocks):
        channel = rng.standard_normal((taps, components), np.float32)
        for time in range(times):
            # A whole row, since numba draws single values at a third of the speed.
            y = rng.standard_normal(components, np.float32)
            y *= sigma
            for tap in range(taps):
                for index in range(components):
                    y[index] += drive[block, time, tap] * channel[tap, index]
            total = np.float32(0)
            for index in range(components):
                total += y[index] * y[index]
            energy[block, time] = total / components
    return energy


def fused(link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, seed: int) -> Bursts:
    rng = np.random.Generator(np.random.SFC64(seed))
    sent, drive = transmit(link, scheme, blocks, block_length, rng)
    sigma = np.float32(np.sqrt(link.noise_power))
    return count_errors(scheme, _energies(drive, 2 * link.antennas, sigma, rng), sent)
