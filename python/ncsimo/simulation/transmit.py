"""`transmit`: samples at the antennas, for a receiver to work on."""

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation import reference
from ncsimo.simulation.task import checked_seed


def transmit(link: Link, amplitudes: ArrayLike, *, seed: int | None = None) -> reference.Samples:
    """Send `amplitudes` through one draw of the channel, chosen at random, after silence.

    Args:
        link: The channel, the antennas and the noise.
        amplitudes: T real amplitudes, such as a scheme's `modulate` gives.
        seed: Fixes the channel and the noise. None draws one.

    Returns:
        T × M complex samples, which is what `detect` takes. The echoes that would follow the last
        sample are left out: end the amplitudes with zeros to keep them.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=2), antennas=400, snr_db=6)
    >>> scheme = nc.design(link, 4, "pam")
    >>> samples = nc.transmit(link, scheme.modulate([3, 0, 2, 1]), seed=1)
    >>> scheme.detect(samples, noise_power=link.noise_power)
    array([3, 0, 2, 1])
    """
    taps = len(statistics_of(_checks.instance("link", link, Link).channel).powers)
    sent = _checks.vector("amplitudes", amplitudes, 1, reference.MAX_SAMPLES // link.antennas)
    after_silence = np.concatenate([np.zeros(taps - 1), sent])[None]
    rng = np.random.default_rng(checked_seed(seed))
    return reference.received(link, after_silence, rng)[0][0, :, :]
