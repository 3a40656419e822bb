"""The tails of ψ given a pattern of symbols, exact and approximate, from the kernel.

A pattern is a row of amplitudes, or of the levels' indices as bytes. The approximate tail is that
of a shifted gamma with three of ψ's cumulants. It steers, and no reported number rests on it.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats
from ncsimo._progress import checkpoint
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.window import Events, Window

Symbols = NDArray[np.uint8]
Patterns = Floats | Symbols
Tail = Callable[[Window, Events, Patterns], Floats]
"""The log probability of one event for each pattern."""

# Between two steps of the trapezoid rule. A tail's error is about the square of this.
_AGREEMENT = 2e-5
_STEERING_AGREEMENT = 2e-4  # for gradients and densities, whose own error is about this
_LOG_ACCURACY = -14.0  # 1e-6 of the largest tail
_UNCONVERGED = "an integral did not converge, so the exact SER may be off by {:.1g} of itself"
_BATCH_COST = 2e4  # bounds the wait for Ctrl-C
_LANES = 8  # the patterns that the kernel takes side by side
_GRADIENT_COST = 4  # over that of the tail


class TailGradient(NamedTuple):
    """The logarithms of tails with their derivatives. The first axis is the patterns'."""

    log: Floats
    d_threshold: Floats
    d_weights: Floats
    d_amplitudes: Floats
    """By each level's amplitude for patterns of indices, and otherwise by each position's."""


class Moments(NamedTuple):
    mean: Floats
    deviation: Floats
    skewness: Floats


def exact_tail(window: Window, events: Events, patterns: Patterns) -> Floats:
    """The events may also have several thresholds and signs for each pattern, in rows.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel([1]), antennas=1, snr_db=0)
    >>> window = Window.of(link, nc.Scheme([0, 2], [1], [1000]))
    >>> exact_tail(window, Events.errors(np.array([1000.0])), np.zeros((2, 1))).round(6) + 0
    array([-1000.,     0.])
    """
    return _exact(window, events, patterns, False, _AGREEMENT)[0].reshape(events.sign.shape)


def exact_tail_and_hazard(
    window: Window, events: Events, patterns: Patterns
) -> tuple[Floats, Floats]:
    """Also how fast each log tail falls as its threshold moves away. Both are flat."""
    log, d_threshold, *_ = _exact(window, events, patterns, False, _AGREEMENT)
    return log, abs(d_threshold)


def exact_gradient(window: Window, patterns: Patterns, events: Events) -> TailGradient:
    return _gradient(_exact(window, events, patterns, True, _STEERING_AGREEMENT))


def log_density(window: Window, patterns: Patterns, points: Floats) -> Floats:
    """Of ψ, at each pattern's own row of `points`."""
    signs = np.where(points >= moments(window, patterns).mean[:, None], 1.0, -1.0)
    events = Events(np.zeros(len(points), np.int64), points, signs)
    log, d_threshold, *_ = _exact(window, events, patterns, False, _STEERING_AGREEMENT)
    with np.errstate(divide="ignore"):
        return np.reshape(log + np.log(abs(d_threshold)), points.shape)


def approx_tail(window: Window, events: Events, patterns: Patterns) -> Floats:
    return _approximate(window, events, patterns, False, None)[0]


def approx_gradient(
    window: Window, patterns: Patterns, events: Events, skewness: Floats | None = None
) -> tuple[TailGradient, Floats]:
    """The gradient holds the `skewness` fixed. That is each pattern's own unless it is given."""
    *found, shapes = _approximate(window, events, patterns, True, skewness)
    return _gradient(found), shapes[2::3].copy()


def moments(window: Window, patterns: Patterns) -> Moments:
    ones = np.ones(len(patterns))
    events = Events(np.zeros(len(ones), np.int64), ones, ones)
    return Moments(*_approximate(window, events, patterns, False, None)[-1].reshape(-1, 3).T)


def _exact(
    window: Window, events: Events, patterns: Patterns, with_gradient: bool, agreement: float
) -> Sequence[Floats]:
    more = events.sign.size // max(len(patterns), 1) - 1
    cost = window.exact_cost * (_GRADIENT_COST if with_gradient else 1) + more * window.contour_cost
    parts, before = _parts(patterns, events, cost), window.kernel.log_error
    found = _joined([window.kernel.exact(*rows, with_gradient, agreement) for _, rows in parts])
    error = window.kernel.log_error
    if error > before and agreement == _AGREEMENT and not error < found[0].max() + _LOG_ACCURACY:
        warn(_UNCONVERGED.format(np.exp(min(error - found[0].max(), 0))), PrecisionWarning)
    return found


def _approximate(
    window: Window, events: Events, patterns: Patterns, with_gradient: bool, skewness: Floats | None
) -> Sequence[Floats]:
    results: list[Sequence[Floats]] = []
    for part, rows in _parts(patterns, events, window.approx_cost):
        held = None if skewness is None else skewness[part]
        found, shapes = window.kernel.approximate(*rows, with_gradient, held)
        results.append((*found, shapes))
    return _joined(results)


def _parts(
    patterns: Patterns, events: Events, cost: float
) -> Iterator[tuple[slice, tuple[Patterns, Floats, Floats]]]:
    """Small pieces of work. The kernel reads its arrays in place, so each is contiguous."""
    step = _LANES * max(int(_BATCH_COST / cost / _LANES), 1)
    for first in range(0, max(len(patterns), 1), step):
        checkpoint()
        _, thresholds, signs = events.take(part := slice(first, first + step))
        yield part, (np.require(patterns[part], None, "C"), thresholds.ravel(), signs.ravel())


def _joined(parts: list[Sequence[Floats]]) -> Sequence[Floats]:
    return parts[0] if len(parts) == 1 else [np.concatenate(a) for a in zip(*parts, strict=True)]


def _gradient(flat: Sequence[Floats]) -> TailGradient:
    log, d_threshold, d_weights, d_amplitudes = flat
    rows = (len(log), -1)
    return TailGradient(log, d_threshold, d_weights.reshape(rows), d_amplitudes.reshape(rows))
