"""The check of a search's result against simpler designs, on the exact SER."""

import math
from collections.abc import Callable

import numpy as np

from ncsimo.analysis.exact import DEFAULT_PRECISION, exact_ser
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.sample import estimated_log_ser
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

# Samples of rising size, each with a gap in log SER that is well beyond its error.
_TRIALS = ((200, 0.5), (1500, 0.03))
_TRIAL_COST = 1e6  # in the units of Window.exact_cost


def best_of(
    link: Link, found: Candidate, rivals: list[Scheme], report: Callable[[float], None]
) -> Scheme:
    """`found`, unless a rival has a lower exact SER. Only a close call is worked out in full."""
    rng = np.random.default_rng(0)
    field = [found, *(Candidate.of(rival).in_energy_units(link) for rival in rivals)]
    affordable = max(40, int(_TRIAL_COST / found.window(link).exact_cost))
    for wanted, gap in _TRIALS:
        size = min(wanted, affordable)
        clear_gap = gap * math.sqrt(wanted / size)
        if len(field) > 1:
            report(0.95)
            ours, *theirs = (estimated_log_ser(link, entry, size, rng) for entry in field)
            close = [log < ours + clear_gap for log in theirs]
            field = [found, *(rival for rival, kept in zip(field[1:], close, strict=True) if kept)]
    schemes = [entry.scheme() for entry in field]
    if len(schemes) == 1:
        return schemes[0]
    return min(
        schemes,
        key=lambda scheme: exact_ser(link, scheme, DEFAULT_PRECISION, 0, lambda _: report(0.97)),
    )
