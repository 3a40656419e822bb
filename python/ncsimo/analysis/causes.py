"""Which patterns cause an event: first guesses, as odds of each level at each position."""

import math

import numpy as np
from scipy.special import logsumexp

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.terms import Tail
from ncsimo.analysis.window import Events, Window

_MAX_LOG_ODDS = 30.0
_SHALLOW = -10.0  # above this log tail, one broad guess reaches every cause
_MAX_CAUSES = 12
_LOG_MINOR = 12.0


def causes(window: Window, events: Events, tail: Tail, tails: int) -> tuple[Ints, Floats]:
    """The event of each cause, ascending, and its log odds. About `tails` tails are spent.

    A good design balances several quite different worst cases, such as silent neighbours that
    shift ψ and loud ones that spread it. Deep in the tail each is a narrow peak, which samples
    from around another never find. Peaks lie where each symbol is lowest or highest, so those
    corners are searched, over the symbols of most influence.
    """
    log_odds, centres = _mean_field(window, events)
    found = [[guess] for guess in log_odds]
    influence = abs(window.weights) @ window.mixing
    ranked = np.argsort(-influence, kind="stable")
    deep = np.flatnonzero(Moments(window, centres).log_tails(events) < _SHALLOW)
    core = ranked[ranked != window.wanted][: int(math.log2(max(tails / max(len(deep), 1), 8)))]
    if len(core) and window.amplitudes[0] < window.amplitudes[-1]:
        for event in deep:
            patterns = np.tile(centres[event], (2 ** len(core), 1))
            patterns[:, core] = window.amplitudes[-_corners(len(core))]
            log = tail(window, events.take(np.full(len(patterns), event)), patterns)
            for peak in _peaks(np.maximum(log, -1e300), window.amplitudes**2):
                found[event].append(log_odds[event].copy())
                found[event][-1][core] = peak
    owners = np.repeat(np.arange(len(found)), [len(guesses) for guesses in found])
    return owners, np.concatenate(found)


def _corners(dimensions: int) -> Ints:
    bits: Ints = np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1
    return bits


def _peaks(log_tails: Floats, energies: Floats) -> Floats:
    """Log odds around the corners that beat their neighbours, falling along the chord to each."""
    corners = _corners(len(log_tails).bit_length() - 1)
    numbers = np.arange(len(log_tails))[:, None]
    neighbours = numbers ^ (1 << np.arange(corners.shape[1]))
    drops = log_tails[:, None] - log_tails[neighbours]
    peaks = np.all((drops > 0) | ((drops == 0) & (numbers < neighbours)), axis=1)
    distance = abs(energies - energies[-corners[peaks], None]) / np.ptp(energies)
    log_odds = np.maximum(-drops[peaks, :, None] * distance, -_MAX_LOG_ODDS)
    mass = log_tails[peaks] + logsumexp(log_odds, axis=2).sum(axis=1)
    best = np.argsort(-mass, kind="stable")[:_MAX_CAUSES]
    major: Floats = log_odds[best[mass[best] > 1.03 * min(mass.max(), 0) - _LOG_MINOR]]
    return major


def _mean_field(window: Window, events: Events) -> tuple[Floats, Floats]:
    """Log odds linear in the energy, with the slope that the log tail has at their mean pattern.

    The direction of that slope changes slowly and is iterated. Its size, which falls as the mean
    pattern nears the threshold, is found by bisection. Returns that pattern too.
    """
    energies = window.amplitudes**2
    response = events.sign[:, None] * (window.weights @ window.mixing)
    direction = response

    def mean_pattern(log_odds: Floats) -> Floats:
        odds = np.exp(log_odds)
        pattern: Floats = np.sqrt(odds @ energies / odds.sum(axis=2))
        pattern[:, window.wanted] = window.amplitudes[events.sent]
        return pattern

    def tilted(slope: Floats) -> Floats:
        log_odds = slope[:, :, None] * energies
        bounded: Floats = np.maximum(log_odds - log_odds.max(axis=2, keepdims=True), -_MAX_LOG_ODDS)
        return bounded

    unit = 1 / (abs(window.weights) @ window.energy(np.ones(window.size)))
    pattern = mean_pattern(tilted(0 * direction))
    for _ in range(2):
        moments = Moments(window, pattern)
        slopes = moments.slopes(events, moments.skew)
        scale = 2 * pattern * abs(slopes.by_edge)[:, None]
        whole = np.divide(slopes.by_pattern, scale, response.copy(), where=scale > 1e-200)
        # A symbol moves the mean and widens the spread. Where the two compete, stay neutral.
        doubt = np.where((whole - response) * response < 0, abs(whole - response) / 2, 0)
        direction = np.sign(whole) * np.maximum(abs(whole) - doubt, 0)
        log_size, step = np.full(len(response), math.log(unit) + 8), 8.0
        while step > 0.02:
            size = np.exp(log_size)
            pattern = mean_pattern(tilted(size[:, None] * direction))
            steepness = Moments(window, pattern).steepness(events)
            log_size += np.where(steepness > size, step, -step)
            step /= 2
    return tilted(size[:, None] * direction), pattern
