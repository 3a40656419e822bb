"""`demodulate`: the LLRs of anyone's samples."""

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.coding.labels import bits_per_symbol
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.model.recording import Expected, sample_energies
from ncsimo.model.scheme import check_pair
from ncsimo.simulation.receivers import receiver_of


def demodulate(
    link: Link, scheme: Constellation, samples: ArrayLike, *, gain: float = 1.0
) -> Floats:
    """T × log₂K LLRs, ln P(0)/P(1), for T samples that follow silence.

    Row t has the bits of the Gray label of the symbol sent at time t, as `modulate` takes them.
    Record for as long after the last symbol as the channel and the scheme's delay hold it back.

    Args:
        link: What the receiver assumes: the channel's statistics, the antennas and the SNR.
        scheme: Linear or adaptive, with a power of 2 of levels.
        samples: Complex, of shape (time, antennas). They are amplitudes, not energies.
        gain: The samples' unit of energy: the mean energy at which a symbol of energy 1 arrives,
            on a normalized channel. The noise's power is `gain` times the link's.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel([1]), antennas=100, snr_db=6)
    >>> scheme = nc.design(link, 4)
    >>> samples = nc.transmit(link, nc.modulate(scheme, [0, 1, 1, 0]), seed=1)
    >>> (demodulate(link, scheme, samples) < 0).astype(int)
    array([[0, 1],
           [1, 0]])
    """
    check_pair(link, scheme)
    bits_per_symbol(len(scheme.energies))
    receiver = receiver_of(scheme)
    if (soft := receiver.soft(link)) is None:
        raise TypeError(
            f"a {type(scheme).__name__} gives hard decisions only: "
            "demodulate takes a linear or an adaptive scheme"
        )
    if np.ndim(samples) == 2 and np.shape(samples)[1] != link.antennas:
        raise ValueError(
            f"samples must have the shape (time, antennas) with the link's {link.antennas:,} "
            f"antennas, got {np.shape(samples)}"
        )
    noise_power = link.noise_power * _checks.positive("gain", gain)
    power = float(link.channel.powers.sum())
    tolerance = 2 if receiver.frame > 1 else 1  # a frame's receiver learns the power
    expected = Expected(scheme.energies, (power / tolerance, power * tolerance), link.antennas)
    return soft.demodulate(sample_energies(samples, noise_power, gain, expected)[0])
