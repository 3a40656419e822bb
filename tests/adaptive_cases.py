"""Links for the adaptive receiver, and the z that the kernel gives it on them."""

import math

import numpy as np

import ncsimo as nc
from ncsimo.designs.adaptive import scheme_for
from ncsimo.simulation.chain import simulator
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.task import Task


def exponential(antennas, snr_db=6, decay=1, gain=1, **effects):
    powers = np.exp(-decay * np.arange(4))
    channel = nc.Channel(gain * powers / powers.sum(), normalize=False, **effects)
    return nc.Link(channel, antennas, snr_db)


def tdl_a(antennas, delay_spread=100e-9, timing=None):
    pulse = nc.RaisedCosine(0.25, timing=timing)
    channel = nc.Channel.standard("TDL-A", symbol_rate=5e6, delay_spread=delay_spread, pulse=pulse)
    return nc.Link(channel, antennas, 6)


def plain_scheme(link, levels=4, frame_length=256):
    """With energies near the best, and no time spent on a design."""
    energies = np.arange(levels) ** 1.15
    return scheme_for(link, energies / energies.mean(), frame_length)


def traced(link, scheme, blocks, engine="statistic", seed=1, frames_in_a_block=1):
    """The symbols, z with its margins, and the kernel's decisions. One row a block."""
    task = Task(link, scheme, engine, frames_in_a_block * scheme.frame_length, seed)
    return simulator(task).trace(receiver_of(scheme).in_kernel(), (0, blocks))


def simulated(link, scheme, symbols, **options):
    return nc.simulate(link, scheme, stop=nc.Stop(symbols=symbols), seed=1, threads=1, **options)


def with_gram_known(prior):
    """Under symbol fading the statistics are the truth: nothing is learned, and no fit doubted."""
    learning = prior.learning._replace(wide=prior.learning.narrow, chi_square_limit=math.inf)
    return prior._replace(learning=learning)


ECHOES = nc.Channel([4, 0, 2, 1, 0, 0, 0, 1, 0, 0, 1, 0.5])
# The link that is assumed, the one that is met, and K. Each has errors, or needs restarts.
TWIN_CASES = {
    "as assumed": (exponential(50), None, 4),
    "a weaker link": (exponential(150), exponential(150, gain=0.5), 4),
    "another profile": (exponential(150), exponential(150, decay=0.55), 4),
    "restarts": (exponential(200, 20), None, 16),
    "no noise": (exponential(12, math.inf), None, 3),
    "symbol fading": (exponential(10, fading="symbol"), None, 2),
    "doppler": (exponential(80, doppler=2e-3, k_factor_db=3), None, 4),
    "precursors": (tdl_a(35), None, 4),
    "far echoes": (nc.Link(ECHOES, 120, 6), None, 4),
}
