"""The search for the scheme of least SER.

Starts at several delays race on rough tails, while the antennas rise in stages from a number at
which the SER is moderate and smooth. The leaders are then polished on exact tails.
"""

import math
from collections.abc import Callable

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate
from ncsimo.designs.refinement import Entry, Refinement, log_ser
from ncsimo.designs.starts import LinearModel
from ncsimo.model.link import Link

_SMOOTH_SEPARATION = 7.0
_STAGE_RATIO = 4
_MAX_DELAYS = 4
_MAX_LEADERS = 3
_LONGEST_RACED = 64  # with more taps, a race's noise is greater than the gaps between good delays
# Qualities, over that of the best delay.
_ALIKE = 0.995
_LEAST_QUALITY = 0.4


def search(
    link: Link,
    levels: int,
    length: int,
    delay: int | None,
    energies: Floats | None,
    report: Callable[[float], None],
) -> Candidate:
    """The best that can be found, with `delay` and `energies` kept where they are given."""
    typical = np.linspace(0, 2, levels) if energies is None else energies
    model = LinearModel(link, length, typical)
    delays = _promising(model.quality, length) if delay is None else [delay]
    stages = _stages(link, model.separation(delays[0]))
    model = LinearModel(stages[0], length, typical)
    field = [
        model.scheme(lag) if energies is None else model.receiver(lag, energies) for lag in delays
    ]
    meter = _Meter(report, phases=len(stages) + 2)
    refine = Refinement(field[0].window(link), keep_energies=energies is not None, tick=meter.tick)
    for stage in stages:
        results = [refine.coarse(stage, candidate) for candidate in field]
        if stage is stages[0] and energies is None:
            leader = min(results, key=log_ser)
            for merged in _merges(leader.log_ser, levels):
                results.append(refine.coarse(stage, model.scheme(leader.candidate.delay, merged)))
        field = _leaders(results)
        meter.next_phase()
    return refine.finest(link, field)


class _Meter:
    """Progress through phases of unknown length: each step covers a part of what is left."""

    def __init__(self, report: Callable[[float], None], phases: int) -> None:
        self._report, self._phases, self._phase, self._left = report, phases, 0, 1.0

    def tick(self) -> None:
        self._left *= 0.9
        self._report((self._phase + 1 - self._left) / self._phases)

    def next_phase(self) -> None:
        self._phase, self._left = self._phase + 1, 1.0


def _promising(quality: Floats, length: int) -> list[int]:
    """A long equalizer serves many delays alike, and then the best stands for them all."""
    relative = quality / quality.max()
    ranked = np.argsort(-np.round(relative, 9), kind="stable")
    if length > _LONGEST_RACED or np.sum(relative > _ALIKE) > _MAX_DELAYS:
        return [int(ranked[0])]
    return [int(delay) for delay in ranked[:_MAX_DELAYS] if relative[delay] >= _LEAST_QUALITY]


def _stages(link: Link, separation: float) -> list[Link]:
    antennas = [link.antennas]
    while separation > _SMOOTH_SEPARATION and antennas[0] >= _STAGE_RATIO:
        antennas.insert(0, antennas[0] // _STAGE_RATIO)
        separation /= math.sqrt(_STAGE_RATIO)
    return [Link(link.channel, count, link.snr_db) for count in antennas]


def _merges(log_to_beat: float, levels: int) -> list[int]:
    """How many levels to try giving up. Each costs an SER of 1/K, so few can ever win."""
    most = min(int(levels * math.exp(log_to_beat)), levels - 2)
    return sorted({round(most * part) for part in (0.4, 0.7, 0.85, 1)} - {0})


def _leaders(results: list[Entry]) -> list[Candidate]:
    """Those that the noise of a small sample cannot tell from the first."""
    ranked = sorted(results, key=log_ser)[:_MAX_LEADERS]
    return [entry.candidate for entry in ranked if entry.log_ser <= 0.99 * ranked[0].log_ser + 0.07]
