"""The search for the scheme of least SER.

Starts at several delays race on rough tails, while the antennas rise in stages from a number at
which the SER is moderate and smooth. The winner is then polished on exact tails.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.descent import descend
from ncsimo.designs.objective import Objective
from ncsimo.designs.sample import pooled, representatives
from ncsimo.designs.starts import LinearModel
from ncsimo.model.link import Link

_SMOOTH_SEPARATION = 7.0
_STAGE_RATIO = 4
_MAX_DELAYS = 4
_LEAST_QUALITY = 0.8  # of the best delay's, for a delay to enter the race
_POLISH_COST = 1e6  # of one evaluation, in the units of Window.exact_cost
_POOL_COST = 1e6


class _Entry(NamedTuple):
    log_ser: float
    candidate: Candidate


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
        field = [_Entry(0.0, self._start(model, lag)) for lag in delays]
        for turn, link in enumerate(stages):
            share = 0.6 / (len(stages) * len(field))
            field = _leaders([self._race(link, entry.candidate, share) for entry in field])
            if turn == 0:
                field = _leaders(field + self._merged(link, model, field[0]))
        finals = [self._polish(entry.candidate, 0.35 / len(field)) for entry in field]
        return min(finals, key=lambda entry: entry.log_ser).candidate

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
        size = 300 + 25 * self._unknowns
        return self._improve(link, candidate, size, 2 * size, False, share)

    def _polish(self, candidate: Candidate, share: float) -> _Entry:
        window = candidate.window(self._link)
        size = 600 + 50 * self._unknowns
        exact = size * window.exact_cost <= _POLISH_COST
        pool = max(2 * size, min(10 * size + 1000, int(_POOL_COST / window.rough_cost)))
        return self._improve(self._link, candidate, size, pool, exact, share)

    def _improve(
        self, link: Link, candidate: Candidate, size: int, pool: int, exact: bool, share: float
    ) -> _Entry:
        """Descend on a sample, and sample again, until the sample was drawn near the minimum."""
        best, terms, end = _Entry(math.inf, candidate), None, self._done + share
        for _ in range(8):
            fresh = representatives(link, candidate, size, pool, self._rng)
            objective = Objective(link, fresh, exact=exact)
            here = objective(candidate)
            if here.value < best.log_ser + 0.1 or terms is None:
                best, terms = _Entry(here.value, candidate), fresh
            else:
                # The descent traded away patterns that its sample lacked. Now it has them.
                candidate, terms = best.candidate, pooled(terms, fresh)
                objective = Objective(link, terms, exact=exact)
                here = objective(candidate)
            candidate, value = descend(
                objective,
                candidate,
                here,
                keep_energies=self._energies is not None,
                tolerance=5e-4 if exact else 2e-3,
                tick=lambda: self._advance((end - self._done) / 10),
            )
            if here.value - value < 0.7 and terms is fresh:
                best = _Entry(value, candidate)
                break
        self._advance(end - self._done)
        return best

    def _advance(self, share: float) -> None:
        self._done += share
        self._report(self._done)


def _promising(quality: Floats) -> list[int]:
    ranked = np.argsort(-np.round(quality / quality.max(), 9), kind="stable")[:_MAX_DELAYS]
    return [int(delay) for delay in ranked if quality[delay] >= _LEAST_QUALITY * quality.max()]


def _leaders(field: list[_Entry]) -> list[_Entry]:
    field = sorted(field, key=lambda entry: entry.log_ser)
    return [entry for entry in field[:2] if entry.log_ser <= field[0].log_ser * 0.99 + 0.02]
