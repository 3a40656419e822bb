"""Levenberg–Marquardt descent within bounds.

The SER is a sum of exponentials whose curvature changes by orders of magnitude from step to step.
A quasi-Newton method from a library spends most of its evaluations learning what the terms' own
slopes give for nothing.
"""

from collections.abc import Callable

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.objective import Local, Objective

_MAX_STEPS = 30
_FIRST_DAMPING = 0.03
_RIDGE = 1e-4  # the scale of the energies and of the taps is fixed by no term


def descend(
    objective: Objective,
    candidate: Candidate,
    here: Local,
    *,
    keep_energies: bool,
    tolerance: float,
    tick: Callable[[], None],
) -> tuple[Candidate, float]:
    """From `candidate`, whose objective is `here`, until a step promises under `tolerance`."""
    damping = _FIRST_DAMPING
    frozen = len(candidate.energies) if keep_energies else 0
    for _ in range(_MAX_STEPS):
        tick()
        step = _bounded_step(here, damping, candidate.room(), frozen)
        promised = -float(step @ (here.gradient + here.curvature @ step / 2))
        if 0 <= promised < tolerance:
            break
        moved = candidate.moved(objective.link, step) if promised > 0 else None
        there = here if moved is None else objective(moved)
        if moved is None or not there.value < here.value:
            damping *= 6
            continue
        kept = (here.value - there.value) / promised
        damping *= 0.25 if kept > 0.7 else 1 if kept > 0.3 else 3
        candidate, here = moved, there
    return candidate, here.value


def _bounded_step(local: Local, damping: float, room: Floats, frozen: int) -> Floats:
    """The damped Newton step. Coordinates that it takes past a bound are held there."""
    scale = np.sqrt(np.diag(local.metric))
    free = (scale > 1e-100) & np.isfinite(scale) & ((room > 0) | (local.gradient < 0))
    free[:frozen] = False
    scale[~free] = 1
    matrix = (local.curvature + damping * local.metric) / np.outer(scale, scale)
    matrix += (_RIDGE * damping + 1e-12) * np.eye(len(scale))
    step = np.zeros(len(scale))
    while free.any():
        pull = local.gradient / scale + matrix[:, ~free] @ (step * scale)[~free]
        step[free] = -np.linalg.solve(matrix[np.ix_(free, free)], pull[free]) / scale[free]
        past = free & (step < -room)
        if not past.any():
            break
        # Only the first to be reached, since holding it may keep the others inside.
        first = np.flatnonzero(past)[np.argmin(room[past] / -step[past])]
        step[first], free[first] = -room[first], False
    return step
