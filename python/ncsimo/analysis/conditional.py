"""ψ and the decision, given the level that was sent: what the figures show."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ncsimo._checks import Floats
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.exact import no_progress, plan
from ncsimo.analysis.patterns import every_term, hypercube, log_sums, pattern_blocks, pattern_count
from ncsimo.analysis.per_draw import some_grams
from ncsimo.analysis.sampling import BUDGET, ImportanceSampler
from ncsimo.analysis.tails import Symbols, log_density, moments
from ncsimo.analysis.window import Events, Window
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

_PRECISION = 0.02
_DENSITY_COST = 3e5  # for each of its three parts, in the units of Window.exact_cost
_DENSITY_NODES = 8  # of the rule on the antennas' spectrum
_MAX_PATTERNS = 2**14
_POINT_COST = 0.02
_TABLE = 2 * np.sinh(np.linspace(-3.7, 3.7, 129))  # standard deviations from the mean
_LOG_NOTHING = -1e4


def log10_crossings(link: Link, scheme: Scheme) -> Floats:
    """For each level sent, log10 of the probability of a lower decision, and then of a higher.

    The channel is Gaussian. Each is good to 2 % if patterns are sampled.
    """
    events = Events.errors(scheme.thresholds)
    logs = np.full(len(events.sent), -np.inf)
    with one_blas_thread():
        window, is_enumerated = plan(Window.of(link, scheme), events, _PRECISION)
        if is_enumerated:
            for terms, log_values, _ in every_term(window, events, no_progress):
                logs = np.logaddexp(logs, log_sums(log_values, terms.event, len(logs)))
        else:
            rng, budget = np.random.default_rng(0), BUDGET / len(logs)
            for one in range(len(logs)):
                event = events.take(slice(one, one + 1))
                sampler = ImportanceSampler(window, event, _PRECISION, rng, no_progress, budget)
                logs[one] = sampler.estimate().log
    upward, downward = np.split(logs / math.log(10), 2)
    return np.array([[-np.inf, *downward], [*upward, -np.inf]])


def densities(link: Link, scheme: Scheme, grid: ArrayLike) -> Floats:
    """The density of ψ at each point of `grid`, one row a sent level, good enough to draw.

    Every pattern has its exact mean and spread. Where they are many, patterns of like skew share
    one exact shape. The atom at 0 of a silent, noiseless pattern has no density and is left out.
    """
    window = Window.of(link, scheme, some_grams(link)).with_nodes(_DENSITY_NODES)
    points = np.asarray(grid, np.float64)
    budget = _DENSITY_COST / len(scheme.energies)
    affordable = budget / max(window.approx_cost, _POINT_COST * len(points))
    symbols, weights = _patterns(window, int(np.clip(affordable, 256, _MAX_PATTERNS)))
    rows = []
    with one_blas_thread():
        for level in range(len(scheme.energies)):
            symbols[:, window.cursor] = level
            rows.append(_mixture(window, symbols, weights, points, budget))
    return np.array(rows)


def _patterns(window: Window, most: int) -> tuple[Symbols, Floats]:
    if window.grams is None and pattern_count(window) <= most:
        symbols, log_weights = map(np.concatenate, zip(*pattern_blocks(window), strict=True))
        return symbols, np.exp(log_weights)
    return hypercube(window, most), np.full(most, 1 / most)


def _mixture(
    window: Window, patterns: Symbols, weights: Floats, points: Floats, budget: float
) -> Floats:
    tail_cost = window.contour_cost
    if len(patterns) == 1 or len(patterns) * len(points) * tail_cost <= budget:
        return weights @ np.exp(log_density(window, patterns, np.tile(points, (len(weights), 1))))
    mean, spread, skew = moments(window, patterns)
    shapes = max(8, int(budget / (window.exact_cost + tail_cost * len(_TABLE))))
    groups = np.array_split(np.argsort(skew, kind="stable"), min(shapes, len(skew)))
    models = np.array([group[len(group) // 2] for group in groups])
    centre, unit = mean[models, None], spread[models, None]
    # With one antenna the density has a corner or a step at zero.
    corners = np.array([-1e-9, 1e-9]) - centre / unit
    tables = np.sort(np.hstack([np.tile(_TABLE, (len(models), 1)), corners]))
    logs = log_density(window, patterns[models], centre + unit * tables) + np.log(unit)
    total = np.zeros(len(points))
    for group, table, shape in zip(groups, tables, np.maximum(logs, _LOG_NOTHING), strict=True):
        scores = (points - mean[group, None]) / spread[group, None]
        log = np.interp(scores, table, shape, _LOG_NOTHING, _LOG_NOTHING)
        total += weights[group] / spread[group] @ np.exp(log)
    return total
