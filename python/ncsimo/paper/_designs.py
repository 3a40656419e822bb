"""Non-negative PAM, and Algorithm 1 with its recursion: (21) to (28), and Appendix C."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import checked_levels
from ncsimo.paper import _arguments
from ncsimo.paper._arguments import LARGEST, aligned, per_point
from ncsimo.paper.core import Gaussian


class Pam(NamedTuple):
    """K energies and K − 1 thresholds, along the last axis."""

    energies: Floats
    thresholds: Floats


class Algorithm1(NamedTuple):
    """K energies and K − 1 thresholds, along the last axis, and the T that gives them."""

    energies: Floats
    thresholds: Floats
    t_max: Floats


class DecisionRegions(NamedTuple):
    """For each level, along the last axis: d of (27), and treL and treR of (28)."""

    distance: Floats
    lower: Floats
    upper: Floats


def pam(
    channel: Channel, *, snr_db: ArrayLike, levels: int = 4, gain: ArrayLike | None = None
) -> Pam:
    """Non-negative PAM, as under equation (41): p = i²·6/((K−1)(2K−1)) for i = 0 … K−1.

    The thresholds lie midway between the means (10). The printed gap (2i+1)·ε/2 says so only if
    i counts from 0, while the sum in (41) counts from 1.

    >>> pam(Channel([1]), snr_db=10, levels=3)
    Pam(energies=array([0. , 0.6, 2.4]), thresholds=array([0.4, 1.6]))
    """
    model = _arguments.design_points(channel, 1, snr_db, checked_levels(levels), gain)
    return Pam(*aligned(*model.pam()))


def algorithm1(
    channel: Channel,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: int = 4,
    gain: ArrayLike | None = None,
) -> Algorithm1:
    """Algorithm 1: the largest T whose energies have a mean of 1, and its thresholds (28).

    The energies start at 0 and obey (21), p_{i+1} − p_i = √2·T·(σ_ψ(p_i) + σ_ψ(p_{i+1})). They do
    not depend on `antennas`. The printed stop at 10⁻³ can exceed the power limit, so this bisects
    to rounding from below.

    >>> design = algorithm1(Channel([1]), antennas=100, snr_db=4)
    >>> print(design.energies.round(4), design.t_max.round(4))
    [0.     0.3753 1.1043 2.5205] 2.2651
    """
    model = _arguments.design_points(channel, antennas, snr_db, checked_levels(levels), gain)
    energies, thresholds, share = model.algorithm1()
    energies, thresholds, t_max = aligned(energies, thresholds, share * model.t_limit)
    return Algorithm1(energies, thresholds, per_point(t_max))


def decision_regions(
    channel: Channel,
    energies: ArrayLike,
    t: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    gain: ArrayLike | None = None,
) -> DecisionRegions:
    """Equations (27) and (28): d_i = √2·T·σ_ψ(p_i), and the edges p_i + w·σ² ∓ d_i.

    With Algorithm 1's energies and T_max, each region ends where the next begins. The decision
    (29) ignores the lowest and the highest edge.

    >>> design = algorithm1(Channel([1]), antennas=100, snr_db=0, levels=2)
    >>> decision_regions(Channel([1]), design.energies, design.t_max, antennas=100, snr_db=0).upper
    array([1.5, 4.5])
    """
    ratio = _arguments.within("t", t, 0)[..., None]
    model, levels = _arguments.constellation(channel, energies, antennas, snr_db, gain, t=ratio)
    distance, mean = math.sqrt(2) * ratio * model.spread(levels), model.mean(levels)
    return DecisionRegions(distance, mean - distance, mean + distance)


class Quadratic(NamedTuple):
    """A, B and C of equation (24), and B² − 4AC of (70)."""

    a: Floats
    b: Floats
    c: Floats
    discriminant: Floats


class Recursion(NamedTuple):
    """a(T) and b(T) of equation (72): p_{i+1} = factor·p_i + increment."""

    factor: Floats
    increment: Floats


def t_limit(channel: Channel, *, antennas: ArrayLike, gain: ArrayLike | None = None) -> Floats:
    """√(M/2)/(w·g_0), the upper end of the range of T in equation (25) and Algorithm 1.

    >>> print(t_limit(Channel([1]), antennas=200).round(9))
    10.0
    """
    return per_point(_arguments.points(channel, antennas, gain=gain).t_limit)


def energy_quadratic(
    channel: Channel,
    energy: ArrayLike,
    t: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> Quadratic:
    """Equations (23), (24) and (68) to (70): A·p² + B·p + C, with roots `energy` and the next.

    >>> a, b, c, _ = energy_quadratic(Channel([1]), 0, 5, antennas=200, snr_db=0)
    >>> print(round(-b / a, 9))
    2.0
    """
    current = _arguments.within("energy", energy, 0)[..., None]
    model, ratio = _at(channel, t, antennas, snr_db, levels, gain, energy=current)
    _arguments.require("t", ratio, ratio >= 1 / LARGEST, "above 0, since (24) divides by it")
    # σ_ψ(p) = slope·p + floor, and `edge` is B_1 of (68).
    slope, floor = model.spread_factor * model.wanted_power, model.spread_factor * model.background
    edge = current + np.sqrt(2) * ratio * model.spread(current)
    a = slope**2 - 1 / (2 * ratio**2)
    b = edge / ratio**2 + 2 * slope * floor
    c = floor**2 - edge**2 / (2 * ratio**2)
    return Quadratic(*map(per_point, aligned(a, b, c, 2 * (model.spread(edge) / ratio) ** 2)))


def energy_recursion(
    channel: Channel,
    t: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> Recursion:
    """Equation (72), corrected: a(T) = (√M + √2·T·w·g_0)/(√M − √2·T·w·g_0), and b(T).

    The print has 1 for the first √M. b(T) is (a(T) − 1)·√ζ(0)/g_0.

    >>> print(np.round(energy_recursion(Channel([1]), 5, antennas=200, snr_db=0), 9))
    [3. 2.]
    """
    model, ratio = _at(channel, t, antennas, snr_db, levels, gain)
    return Recursion(*map(per_point, aligned(*_recursion(model, ratio))))


def next_energy(
    channel: Channel,
    energy: ArrayLike,
    t: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> Floats:
    """Equations (25) and (71), corrected: the p_{i+1} that solves (21) for p_i = `energy`.

    The printed numerator lacks a factor √M on its last term, p_i.

    >>> next_energy(Channel([1]), [0, 2], 5, antennas=200, snr_db=0)
    array([2., 8.])
    """
    current = _arguments.within("energy", energy, 0)[..., None]
    model, ratio = _at(channel, t, antennas, snr_db, levels, gain, energy=current)
    factor, increment = _recursion(model, ratio)
    return per_point(factor * current + increment)


def total_energy(
    channel: Channel,
    t: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
    derivative: int = 0,
) -> Floats:
    """Equation (73): Σp_i = Σ_i (K − i)·b(T)·a(T)^(i−1), from p_1 = 0. It is K at T_max.

    ``derivative=1`` gives its slope in T, the sum of (74) and (75) with a(T) corrected.
    Proposition 3 says that this slope is positive.

    >>> total_energy(Channel([1]), [0, 5], antennas=200, snr_db=0, levels=3)
    array([ 0., 10.])
    """
    order = _checks.whole("derivative", derivative, 0, 1)
    model, ratio = _at(channel, t, antennas, snr_db, levels, gain)
    factor, increment = _recursion(model, ratio)
    index = model.indices[1:]
    with np.errstate(over="ignore", invalid="ignore"):
        powers = factor ** (index - 1)
        if order == 0:
            terms = (model.levels - index) * increment * powers
        else:  # p_{i+1} = offset·(a^i − 1), and da/dT = (a + 1)²/(2·t_limit)
            offset = model.background / model.wanted_power
            terms = offset * index * powers * (factor + 1) ** 2 / (2 * model.t_limit)
    used = (index < model.levels) & (model.background > 0)
    return per_point(np.where(used, terms, 0).sum(axis=-1, keepdims=True))


def _at(
    channel: Channel, t: ArrayLike, *setting: object, **others: Floats
) -> tuple[Gaussian, Floats]:
    ratio = _arguments.within("t", t, 0)[..., None]
    model = _arguments.points(channel, *setting, t=ratio, **others)
    allowed = "below t_limit = sqrt(antennas / 2) / (gain * first tap's power)"
    _arguments.require("t", ratio, ratio < model.t_limit, allowed)
    return model, ratio


def _recursion(model: Gaussian, ratio: Floats) -> tuple[Floats, Floats]:
    growth = 2 * ratio / (model.t_limit - ratio)
    return 1 + growth, growth * model.background / model.wanted_power
