"""From the received energy to the SER of any constellation: equations (4) to (12)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.special import log_ndtr

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._text import scientific
from ncsimo.model import zero_forcing as _zero_forcing
from ncsimo.model.channel import Channel
from ncsimo.model.statistics import statistics_of
from ncsimo.paper import _arguments
from ncsimo.paper._arguments import LARGEST, per_point


@dataclass(frozen=True, repr=False, eq=False)
class ErrorRate:
    """One error rate or an array of them. ``float()`` and ``numpy.asarray`` give `ser`."""

    log10_ser: Floats
    """Stays right where `ser` underflows."""
    label: str
    """What kind of number it is, and from which equation."""

    @property
    def ser(self) -> Floats:
        return 10.0**self.log10_ser

    def __float__(self) -> float:
        return float(self.ser)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.ser, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ErrorRate):
            return NotImplemented
        return self.label == other.label and np.array_equal(self.log10_ser, other.log10_ser)

    def __repr__(self) -> str:
        values = np.array2string(
            np.asarray(self.log10_ser),
            separator=", ",
            prefix="SER ",
            formatter={"float_kind": lambda value: scientific(float(value), 4)},
        )
        return f"SER {values} ({self.label})"


def approximation(log_ser: Floats, equation: int) -> ErrorRate:
    """From natural logarithms that still end in the levels' axis."""
    label = f"the paper's approximation, equation {equation}"
    return ErrorRate(per_point(log_ser) / math.log(10), label)


class EnergyTerms(NamedTuple):
    """The five terms of equation (4), which sum to z(t)."""

    signal: Floats
    isi1: Floats
    """The energy of earlier symbols."""
    isi2: Floats
    """Products of two different taps."""
    isi3: Floats
    """Products of a tap and the noise."""
    noise: Floats


class Moments(NamedTuple):
    """A mean and a variance, of one shape."""

    mean: Floats
    variance: Floats


class ZeroForcing(NamedTuple):
    """The equalizer of equation (7)."""

    equalizer: Floats
    delay: int
    gain: float
    """w, the sum of the taps: all that the later formulas know of the equalizer."""


def energy_terms(taps: ArrayLike, amplitudes: ArrayLike, noise: ArrayLike) -> EnergyTerms:
    """Equation (4): z(t) = ‖Σ_l h_l·s(t−l) + n(t)‖²/M, split into its five terms.

    Args:
        taps: The complex channel h, of shape (..., L, M).
        amplitudes: s(t), s(t−1) … s(t−L+1), of shape (..., L).
        noise: The complex noise n(t), of shape (..., M).

    >>> terms = energy_terms(taps=[[1, 1j], [1, 0]], amplitudes=[2, 1], noise=[1, 0])
    >>> [float(term) for term in terms]
    [4.0, 0.5, 2.0, 3.0, 0.5]
    """
    h, n = _arguments.numbers("taps", taps, "iufc"), _arguments.numbers("noise", noise, "iufc")
    s = _arguments.within("amplitudes", amplitudes, -LARGEST)
    for name, array in (("taps", h), ("noise", n)):
        _arguments.require(name, array, abs(array) <= LARGEST, f"at most {LARGEST:g} in size")
    if h.ndim < 2 or 0 in h.shape[-2:] or h.shape[-2:] != s.shape[-1:] + n.shape[-1:]:
        raise ValueError(
            "taps, amplitudes and noise must have the shapes (..., L, M), (..., L) and (..., M), "
            f"got {h.shape}, {s.shape} and {n.shape}"
        )
    _arguments.require_broadcast(taps=h.shape[:-2], amplitudes=s.shape[:-1], noise=n.shape[:-1])
    paths = h * s[..., None]
    own, total = np.mean(abs(paths) ** 2, axis=-1), paths.sum(axis=-2)
    terms = (
        own[..., 0],
        own[..., 1:].sum(axis=-1),
        np.mean(np.sum(paths.conj() * (total[..., None, :] - paths), axis=-2).real, axis=-1),
        2 * np.mean((total.conj() * n).real, axis=-1),
        np.mean(abs(n) ** 2, axis=-1),
    )
    return EnergyTerms(*(term.copy()[()] for term in np.broadcast_arrays(*terms)))


