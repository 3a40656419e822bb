"""The zero-forcing equalizer of equation (7), as a pseudo-inverse, with its delay and length."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import ResidualInterferenceWarning, warn
from ncsimo.model.channel import Channel
from ncsimo.model.statistics import statistics_of

RESIDUAL_TARGET = 1e-3  # interference 30 dB below the wanted symbol
_FAINT = 0.01  # of the strongest tap's power: a pulse's tail that moves z by less needs no tap
_TIE = 1e-12  # residuals this close are equal to within rounding


class ZeroForcing(NamedTuple):
    equalizer: Floats
    delay: int
    residual: float
    """‖wG − e_d‖²: the interference that is left."""


def convolution_matrix(powers: Floats, length: int) -> Floats:
    """G, of shape J × (J + L − 1), with G[j, j + l] = g_l."""
    matrix = np.zeros((length, length + len(powers) - 1))
    for row in range(length):
        matrix[row, row : row + len(powers)] = powers
    return matrix


def zero_forcing(
    channel: Channel, length: int | None = None, delay: int | None = None
) -> ZeroForcing:
    """Row `delay` of G's pseudo-inverse.

    The default delay is the first that leaves the least residual. The default length is
    `default_length`, with a warning where it leaves more than `RESIDUAL_TARGET`.

    >>> zero_forcing(Channel([0.2, 0.7, 0.1]), length=5).delay
    4
    """
    taps = checked_length(length) or default_length(channel)
    equalizers, residuals = every_delay(channel, taps)
    if length is None and residuals.min() > RESIDUAL_TARGET:
        cause = (
            f"zero forcing with the default {taps} taps leaves a residual interference of "
            f"{residuals.min():.2g}, above {RESIDUAL_TARGET:g}, because the spectrum of the "
            "channel's profile has a null or nearly one"
        )
        warn(Message("{}; {}", cause, length_advice(channel)), ResidualInterferenceWarning)
    if delay is None:
        lag = int(np.argmax(residuals <= residuals.min() + _TIE))
    else:
        lag = _checks.whole("delay", delay, 0, len(residuals) - 1)
        if residuals[lag] > 1 - _TIE:
            complaint = (
                "{delay} {} is out of reach: no tap of the channel carries that symbol to an "
                "equalizer of length {}; the best delay is {}"
            )
            raise ValueError(Message(complaint, lag, taps, np.argmin(residuals)))
    return ZeroForcing(equalizers[lag], lag, float(residuals[lag]))


def checked_length(length: object) -> int | None:
    if length is None:
        return None
    return _checks.whole("equalizer_length", length, 1, _checks.MAX_EQUALIZER_TAPS)


@lru_cache(maxsize=64)
def default_length(channel: Channel) -> int:
    """The least J from L up to max(32, 2L) whose best delay meets `RESIDUAL_TARGET`.

    With a pulse, L leaves out the faint taps at either end.

    >>> default_length(Channel.exponential(taps=4, decay=2))
    4
    """
    taps = _significant_span(channel)
    longest = max(32, 2 * taps)
    enough = np.flatnonzero(_least_residuals(channel, longest)[taps - 1 :] <= RESIDUAL_TARGET)
    return taps + int(enough[0]) if len(enough) else longest


@lru_cache(maxsize=64)
def length_advice(channel: Channel) -> str:
    """Which length meets `RESIDUAL_TARGET`, or how near the longest comes.

    >>> length_advice(Channel([1, 0.95]))
    'an equalizer_length of 45 would meet that'
    """
    residuals = _least_residuals(channel, _checks.MAX_EQUALIZER_TAPS // 2)  # an eighth of the work
    if residuals[-1] > RESIDUAL_TARGET:
        residuals = _least_residuals(channel, _checks.MAX_EQUALIZER_TAPS)
    if residuals[-1] > RESIDUAL_TARGET:
        advice = "the longest {equalizer_length}, {}, would leave {:.2g}"
        return Message(advice, len(residuals), residuals[-1])
    enough = np.argmax(residuals <= RESIDUAL_TARGET) + 1
    return Message("an {equalizer_length} of {} would meet that", enough)


def _significant_span(channel: Channel) -> int:
    statistics = statistics_of(channel)
    if not statistics.is_pulse_shaped:
        return len(statistics.powers)
    # A faint tap reaches z through its correlation with the strongest, far more than by its power.
    strongest, los = np.argmax(statistics.powers), statistics.line_of_sight
    coupling = abs(statistics.covariance[strongest] + los[strongest] * los)
    influence = np.maximum(coupling, statistics.powers)
    return int(np.ptp(np.flatnonzero(influence >= _FAINT * influence[strongest]))) + 1


def _least_residuals(channel: Channel, longest: int) -> Floats:
    """The best delay's residual for each length from 1 to `longest`.

    A shorter equalizer has the first rows of G, so one QR factorisation serves every length.
    """
    basis = np.linalg.qr(convolution_matrix(statistics_of(channel).powers, longest).T).Q
    residuals: Floats = 1 - np.cumsum(basis**2, axis=1).max(axis=0)
    return residuals


@lru_cache(maxsize=16)
def every_delay(channel: Channel, length: int) -> tuple[Floats, Floats]:
    """The equalizer of each delay, one a row, and the residual that each leaves."""
    matrix = convolution_matrix(statistics_of(channel).powers, length)
    equalizers = np.asarray(np.linalg.pinv(matrix), dtype=np.float64)
    residuals = np.sum((equalizers @ matrix - np.eye(matrix.shape[1])) ** 2, axis=1)
    equalizers.flags.writeable = residuals.flags.writeable = False
    return equalizers, residuals
