"""One candidate's way down: descend on a sample of patterns, sample again, and so on."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncsimo.analysis.terms import Terms
from ncsimo.analysis.window import Window
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.descent import descend
from ncsimo.designs.objective import Local, Objective
from ncsimo.designs.sample import pooled, representatives
from ncsimo.model.link import Link

_FEW_ANTENNAS = 16  # three moments describe their tails too badly to find the right valley
_MAX_SAMPLES = 8
# What one pass over a sample may cost, in the units of Window.exact_cost.
_EXACT_COST = 1e6
_ROUGH_COST = 2e6
_POOL_COST = 1e6
_SETTLING_COST = 6e5  # of one pass over each of the samples that a candidate is given


class Entry(NamedTuple):
    """A candidate, and its log SER on the sample that brought it there."""

    log_ser: float
    candidate: Candidate
    terms: Terms


class _Care(NamedTuple):
    size: int
    pool: int
    exact: bool
    tolerance: float
    near: float
    """A descent that gains less than this has not left the region that its sample describes."""


class Refinement:
    """Deterministic: the patterns come from a fixed seed.

    A minimum fitted to n patterns misses the true one by about unknowns/(2n) in log SER, which
    sets the size of the samples. Where that is too dear, the taps stay as they start.
    """

    def __init__(self, window: Window, *, keep_energies: bool, tick: Callable[[], None]) -> None:
        levels, length = len(window.amplitudes), len(window.weights)
        keep_taps = (2000 + 25 * length) * window.rough_cost > _ROUGH_COST
        unknowns = 2 * levels + (0 if keep_taps else length)
        self._movable = np.repeat(
            [not keep_energies, True, not keep_taps], [levels, levels - 1, length]
        )
        small = min(200 + 25 * unknowns, 1000 + 8 * unknowns)
        large = min(500 + 45 * unknowns, 2000 + 25 * unknowns)
        if keep_taps:
            small = large = max(30 * unknowns, min(large, int(_ROUGH_COST / window.rough_cost)))
        pool = max(2 * large, min(13 * large, int(_POOL_COST / window.rough_cost)))
        self._coarse = _Care(small, 2 * small, exact=False, tolerance=5e-3, near=1.5)
        self._fine = _Care(large, pool, exact=False, tolerance=1e-3, near=0.5)
        self._exact = self._fine._replace(exact=True, tolerance=5e-4)
        self._exact_terms = _EXACT_COST / window.exact_cost
        self._samples = int(np.clip(_SETTLING_COST / (large * window.rough_cost), 2, _MAX_SAMPLES))
        self._rng, self._tick = np.random.default_rng(0), tick

    def coarse(self, link: Link, candidate: Candidate) -> Entry:
        exact = link.antennas < _FEW_ANTENNAS and 4 * self._coarse.size <= self._exact_terms
        return self._settle(link, candidate, self._coarse._replace(exact=exact))

    def finest(self, link: Link, field: list[Candidate]) -> Candidate:
        """Settle each on a large sample, and polish those whose exact tails give them a chance."""
        affordable = self._exact.size <= self._exact_terms
        care = self._exact if affordable and link.antennas < _FEW_ANTENNAS else self._fine
        finals = [self._settle(link, candidate, care) for candidate in field]
        if care.exact or not affordable:
            return min(finals, key=log_ser).candidate
        objectives = [Objective(link, entry.terms, exact=True) for entry in finals]
        starts = [(at(entry.candidate), at) for at, entry in zip(objectives, finals, strict=True)]
        polished: list[Entry] = []
        hope = 0.0  # the most that polishing has gained
        for start, objective in sorted(starts, key=lambda pair: pair[0].value):
            if polished and start.value - 2 * hope >= min(map(log_ser, polished)):
                break
            polished.append(self._settle(link, start.candidate, self._exact, (objective, start)))
            hope = max(hope, start.value - polished[-1].log_ser)
        return min(polished, key=log_ser).candidate

    def _settle(
        self,
        link: Link,
        candidate: Candidate,
        care: _Care,
        first: tuple[Objective, Local] | None = None,
    ) -> Entry:
        """Until a sample was drawn near the minimum that it gives."""
        objective, start = first or self._sampled(link, candidate, care)
        best, fresh = Entry(start.value, candidate, objective.terms), True
        for _ in range(self._samples):
            # Below an SER of 1e-20 the tolerances widen: 1 % of it is worth ever fewer antennas.
            slack = math.sqrt(max(1.0, -start.value / 46))
            end = descend(
                objective,
                start,
                movable=self._movable,
                tolerance=care.tolerance * slack,
                tick=self._tick,
            )
            if start.value - end.value < care.near * slack:
                return Entry(end.value, end.candidate, objective.terms) if fresh else best
            objective, start = self._sampled(link, end.candidate, care)
            fresh = start.value < best.log_ser + 0.1 * slack
            if fresh:
                best = Entry(start.value, end.candidate, objective.terms)
            else:
                # The descent traded away patterns that its sample lacked. Now it has them.
                best = best._replace(terms=pooled(best.terms, objective.terms))
                objective = Objective(link, best.terms, exact=care.exact)
                start = objective(best.candidate)
        return best

    def _sampled(self, link: Link, candidate: Candidate, care: _Care) -> tuple[Objective, Local]:
        terms = representatives(link, candidate, care.size, care.pool, self._rng)
        objective = Objective(link, terms, exact=care.exact)
        return objective, objective(candidate)


def log_ser(entry: Entry) -> float:
    return entry.log_ser
