"""The probabilities of events as sums over every pattern."""

import math
from collections.abc import Callable

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.tails import tails
from ncsimo.analysis.terms import Symbols, log_sum
from ncsimo.analysis.window import Events, Window

_LOG_NEGLIGIBLE = math.log(1e-9)  # all the tails that are skipped, over the sum


def pattern_count(window: Window) -> int:
    """The patterns around one sent symbol. Tied levels interfere alike, and count once."""
    return int(len(np.unique(window.amplitudes)) ** (window.size - 1))


def patterns(window: Window, part: slice) -> tuple[Symbols, Floats]:
    """Some of the `pattern_count` patterns and their log probabilities, the sent symbol unset."""
    _, levels, ties = np.unique(window.amplitudes, return_index=True, return_counts=True)
    places = len(levels) ** np.arange(window.size - 1, dtype=np.int64)
    digits = np.arange(part.start, part.stop)[:, None] // places % len(levels)
    symbols = np.insert(levels[digits].astype(np.uint8), window.wanted, 0, axis=1)
    return symbols, np.log(ties / len(window.amplitudes))[digits].sum(axis=1)


def enumerate_events(
    window: Window, events: Events, report: Callable[[float], None], *, each: bool = False
) -> Floats:
    """The log probability of each event.

    Unless `each` is set, only their sum is accurate: tails that cannot matter to it are skipped.
    """
    count, total = pattern_count(window), np.full(len(events.sent), -np.inf)
    levels = np.unique(events.sent)
    for part in window.batches(count, exact=True):
        symbols, log_weight = patterns(window, part)
        for turn, level in enumerate(levels):
            symbols[:, window.wanted] = level
            spectrum = window.spectrum(window.amplitudes[symbols])
            for event in np.flatnonzero(events.sent == level):
                so_far = total[event] if each else log_sum(total) - math.log(len(total))
                _, edge, sign = events.take(np.full(len(symbols), event))
                negligible = so_far + _LOG_NEGLIGIBLE
                log = tails(spectrum, window.antennas, edge, sign, log_negligible=negligible).log
                total[event] = np.logaddexp(total[event], log_sum(log + log_weight))
            report((part.start + len(symbols) * (turn + 1) / len(levels)) / count)
    return total
