"""Flat fading's SER and bounds, (32) to (40), and Lemma 4's erfc with its D(x), (53) to (56)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.model.channel import Channel
from ncsimo.paper import _arguments
from ncsimo.paper._arguments import LARGEST, per_point
from ncsimo.paper._metric import ErrorRate, approximation
from ncsimo.paper.core import Gaussian

_FLAT = Channel([1])
_FORMS = {"full": 37, "asymptotic": 38}


def rate_function(distance: ArrayLike, mean: ArrayLike) -> Floats:
    """I(d) of equation (32) for one antenna's energy, which is exponential: x − ln(1 + x).

    x is `distance` over `mean`, and is negative for the lower tail. (33) keeps only the first
    term of the series, x²/2 = d²/(2·k(p)).

    >>> rate_function([-1, 0, 2], mean=2).round(4)
    array([0.1931, 0.    , 0.3069])
    """
    distances = _arguments.within("distance", distance, -LARGEST)
    means = _arguments.within("mean", mean, 1 / LARGEST)
    _arguments.require_broadcast(distance=distances.shape, mean=means.shape)
    return _rate(distances / means)[()]


def flat_ser(
    energies: ArrayLike,
    thresholds: ArrayLike,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    form: str = "full",
) -> ErrorRate:
    """Equation (37): (12) on a flat channel, where σ_ψ² = k(p)/M = (p + σ²)²/M by (36).

    ``form="asymptotic"`` is (38), with exp(−x²)/(√π·x) for each erfc(x). It needs every threshold
    strictly between its two means, and can exceed 1 where (39) fails.

    >>> flat_ser([0, 2], [1.5], antennas=100, snr_db=0, form="asymptotic")
    SER 2.973e-07 (the paper's approximation, equation 38)
    """
    form = _checks.choice("form", form, _FORMS)
    model, margins = _margins(energies, thresholds, antennas, snr_db, between=form != "full")
    terms = log_ndtr(-margins) if form == "full" else log_asymptotic_tail(margins)
    return approximation(model.log_average(terms), _FORMS[form])


def rate_function_bound(
    energies: ArrayLike, thresholds: ArrayLike, *, antennas: ArrayLike, snr_db: ArrayLike
) -> ErrorRate:
    """P_U of equations (33) and (40): Σ exp(−M·d²/(2·k(p)))/K, over both sides of each level.

    It bounds the Gaussian approximation (37), but not the SER: `chernoff_bound` does that.

    >>> rate_function_bound([0, 2], [1.5], antennas=1000, snr_db=0)
    SER 5.166e-55 (the paper's approximation, equation 33)
    """
    model, margins = _margins(energies, thresholds, antennas, snr_db, between=True)
    with np.errstate(over="ignore"):
        return approximation(model.log_average(-(margins**2) / 2), 33)


def chernoff_bound(
    energies: ArrayLike, thresholds: ArrayLike, *, antennas: ArrayLike, snr_db: ArrayLike
) -> ErrorRate:
    """Equation (33), corrected: Σ exp(−M·I(d))/K with the whole `rate_function` of (32).

    Unlike P_U, it bounds the true SER on a flat channel.

    >>> chernoff_bound([0, 2], [1.5], antennas=1000, snr_db=0)
    SER 4.395e-42 (a true upper bound, from equation 32)
    """
    model, margins = _margins(energies, thresholds, antennas, snr_db, between=True)
    sides = np.repeat([1, -1], margins.shape[-1] // 2)
    log_bound = model.log_average(-model.antennas * _rate(sides * margins * model.spread_factor))
    return ErrorRate(per_point(log_bound) / math.log(10), "a true upper bound, from equation 32")


def _margins(*arguments: ArrayLike, between: bool) -> tuple[Gaussian, Floats]:
    model, levels, edges = _arguments.receiver(_FLAT, *[*arguments, 1])
    if between:
        means = model.mean(levels)
        inside = (means[..., :-1] < edges) & (edges < means[..., 1:])
        allowed = "strictly between the means, energy + noise power, of their two levels"
        _arguments.require("thresholds", edges, inside, allowed)
    return model, model.margins(levels, edges)


def _rate(relative: Floats) -> Floats:
    possible = (relative > -1) & (relative < np.inf)
    x = np.where(possible, relative, 0)
    small = np.where(abs(x) < 1e-4, x, 0)  # where x − ln(1 + x) cancels
    series = small**2 * (1 / 2 - small / 3 + small**2 / 4)
    return np.where(possible, np.where(small == x, series, x - np.log1p(x)), np.inf)


def descent(x: ArrayLike, *, derivative: int = 0) -> Floats:
    """D(x) = −x²·log10(e) − log10(x), or its first or second `derivative`, (55) and (56).

    It is the logarithm of √π·erfc(x) for large x, and falls least steeply at x = 1/√2.

    >>> descent([1, 2]).round(4)
    array([-0.4343, -2.0382])
    """
    order = _checks.whole("derivative", derivative, 0, 2)
    ratio = _arguments.within("x", x, 1 / LARGEST)
    natural = (_natural_descent(ratio), -2 * ratio - 1 / ratio, -2 + 1 / ratio**2)[order]
    return natural / math.log(10)


def log_asymptotic_tail(margins: Floats) -> Floats:
    """ln Q(margin) by Lemma 4, erfc(x) ≈ exp(−x²)/(√π·x), for margins above 0."""
    return _natural_descent(margins / math.sqrt(2)) - math.log(2 * math.sqrt(math.pi))


def _natural_descent(ratio: Floats) -> Floats:
    with np.errstate(over="ignore", divide="ignore"):
        return np.asarray(-(ratio**2) - np.log(ratio))
