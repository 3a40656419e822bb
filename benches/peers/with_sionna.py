"""Sionna on the CPU, in single precision."""

import numpy as np
import torch
from sionna.phy import config
from sionna.phy.channel import AWGN
from sionna.phy.utils import complex_normal

import ncsimo as nc
from peers import Bursts
from peers.shared import count_errors, transmit

torch.set_num_threads(1)
config.device = "cpu"


@torch.inference_mode()
def awgn(link: nc.Link, scheme: nc.Scheme, blocks: int, block_length: int, seed: int) -> Bursts:
    """Sionna's taps and noise around one matrix product.

    Its `ApplyTimeChannel` takes taps for every instant, which block fading does not need.
    """
    config.seed = seed
    sent, drive = transmit(link, scheme, blocks, block_length, np.random.default_rng(seed))
    add_noise = AWGN()
    energy = np.empty(drive.shape[:2], np.float32)
    for block, signal in enumerate(torch.from_numpy(drive).to(torch.complex64)):
        y = add_noise(signal @ complex_normal([signal.shape[1], link.antennas]), link.noise_power)
        parts = torch.view_as_real(y).flatten(1)
        energy[block] = torch.linalg.vecdot(parts, parts).numpy() / link.antennas
    return count_errors(scheme, energy, sent)
