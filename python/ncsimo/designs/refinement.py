"""Refinement of a candidate: minimise on a sample of patterns, sample again, and repeat.

This is sample average approximation (Kleywegt, Shapiro and Homem-de-Mello, SIAM J. Optim. 12).
"""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats
from ncsimo.analysis.patterns import WeightedPatterns
from ncsimo.analysis.window import Window
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.objective import Objective, QuadraticModel
from ncsimo.designs.pattern_sample import PatternSampler, is_enumerated, pooled

by_ser = attrgetter("log_ser")
_FEW_ANTENNAS = 16  # three cumulants describe their tails too badly to find the right minimum
_MAX_SAMPLES, _MAX_STEPS = 8, 30
# What one pass over a sample may cost, in the units of Window.exact_cost.
_EXACT_COST = 1.5e4
_MOST_EXACT_COST = 1e5
_APPROX_COST = 6e4
_MOVING_TAPS_COST = 1e6  # of the least sample on which the equalizer may move
_DESCENT_COST = 1e6  # of all the steps on one sample
_TOTAL_COST = 2e5  # of one pass over each of the samples that a candidate is given
_FIRST_DAMPING = 0.03
_LAST_STEP = 10  # tolerances: a model that has just held is trusted for a gain this small
_RIDGE = 1e-4
_PENALTY = 1e7  # on a step that changes the mean energy or the gain


class Solution(NamedTuple):
    """A candidate, and its log SER on the sample that brought it there."""

    log_ser: float
    candidate: Candidate
    gain: float = 0.0
    """Over the candidate that it started from."""


class _Effort(NamedTuple):
    size: int
    pool: int
    """The patterns from which a sample of `size` is chosen."""
    exact: int
    """How many of the sample have exact tails."""
    tolerance: float
    trusted_gain: float
    """A descent that gains less than this has not left the region that its sample describes."""
    sharpness: float


class Refinement:
    """The effort that a candidate is given.

    A minimum fitted to n patterns misses the true one by about unknowns/(2n) in log SER, which
    sets the size of the samples. Where that is too dear, the taps stay as they start.
    """

    def __init__(
        self, target: Target, start: Candidate, keep_energies: bool, tick: Callable[[], None]
    ) -> None:
        levels, length = len(start.energies), len(start.equalizer)
        windows = target.windows(start)
        self._exact_cost = max(window.exact_cost for window in windows)
        self._cost = cost = max(window.approx_cost for window in windows)
        keep_taps = 25 * length * cost > _MOVING_TAPS_COST
        unknowns = 2 * levels + (0 if keep_taps else length)
        self._movable = np.repeat(
            [not keep_energies, True, not keep_taps], [levels, levels - 1, length]
        )
        small = min(200 + 25 * unknowns, 1000 + 8 * unknowns)
        large = max(25 * unknowns, min(2500 + 100 * unknowns, int(_APPROX_COST / cost)))
        medium, small = min(large, 3 * small), min(large, small)
        pool = max(2 * large, min(4 * large, int(_APPROX_COST / cost)))
        # Where exact tails are very dear, a few of them must do.
        least = np.clip(_MOST_EXACT_COST / self._exact_cost, 16, 100)
        exact = int(max(least, _EXACT_COST / self._exact_cost))
        tolerance = unknowns / (10 * large)  # a fifth of what the sample itself loses
        self._coarse = _Effort(small, 2 * small, 0, 5e-3, trusted_gain=1.5, sharpness=2)
        self._medium = _Effort(medium, 3 * medium, exact, 2e-3, trusted_gain=0.5, sharpness=8)
        self._fine = _Effort(large, pool, exact, tolerance, trusted_gain=0.5, sharpness=40)
        fewest = 3 if small * cost < _APPROX_COST else 2
        self._samples = int(np.clip(_TOTAL_COST / (medium * cost), fewest, _MAX_SAMPLES))
        self._sampler, self._tick = PatternSampler(), tick

    def coarse(self, target: Target, candidate: Candidate) -> Solution:
        return self._converge(target, candidate, self._coarse)

    def fine(self, target: Target, candidates: list[Candidate]) -> Solution:
        """Choose among the candidates on a middling sample, and refine the best on a large one."""
        best, windows = candidates[0], target.windows(candidates[0])
        if len(windows) == 1 and self._medium_suffices(target, windows[0]):
            effort = self._medium._replace(tolerance=self._fine.tolerance)
            return min((self._converge(target, each, effort) for each in candidates), key=by_ser)
        if len(candidates) > 1 or len(windows) > 1:
            solutions = [self._converge(target, each, self._medium) for each in candidates]
            best = min(solutions, key=by_ser).candidate
        return self._converge(target, best, self._fine)

    def _medium_suffices(self, target: Target, window: Window) -> bool:
        """A sample that is matched to the sum over every pattern need not be large."""
        # With few antennas, the approximate tails that match it are too far off.
        enough = target.effective_antennas >= _FEW_ANTENNAS
        return enough and is_enumerated(window, self._medium.pool)

    def _converge(self, target: Target, candidate: Candidate, effort: _Effort) -> Solution:
        """Minimise and resample, until the minimum lies near where its sample was drawn."""
        if target.effective_antennas < _FEW_ANTENNAS:
            effort = effort._replace(exact=int(_MOST_EXACT_COST / self._exact_cost) + 16)

        def begin(at: Candidate, *samples: WeightedPatterns) -> tuple[Objective, QuadraticModel]:
            drawn = samples or self._sampler.sample(target, at, effort.size, effort.pool)
            objective = Objective(target, drawn, effort.exact, effort.sharpness)
            return objective, objective(at)

        steps = int(np.clip(_DESCENT_COST / (effort.size * self._cost), 3, _MAX_STEPS))
        objective, start = begin(candidate)
        best, samples, improved = Solution(start.value, candidate), objective.samples, True
        first = start.value
        for _ in range(self._samples):
            # Below an SER of 1e-20 the tolerances widen: 1 % of it is worth ever fewer antennas.
            widening = math.sqrt(max(1.0, -start.value / 46))
            tolerance = effort.tolerance * widening
            end = _minimise(objective, start, self._movable, tolerance, steps, self._tick)
            # Where errors are common, even a small gain takes a long move.
            trusted = effort.trusted_gain * widening * min(abs(start.value) / 8, 1.0) ** 2
            if start.value - end.value < max(trusted, 10 * effort.tolerance):
                return Solution(end.value, end.candidate, first - end.value) if improved else best
            objective, start = begin(end.candidate)
            improved = start.value < best.log_ser + 0.1 * widening
            if improved:
                best = Solution(start.value, end.candidate, first - start.value)
                samples = objective.samples
            else:
                # The minimum overfitted its sample, so go back and minimise on both samples.
                samples = list(map(pooled, samples, objective.samples))
                objective, start = begin(best.candidate, *samples)
        return best


