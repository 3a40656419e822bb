"""The paper's Gaussian model and its two designs, for one link at a time."""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from ncsimo._checks import Floats
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme


def background(link: Link, levels: int) -> float:
    """What (11) adds to the wanted tap's energy: σ² + (g_1 + … + g_{L−1})/K."""
    return link.noise_power + float(link.channel.powers[1:].sum()) / levels


def spread(link: Link, energies: Floats, gain: float) -> Floats:
    """σ_ψ(p) of equation (11), for an equalizer whose taps sum to `gain`."""
    received: Floats = link.channel.powers[0] * energies + background(link, len(energies))
    return abs(gain) * received / math.sqrt(link.antennas)


def log_ser(link: Link, scheme: Scheme) -> float:
    """The natural logarithm of equation (12), the paper's approximation of the SER."""
    gain = float(scheme.equalizer.sum())
    means = scheme.energies + gain * link.noise_power
    spreads = spread(link, scheme.energies, gain)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        upward = (means[:-1] - scheme.thresholds) / spreads[:-1]
        downward = (scheme.thresholds - means[1:]) / spreads[1:]
    # 0/0 is a level with no spread that sits on a threshold: it is decided as the lower one.
    margins = np.concatenate(
        [
            np.where(np.isnan(upward), -np.inf, upward),
            np.where(np.isnan(downward), np.inf, downward),
        ]
    )
    return float(logsumexp(log_ndtr(margins))) - math.log(len(means))


def pam(link: Link, levels: int, gain: float) -> tuple[Floats, Floats]:
    """Non-negative PAM's energies, and the thresholds midway between their means."""
    energies = np.arange(levels, dtype=np.float64) ** 2 * 6 / ((levels - 1) * (2 * levels - 1))
    return energies, (energies[:-1] + energies[1:]) / 2 + gain * link.noise_power


def algorithm1(link: Link, levels: int, gain: float) -> tuple[Floats, Floats]:
    """Algorithm 1's energies, and its thresholds (28).

    σ_ψ(p) is proportional to p + c, so equal normalised gaps (21) make p_i + c a geometric
    series. Its log ratio rises with T, and is bisected to rounding from the feasible side.
    """
    first_tap = float(link.channel.powers[0])
    if first_tap == 0:
        raise ValueError(
            "Algorithm 1 (method 'paper') has no answer when the first tap has no power, because "
            "its equation (11) takes that tap for the wanted one: drop the leading zeros"
        )
    if background(link, levels) == 0:
        raise ValueError(
            "Algorithm 1 (method 'paper') has no answer on a flat channel without noise, where "
            "ever wider ratios between the energies are always better: give a finite snr_db"
        )
    offset = min(background(link, levels) / first_tap, 1e300)
    steps = np.arange(levels, dtype=np.float64)
    # At `high`, the top energy alone uses all the power.
    low, high = 0.0, math.log1p(levels / max(offset, 1e-300)) / (levels - 1)
    while low < (middle := (low + high) / 2) < high:
        if np.mean(offset * np.expm1(steps * middle)) <= 1:
            low = middle
        else:
            high = middle
    energies = offset * np.expm1(steps * low)
    margins = math.tanh(low / 2) * (energies[:-1] + offset)  # √2·T·σ_ψ(p_i)
    return energies, energies[:-1] + margins + gain * link.noise_power
