"""The proposal distribution's components: each level's log probability at each position."""

import math
from collections.abc import Iterator

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.tails import Symbols, Tail, approx_gradient, approx_tail, moments
from ncsimo.analysis.window import Events, Window

_MAX_LOGIT = 30.0
_SHALLOW = -10.0  # above this log tail, one broad guess covers every pattern that matters
_VERY_DEEP = -40.0  # below this one, peaks also differ in symbols of little influence
_MAX_SEARCHED = 32
_MAX_PEAKS = 16
_KNOTS = 5  # levels that are tried; the logits of those between are interpolated
_LOG_MINOR = 10.0  # below the highest pattern
_LOG_UNEXPLAINED = 2.0  # above what the peaks so far predict
_BROADENING = 0.8
_DIRECTIONS = 5  # that are searched for a split
_MAX_SPLITS = 2
_LEAST_CURVATURE = 0.5  # at which the target has twice the proposal's variance
_MAX_CURVATURE = 0.75  # from 1 on the target has two peaks, to which the refits then move


def initial_components(
    window: Window, events: Events, tail: Tail, tails: int, ascent_budget: float
) -> tuple[Ints, Floats]:
    """The error event of each component, ascending, and its unnormalised log probabilities.

    A good design balances several quite different worst cases, such as silent neighbours that
    shift ψ and loud ones that spread it. Deep in the tail each is a narrow peak, which samples
    from around another never find, so the peaks are searched for, over the symbols of most
    influence. That takes about `tails` tails, and approximate ones that cost up to `ascent_budget`.
    """
    logits, centres = _exponential_tilt(window, events)
    found = [[guess] for guess in logits]
    ranked = np.argsort(-window.influence, kind="stable")
    ranked = ranked[ranked != window.cursor][:_MAX_SEARCHED]
    depths = approx_tail(window, events, centres)
    deep = np.flatnonzero(depths < _SHALLOW)
    if len(deep) and len(ranked) and window.amplitudes[0] < window.amplitudes[-1]:
        positions = min(len(ranked), int(math.log2(max(tails / len(deep), 8))))
        starts = min(int(ascent_budget / (len(deep) * len(ranked) ** 2 * window.approx_cost)), 128)
        for event in deep:
            wide = starts > 0 and depths[event] < _VERY_DEEP and positions < len(ranked)
            searched = ranked if wide else ranked[:positions]
            search = _PeakSearch(window, events.take(np.array([event])), centres[event], searched)
            known = search.corners(positions)
            if wide:
                known = np.vstack([known, search.local_maxima(starts)])
            for peak in search.peaks(known, tail):
                found[event].append(logits[event].copy())
                found[event][-1][searched] = np.maximum(peak, -_MAX_LOGIT)
    owners = np.repeat(np.arange(len(found)), [len(own) for own in found])
    return owners, np.concatenate(found)


def _exponential_tilt(window: Window, events: Events) -> tuple[Floats, Floats]:
    """Exponential tilting of the energies, by the log tail's gradient at the tilted mean pattern.

    The direction of that gradient changes slowly and is iterated. Its size, which falls as the mean
    pattern nears the threshold, is found by bisection. Returns that pattern too.
    """
    energies = window.amplitudes**2

    def mean_pattern(logits: Floats) -> Floats:
        weights = np.exp(logits)
        pattern: Floats = np.sqrt(weights @ energies / weights.sum(axis=2))
        pattern[:, window.cursor] = window.amplitudes[events.sent]
        return pattern

    def tilted(slope: Floats) -> Floats:
        logits = slope[:, :, None] * energies
        return np.asarray(np.maximum(logits - logits.max(axis=2, keepdims=True), -_MAX_LOGIT))

    def push(pattern: Floats, at: Events, otherwise: Floats) -> Floats:
        """The move of the threshold that does as much as a unit of each symbol's energy."""
        gradient = approx_gradient(window, pattern, at)[0]
        scale = 2 * pattern * abs(gradient.d_threshold)[:, None]
        return np.asarray(np.divide(gradient.d_amplitudes, scale, otherwise, where=scale > 1e-200))

    unit = 1 / (abs(window.weights) @ (window.power_matrix @ np.ones(window.size) + window.noise))
    pattern = mean_pattern(np.zeros((len(events.sent), window.size, len(energies))))
    for _ in range(2):
        # At the mean, only a symbol's effect on the mean counts.
        at_mean = events._replace(threshold=moments(window, pattern).mean)
        response = push(pattern, at_mean, np.zeros(pattern.shape))
        total = push(pattern, events, response.copy())
        # A symbol moves the mean and widens the spread. Where the two compete, stay neutral.
        conflict = np.where((total - response) * response < 0, abs(total - response) / 2, 0)
        direction = np.sign(total) * np.maximum(abs(total) - conflict, 0)
        log_size, step = np.full(len(pattern), math.log(unit) + 8), 8.0
        while step > 0.02:
            size = np.exp(log_size)
            pattern = mean_pattern(tilted(size[:, None] * direction))
            hazard_rate = abs(approx_gradient(window, pattern, events)[0].d_threshold)
            log_size += np.where(hazard_rate > size, step, -step)
            step /= 2
    return tilted(size[:, None] * direction), pattern