def _minimise(
    objective: Objective,
    here: QuadraticModel,
    movable: NDArray[np.bool_],
    tolerance: float,
    steps: int,
    tick: Callable[[], None],
) -> QuadraticModel:
    """Step from `here` until a step is predicted to lower log SER by less than `tolerance`.

    The steps are Levenberg and Marquardt's (J. SIAM 11, 1963), within bounds. The SER is a sum of
    exponentials whose curvature changes by orders of magnitude from step to step. A quasi-Newton
    method would spend most of its evaluations on what the terms' gradients give free.
    """
    damping, gain_ratio = _FIRST_DAMPING, 0.0
    for _ in range(steps):
        tick()
        step = _bounded_step(here, damping, movable)
        predicted = -float(step @ (here.gradient + here.hessian @ step / 2))
        if abs(predicted) < tolerance:
            break
        moved = here.coordinates.moved(step) if predicted > 0 else None
        if moved is not None and predicted < _LAST_STEP * tolerance and 0.7 < gain_ratio < 1.3:
            return here._replace(candidate=moved, value=here.value - predicted)
        there = here if moved is None else objective(moved)
        if not there.value < here.value:
            damping, gain_ratio = damping * 6, 0.0
            continue
        gain_ratio = (here.value - there.value) / predicted
        damping *= 0.25 if gain_ratio > 0.7 else 1 if gain_ratio > 0.3 else 3
        here = there
    return here


def _bounded_step(model: QuadraticModel, damping: float, movable: NDArray[np.bool_]) -> Floats:
    """The damped Newton step. Coordinates that it takes past a bound stay on it."""
    scale, slack = np.sqrt(np.diag(model.damping_matrix)), model.coordinates.slack
    usable = movable & (scale > 1e-100)
    scale[~usable] = 1
    constraints = model.coordinates.constraints / scale * usable
    constraints /= np.maximum(np.linalg.norm(constraints, axis=1, keepdims=True), 1e-300)
    matrix = (model.hessian + damping * model.damping_matrix) / np.outer(scale, scale)
    matrix += (_RIDGE * damping + 1e-8) * np.eye(len(scale))
    matrix += _PENALTY * (1 + damping) * constraints.T @ constraints
    step, free = np.zeros(len(scale)), usable
    while free.any():
        gradient = model.gradient / scale + matrix[:, ~free] @ (step * scale)[~free]
        step[free] = -np.linalg.solve(matrix[free][:, free], gradient[free]) / scale[free]
        past = np.flatnonzero(free & (step < -slack))
        if not len(past):
            break
        # Only the first to be reached, since fixing it may keep the others inside.
        reached = slack[past] / -step[past]
        first = past[reached == reached.min()]
        step[first], free[first] = -slack[first], False
    return step
