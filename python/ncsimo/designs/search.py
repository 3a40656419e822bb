"""The search for the scheme of least SER.

Starts at several delays race on rough tails, while the antennas rise in stages from a number at
which the SER is moderate and smooth. The winner is then polished on exact tails.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats
from ncsimo.analysis.terms import Terms
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.descent import descend
from ncsimo.designs.objective import Local, Objective
from ncsimo.designs.sample import pooled, representatives
from ncsimo.designs.starts import LinearModel
from ncsimo.model.link import Link

_SMOOTH_SEPARATION = 7.0
_STAGE_RATIO = 4
_FEW_ANTENNAS = 16
_MAX_SAMPLES = 8
_MAX_DELAYS = 4
_ALIKE = 0.995
_LEAST_QUALITY = 0.4  # of the best delay's, for a delay to enter the race
_POLISH_COST = 1e6  # of one evaluation, in the units of Window.exact_cost
_POOL_COST = 1e6


class _Entry(NamedTuple):
    log_ser: float
    candidate: Candidate
    terms: Terms


class _Care(NamedTuple):
    exact: bool
    tolerance: float
    near: float
    """A descent that gains less than this has not left the region that its sample describes."""


_RACE, _FINAL, _POLISH = _Care(False, 5e-3, 1.5), _Care(False, 1e-3, 0.5), _Care(True, 5e-4, 0.5)


class Search:
    """Deterministic: the patterns that it samples come from a fixed seed."""

    def __init__(
        self,
        link: Link,
        levels: int,
        length: int,
        energies: Floats | None,
        report: Callable[[float], None],
    ) -> None:
        self._link, self._levels, self._length, self._energies = link, levels, length, energies
        self._unknowns = 2 * levels + length
        self._report, self._done = report, 0.0
        self._rng = np.random.default_rng(0)

    def best(self, delay: int | None) -> Candidate:
        model = self._model(self._link)
        delays = _promising(model.quality) if delay is None else [delay]
        stages = self._stages(model.separation(delays[0]))
        model = self._model(stages[0])
        field = [self._start(model, lag) for lag in delays]
        for turn, link in enumerate(stages):
            share = 0.5 / (len(stages) * len(field))
            results = [self._race(link, candidate, share) for candidate in field]
            if turn == 0:
                results += self._merged(link, model, min(results, key=_log_ser))
            field = [entry.candidate for entry in _leaders(results)]
        return self._final(field)

    def _model(self, link: Link) -> LinearModel:
        typical = np.linspace(0, 2, self._levels)
        return LinearModel(
            link, self._length, typical if self._energies is None else self._energies
        )

    def _start(self, model: LinearModel, delay: int) -> Candidate:
        if self._energies is None:
            return model.scheme(delay)
        return model.receiver(delay, self._energies)

    def _stages(self, separation: float) -> list[Link]:
        link, antennas = self._link, [self._link.antennas]
        while separation > _SMOOTH_SEPARATION and antennas[0] >= _STAGE_RATIO:
            antennas.insert(0, antennas[0] // _STAGE_RATIO)
            separation /= math.sqrt(_STAGE_RATIO)
        return [Link(link.channel, count, link.snr_db) for count in antennas]

    def _merged(self, link: Link, model: LinearModel, leader: _Entry) -> list[_Entry]:
        """Starts that give levels up. Each one given up costs 1/K, so few can ever win."""
        if self._energies is not None:
            return []
        most = min(int(self._levels * math.exp(leader.log_ser)), self._levels - 2)
        counts = sorted({round(most * part) for part in (0.4, 0.7, 0.85, 1)} - {0})
        return [self._race(link, model.scheme(leader.candidate.delay, n), 0) for n in counts]

    def _race(self, link: Link, candidate: Candidate, share: float) -> _Entry:
        size = 200 + 25 * self._unknowns
        # Three moments describe the tails of a few antennas too badly to find the right valley.
        exact = link.antennas < _FEW_ANTENNAS and self._can_afford_exact(candidate, 4 * size)
        return self._settle(link, candidate, size, 2 * size, share, _RACE._replace(exact=exact))

    def _can_afford_exact(self, candidate: Candidate, size: int) -> bool:
        return size * candidate.window(self._link).exact_cost <= _POLISH_COST

    def _final(self, field: list[Candidate]) -> Candidate:
        """Settle each on a larger sample, and polish those whose exact tails give them a chance."""
        link, window = self._link, field[0].window(self._link)
        size = 500 + 45 * self._unknowns
        pool = max(2 * size, min(13 * size, int(_POOL_COST / window.rough_cost)))
        affordable = self._can_afford_exact(field[0], size)
        care = _POLISH if affordable and link.antennas < _FEW_ANTENNAS else _FINAL
        finals = [self._settle(link, one, size, pool, 0.2 / len(field), care) for one in field]
        if care.exact or not affordable:
            return min(finals, key=_log_ser).candidate
        objectives = [Objective(link, entry.terms, exact=True) for entry in finals]
        starts = [
            (one(entry.candidate), one) for one, entry in zip(objectives, finals, strict=True)
        ]
        polished: list[_Entry] = []
        hope = 0.0  # the most that polishing has gained
        for start, objective in sorted(starts, key=lambda pair: pair[0].value):
            if polished and start.value - 2 * hope >= min(map(_log_ser, polished)):
                break
            end = self._descend(objective, start, _POLISH, self._done + 0.25 / len(field))
            entry = _Entry(end.value, end.candidate, objective.terms)
            if start.value - end.value > _POLISH.near:
                entry = self._settle(link, end.candidate, size, pool, 0, _POLISH)
                if entry.log_ser > start.value:
                    entry = _Entry(start.value, start.candidate, objective.terms)
            polished.append(entry)
            hope = max(hope, start.value - entry.log_ser)
        return min(polished, key=_log_ser).candidate

    def _settle(
        self, link: Link, candidate: Candidate, size: int, pool: int, share: float, care: _Care
    ) -> _Entry:
        """Descend on a sample, and sample again, until the sample was drawn near the minimum."""
        best, goal = None, self._done + share
        for _ in range(_MAX_SAMPLES):
            terms = fresh = representatives(link, candidate, size, pool, self._rng)
            objective = Objective(link, terms, exact=care.exact)
            start = objective(candidate)
            if best is None or start.value < best.log_ser + 0.1:
                best = _Entry(start.value, candidate, fresh)
            else:
                # The descent traded away patterns that its sample lacked. Now it has them.
                terms = pooled(best.terms, fresh)
                best = best._replace(terms=terms)
                objective = Objective(link, terms, exact=care.exact)
                start = objective(best.candidate)
            end = self._descend(objective, start, care, goal)
            candidate = end.candidate
            if start.value - end.value < care.near:
                if terms is fresh:
                    best = _Entry(end.value, candidate, terms)
                break
        assert best is not None
        self._advance(goal - self._done)
        return best

    def _descend(self, objective: Objective, start: Local, care: _Care, goal: float) -> Local:
        return descend(
            objective,
            start,
            keep_energies=self._energies is not None,
            tolerance=care.tolerance * max(1, -start.value / 50),
            tick=lambda: self._advance((goal - self._done) / 10),
        )

    def _advance(self, share: float) -> None:
        self._done += share
        self._report(self._done)


def _promising(quality: Floats) -> list[int]:
    """A long equalizer serves many delays alike, and then the best stands for them all."""
    relative = quality / quality.max()
    ranked = np.argsort(-np.round(relative, 9), kind="stable")
    if np.sum(relative > _ALIKE) > _MAX_DELAYS:
        return [int(ranked[0])]
    return [int(delay) for delay in ranked[:_MAX_DELAYS] if relative[delay] >= _LEAST_QUALITY]


def _log_ser(entry: _Entry) -> float:
    return entry.log_ser


def _leaders(field: list[_Entry]) -> list[_Entry]:
    field = sorted(field, key=_log_ser)
    return [entry for entry in field[:3] if entry.log_ser <= field[0].log_ser * 0.99 + 0.07]