class _PeakSearch:
    """An event's log probability over the `searched` positions, the rest as in `centre`.

    A point gives each searched position one of a few levels, the knots.
    """

    def __init__(self, window: Window, event: Events, centre: Floats, searched: Ints) -> None:
        self._window, self._event, self._centre, self._searched = window, event, centre, searched
        levels = len(window.amplitudes)
        chosen = np.linspace(0, levels - 1, min(levels, _KNOTS)).round().astype(int)
        self._knots = window.amplitudes[chosen]

    def corners(self, positions: int) -> Ints:
        """Every way for the first `positions` to be lowest or highest, where most peaks lie."""
        nearest = np.argmin(abs(self._centre[self._searched, None] - self._knots), axis=1)
        points: Ints = np.tile(nearest, (2**positions, 1))
        bits = np.arange(len(points))[:, None] >> np.arange(positions) & 1
        points[:, :positions] = bits * (len(self._knots) - 1)
        return points

    def local_maxima(self, starts: int) -> Ints:
        """Where steepest ascent on approximate tails ends, from so many random corners."""
        top, size = len(self._knots) - 1, len(self._searched)
        points = top * np.random.default_rng(0).integers(2, size=(starts, size))
        heights, active = self._log_tails(points, approx_tail), np.arange(starts)
        for _ in range(size):
            start = points[active, None]
            flipped = np.where(np.eye(size, dtype=bool), top - start, start)
            log = self._log_tails(flipped.reshape(-1, size), approx_tail).reshape(-1, size)
            rising = np.flatnonzero(log.max(axis=1) > heights[active] + 0.1)
            active, best = active[rising], log.argmax(axis=1)[rising]
            if not len(active):
                break
            points[active], heights[active] = flipped[rising, best], log[rising, best]
        return np.unique(points, axis=0)

    def peaks(self, known: Ints, tail: Tail) -> Iterator[Floats]:
        """The logits around each peak. Shape (searched positions, levels).

        The highest known point that the peaks so far do not explain is the next peak. Its
        neighbours give its shape, and more points.
        """
        positions, shape = np.arange(len(self._searched)), (len(self._searched), len(self._knots))
        log = self._log_tails(known, tail)
        if len(self._knots) > 2:  # a peak may lie between two corners
            best = np.argsort(-log, kind="stable")[: len(known) // (shape[0] * shape[1]) + 1]
            more = self._neighbours(known[best])
            known, log = np.vstack([known, more]), np.append(log, self._log_tails(more, tail))
        found: list[tuple[float, Floats]] = []
        while len(found) < _MAX_PEAKS:
            # Approximate tails misjudge a pattern by a few per cent of its logarithm.
            left = np.flatnonzero(log > 1.02 * log.max() - _LOG_MINOR)
            for height, drops in found:
                predicted = height + drops[positions, known[left]].sum(axis=1)
                left = left[log[left] > predicted + _LOG_UNEXPLAINED]
            if not len(left):
                return
            peak = left[np.argmax(log[left])]
            more = self._neighbours(known[peak, None])
            along = self._log_tails(more, tail)
            # A higher neighbour is another peak's, and must not draw this one away.
            drops = _BROADENING * np.minimum(along.reshape(shape) - log[peak], 0)
            found.append((log[peak], drops))
            known, log = np.vstack([known, more]), np.append(log, along)
            yield np.array([np.interp(self._window.amplitudes, self._knots, row) for row in drops])

    def _neighbours(self, points: Ints) -> Ints:
        """Each point with one position changed, in every way."""
        changed = np.eye(len(self._searched), dtype=bool)[:, None]
        every = np.where(changed, np.arange(len(self._knots))[:, None], points[:, None, None])
        return every.reshape(-1, len(self._searched))

    def _log_tails(self, points: Ints, tail: Tail) -> Floats:
        patterns = np.tile(self._centre, (len(points), 1))
        patterns[:, self._searched] = self._knots[points]
        events = self._event.take(np.zeros(len(points), np.int64))
        return np.maximum(tail(self._window, events, patterns), -1e300)


def split(logits: Floats, amplitudes: Floats, symbols: Symbols, d_amplitudes: Floats) -> Floats:
    """The `logits` of one component, then two more for each direction in which it is too narrow.

    A long equalizer rings. ψ's variance is then large both where the energies follow the ringing
    and where they oppose it, so an event's patterns fall into two groups, and one component finds
    only one. The direction that parts them is one in which the log tail curves upward.
    """
    values = amplitudes[symbols]
    means, deviations = values.mean(axis=0), values.std(axis=0)
    scales = np.divide(
        1, deviations, np.zeros(len(means)), where=deviations > 0.1 * amplitudes.std()
    )
    scores = (values - means) * scales
    slopes = (d_amplitudes - d_amplitudes.mean(axis=0)) * deviations * (scales > 0)
    # A symbol's own curvature is fitted already.
    slopes -= scores * np.mean(scores * slopes, axis=0)

    # The slopes are about the scores times the Hessian, so they vary most along its eigenvectors.
    basis = slopes[:_DIRECTIONS].T
    for _ in range(4):
        basis = np.linalg.qr(slopes.T @ (slopes @ np.linalg.qr(basis).Q)).Q
    hessian = (scores @ basis).T @ (slopes @ basis) / len(scores)
    curvatures, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    found = [logits]
    directions = (basis @ vectors).T[-_MAX_SPLITS:]
    for curvature, direction in zip(curvatures[-_MAX_SPLITS:], directions, strict=True):
        if curvature > _LEAST_CURVATURE:
            # A Gaussian target's variance is 1/(1 − curvature). The two shifts make up the excess.
            shift = np.sqrt(1 / (1 - min(curvature, _MAX_CURVATURE)) - 1)
            tilt = np.outer(shift * direction * scales, amplitudes)
            found += [logits + tilt, logits - tilt]
    return np.array(found)
