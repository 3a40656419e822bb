"""Terms of a sum over patterns, and their probabilities, batch by batch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.tails import tails
from ncsimo.analysis.window import Events, Window

Symbols = NDArray[np.uint8]


class Terms(NamedTuple):
    """An event's probability is the weighted sum of its tails, over the rows that name it."""

    symbols: Symbols
    event: Ints
    log_weight: Floats


Tail = Callable[[Window, Events, Terms], Floats]


def exact_log_tails(window: Window, events: Events, terms: Terms) -> Floats:
    log = np.empty(len(terms.event))
    for part in window.batches(len(log), exact=True):
        spectrum = window.spectrum(window.amplitudes[terms.symbols[part]])
        _, edge, sign = events.take(terms.event[part])
        log[part] = tails(spectrum, window.antennas, edge, sign).log
    return log


def rough_log_tails(window: Window, events: Events, terms: Terms) -> Floats:
    log = np.empty(len(terms.event))
    for part in window.batches(len(log), exact=False):
        moments = Moments(window, window.amplitudes[terms.symbols[part]])
        log[part] = moments.log_tails(events.take(terms.event[part]))
    return log


def log_sums(log_values: Floats, group: Ints, groups: int) -> Floats:
    """The logarithm of the sum of each group's values."""
    top = np.full(groups, np.finfo(float).min)
    np.maximum.at(top, group, log_values)
    sums = np.bincount(group, np.exp(log_values - top[group]), groups)
    with np.errstate(divide="ignore"):
        total: Floats = top + np.log(sums)
    return total


def log_sum(log_values: Floats) -> float:
    """As scipy's logsumexp, whose overhead would be a tenth of a design's time."""
    top = float(log_values.max(initial=-np.inf))
    return top if top == -np.inf else top + float(np.log(np.exp(log_values - top).sum()))
