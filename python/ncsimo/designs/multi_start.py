"""The multi-start search for the linear scheme of least SER.

A minimum-error-rate equalizer can far outdo the MMSE one (Yeh and Barry, IEEE Trans. Commun., July
2000). It is found by continuation in M, from an array so small that the SER is moderate and smooth.
"""

import math
from collections.abc import Callable
from itertools import compress

import numpy as np

from ncsimo._checks import Floats
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.mmse import MmseReceivers
from ncsimo.designs.refinement import Refinement, Solution, by_ser

# In standard deviations of the fading and the noise, which are what smooths the SER.
_SMOOTH_SEPARATION, _SMOOTH_INTERFERENCE = 7.0, 1.0
_STAGE_RATIO = 4
_MAX_DELAYS = 4
_MAX_SHORTLIST = 3
_ALIKE, _LEAST_SINR = 0.9999, 0.4  # SINRs, over that of the best delay
# With more taps, the SINR ranks good delays better than a small sample does. Another delay must
# then beat the first in log SER by more than that sample's noise.
_SHORT_EQUALIZER = 16
_CLEARLY_BETTER = 0.1
# Of what the first delay gains over its MMSE start, another may gain about this much more.
_SHARE_OF_GAIN = 0.1


def fit_to_draws(
    target: Target, start: Candidate, keep_energies: bool, report: Callable[[float], None]
) -> Candidate:
    """From a design for the mean statistics, which know only how widely the draws spread."""
    refinement = Refinement(target, start, keep_energies, _PhasedProgress(report, phases=1).tick)
    return refinement.fine(target, [refinement.coarse(target, start).candidate]).candidate


def multi_start(
    target: Target,
    levels: int,
    length: int,
    delay: int | None,
    energies: Floats | None,
    report: Callable[[float], None],
) -> tuple[Refinement, list[Solution]]:
    """Coarse solutions, the best first, with `delay` and `energies` kept where they are given."""
    typical = np.linspace(0, 2, levels) if energies is None else energies
    model = MmseReceivers(target.links, length, typical)
    delays = _promising_delays(model.sinr, length) if delay is None else [delay]
    deficits = 1 - model.sinr[delays] / model.sinr[delays[0]]
    stages = _continuation(target, *model.separation(delays[0]))
    model = MmseReceivers(target.links, length, typical, stages[0].fraction)
    starts = [
        model.scheme(lag) if energies is None else model.receiver(lag, energies) for lag in delays
    ]
    meter = _PhasedProgress(report, phases=len(stages) + 2)
    refinement = Refinement(target, starts[0], energies is not None, meter.tick)
    for stage in stages:
        results, bar = [first := refinement.coarse(stage, starts[0])], math.inf
        if stage is stages[0] and length > _SHORT_EQUALIZER:
            hopes = _SHARE_OF_GAIN * first.gain + deficits * first.log_ser
            starts = [starts[0], *compress(starts[1:], hopes[1:] > _CLEARLY_BETTER)]
            bar = first.log_ser - _CLEARLY_BETTER
        others = (refinement.coarse(stage, start) for start in starts[1:])
        results += [each for each in others if each.log_ser < bar]
        if stage is stages[0] and energies is None:
            best = min(results, key=by_ser)
            for merged in _merge_counts(best.log_ser, levels):
                results.append(refinement.coarse(stage, model.scheme(best.candidate.delay, merged)))
        results = _shortlist(results)
        starts = [each.candidate for each in results]
        meter.next_phase()
    return refinement, results


class _PhasedProgress:
    """Progress through phases of unknown length: each step covers a part of what is left."""

    def __init__(self, report: Callable[[float], None], phases: int) -> None:
        self._report, self._phases, self._phase, self._left = report, phases, 0, 1.0

    def tick(self) -> None:
        self._left *= 0.9
        self._report((self._phase + 1 - self._left) / self._phases)

    def next_phase(self) -> None:
        self._phase, self._left = self._phase + 1, 1.0


def _promising_delays(sinr: Floats, length: int) -> list[int]:
    """A long equalizer serves many delays alike, and then the best stands for them all."""
    relative = sinr / sinr.max()
    ranked = np.argsort(-np.round(relative, 9), kind="stable")
    if np.sum(relative > _ALIKE) > _MAX_DELAYS:
        return [int(ranked[0])]
    count = _MAX_DELAYS - (length > _SHORT_EQUALIZER) - (length > 4 * _SHORT_EQUALIZER)
    return [int(delay) for delay in ranked[:count] if relative[delay] >= _LEAST_SINR]


def _continuation(target: Target, separation: float, interference: float) -> list[Target]:
    stages = [target]
    roughness = max(separation / _SMOOTH_SEPARATION, interference / _SMOOTH_INTERFERENCE)
    while roughness > 1 and stages[0].effective_antennas >= _STAGE_RATIO:
        stages.insert(0, target._replace(fraction=stages[0].fraction / _STAGE_RATIO))
        roughness /= math.sqrt(_STAGE_RATIO)
    return stages


def _merge_counts(log_to_beat: float, levels: int) -> list[int]:
    """How many levels to try giving up. Each costs an SER of 1/K, so few can ever win."""
    most = min(int(levels * math.exp(log_to_beat)), levels - 2)
    return sorted({round(most * part) for part in (0.4, 0.7, 0.85, 1)} - {0})


def _shortlist(results: list[Solution]) -> list[Solution]:
    """Those that the noise of a small sample cannot tell from the first."""
    ranked = sorted(results, key=by_ser)[:_MAX_SHORTLIST]
    return [each for each in ranked if each.log_ser <= 0.99 * ranked[0].log_ser + 0.07]
