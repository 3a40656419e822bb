"""Levenberg–Marquardt descent within bounds.

The SER is a sum of exponentials whose curvature changes by orders of magnitude from step to step.
A quasi-Newton method from a library spends most of its evaluations learning what the terms' own
slopes give for nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats
from ncsimo.designs.objective import Local, Objective

_MAX_STEPS = 30
_FIRST_DAMPING = 0.03
_RIDGE = 1e-4
_STIFFNESS = 1e7  # of the spring that holds the mean energy and the gain


def descend(
    objective: Objective,
    here: Local,
    *,
    movable: NDArray[np.bool_],
    tolerance: float,
    tick: Callable[[], None],
) -> Local:
    """Go down from `here` until a step promises to lower log SER by less than `tolerance`."""
    damping = _FIRST_DAMPING
    for _ in range(_MAX_STEPS):
        tick()
        step = _bounded_step(here, damping, movable)
        promised = -float(step @ (here.gradient + here.curvature @ step / 2))
        if abs(promised) < tolerance:
            break
        there = objective(here.chart.moved(step)) if promised > 0 else here
        if not there.value < here.value:
            damping *= 6
            continue
        kept = (here.value - there.value) / promised
        damping *= 0.25 if kept > 0.7 else 1 if kept > 0.3 else 3
        here = there
    return here


def _bounded_step(local: Local, damping: float, movable: NDArray[np.bool_]) -> Floats:
    """The damped Newton step. Coordinates that it takes past a bound are held there."""
    scale, room = np.sqrt(np.diag(local.metric)), local.chart.room
    usable = movable & (scale > 1e-100)
    scale[~usable] = 1
    held = local.chart.held / scale * usable
    held /= np.maximum(np.linalg.norm(held, axis=1, keepdims=True), 1e-300)
    matrix = (local.curvature + damping * local.metric) / np.outer(scale, scale)
    matrix += (_RIDGE * damping + 1e-8) * np.eye(len(scale))
    matrix += _STIFFNESS * (1 + damping) * held.T @ held
    step, free = np.zeros(len(scale)), usable
    while free.any():
        pull = local.gradient / scale + matrix[:, ~free] @ (step * scale)[~free]
        step[free] = -np.linalg.solve(matrix[free][:, free], pull[free]) / scale[free]
        past = np.flatnonzero(free & (step < -room))
        if not len(past):
            break
        # Only the first to be reached, since holding it may keep the others inside.
        reached = room[past] / -step[past]
        first = past[reached == reached.min()]
        step[first], free[first] = -room[first], False
    return step