def energy_moments(
    channel: Channel, recent_energies: ArrayLike, *, antennas: ArrayLike, snr_db: ArrayLike
) -> Moments:
    """Lemma 1, equation (5): z(t) has mean μ = Σ_l g_l·p(t−l) + σ² and variance μ²/M.

    Both are exact. `recent_energies` holds p(t), p(t−1) … p(t−L+1) along its last axis.

    >>> mean, variance = energy_moments(Channel([3, 1]), [2, 0], antennas=100, snr_db=0)
    >>> print(mean, variance)
    2.5 0.0625
    """
    energies = _arguments.within("recent_energies", recent_energies, 0)
    model = _arguments.points(channel, antennas, snr_db, recent_energies=energies)
    if energies.shape[-1:] != model.powers.shape:
        raise ValueError(
            f"recent_energies must have {len(model.powers)} entries along the last axis, one "
            f"for each tap, got shape {energies.shape}"
        )
    mean = (energies @ model.powers)[..., None] + model.noise_power
    return Moments(*map(per_point, _arguments.aligned(mean, mean**2 / model.antennas)))


def zero_forcing(
    channel: Channel, *, equalizer_length: int | None = None, delay: int | None = None
) -> ZeroForcing:
    """Equation (7), corrected: row `delay` of the pseudo-inverse of G.

    The printed GᵀG is singular. The defaults are those of `ncsimo.design`.

    >>> print(f"{zero_forcing(Channel.exponential(4, 1), equalizer_length=4).gain:.4f}")
    0.9905
    """
    statistics_of(_checks.instance("channel", channel, Channel))
    equalizer, lag, _ = _zero_forcing.zero_forcing(channel, equalizer_length, delay)
    return ZeroForcing(equalizer, lag, float(equalizer.sum()))


class LevelErrors(NamedTuple):
    """For each level that is sent, along the last axis, the probability of a wrong decision."""

    downward: ErrorRate
    upward: ErrorRate


def metric_moments(
    channel: Channel,
    energies: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    gain: ArrayLike | None = None,
) -> Moments:
    """Equations (10) and (11): the mean p + w·σ² and the variance w²·ζ(p)/M of ψ at each level.

    (46) and (51) are the same variance, and so is (58) at ``snr_db=inf``. It is kept as printed,
    although on a multipath channel the true variance is larger.

    >>> metric_moments(Channel([1]), [0, 2], antennas=100, snr_db=0)
    Moments(mean=array([1., 3.]), variance=array([0.01, 0.09]))
    """
    model, levels = _arguments.constellation(channel, energies, antennas, snr_db, gain)
    return Moments(*_arguments.aligned(model.mean(levels), model.spread(levels) ** 2))


def variance_factor(channel: Channel, energies: ArrayLike, *, snr_db: ArrayLike) -> Floats:
    """ζ(p) of equation (46) and W of (51): (g_0·p + σ² + (g_1 + … + g_{L−1})/K)², at each level.

    On a flat channel it is k(p) of (33) and (36).

    >>> variance_factor(Channel([1]), [0, 2], snr_db=0)
    array([1., 9.])
    """
    model, levels = _arguments.constellation(channel, energies, 1, snr_db, 1)
    return model.received(levels) ** 2


def ser(
    channel: Channel,
    energies: ArrayLike,
    thresholds: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    gain: ArrayLike | None = None,
) -> ErrorRate:
    """Equation (12): the SER if ψ were Gaussian with the moments (10) and (11).

    It is Σ_i [Q(d_L,i/σ_ψ(p_i)) + Q(d_R,i/σ_ψ(p_i))]/K, with d_L,1 corrected from −∞ to +∞. On a
    multipath channel it can lie many decades below the true SER, which `ncsimo.ser` gives. It
    presumes zero forcing, and knows the equalizer only by `gain`.

    >>> ser(Channel([1]), [0, 2], [1.5], antennas=[100, 10_000], snr_db=0)
    SER [2.867e-07, 1.081e-545] (the paper's approximation, equation 12)
    """
    model, *scheme = _arguments.receiver(channel, energies, thresholds, antennas, snr_db, gain)
    return approximation(model.log_ser(*scheme), 12)


def level_errors(
    channel: Channel,
    energies: ArrayLike,
    thresholds: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    gain: ArrayLike | None = None,
) -> LevelErrors:
    """The terms of (12), from (66): Q(d_L,i/σ_ψ(p_i)) downward and Q(d_R,i/σ_ψ(p_i)) upward.

    One minus both is P(p_i). For an inner level of Algorithm 1 that is erf(T_max), which (30)
    prints with a factor 2.

    >>> level_errors(Channel([1]), [0, 2], [2], antennas=9, snr_db=0).downward
    SER [0, 1.587e-01] (the paper's approximation, equation 66)
    """
    model, *scheme = _arguments.receiver(channel, energies, thresholds, antennas, snr_db, gain)
    upward, downward = np.split(log_ndtr(-model.margins(*scheme)), 2, axis=-1)
    never = np.full((*upward.shape[:-1], 1), -np.inf)
    sides = np.concatenate([never, downward], axis=-1), np.concatenate([upward, never], axis=-1)
    return LevelErrors(*(approximation(side[..., None], 66) for side in sides))
