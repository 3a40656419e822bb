"""The secant search for the antennas at which a falling SER meets a target, and its answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from ncsimo._estimate import Estimate
from ncsimo.analysis.result import SerResult
from ncsimo.model.constellation import Constellation

_MAX_MOVE = 3.0  # in log M


class Sizing(NamedTuple):
    antennas: int | None
    """None if the target is out of reach, and then so are the ends of its range."""
    antennas_low: int | None
    antennas_high: int | None
    """The range of M that the estimate's interval allows."""
    scheme: Constellation
    result: SerResult | Estimate
    """Exact or simulated, whichever model chose M: at `antennas`, or else at the most allowed."""
    note: str = ""
    """The floor and its cause, or that the equalizer's length is what limits the result."""


class Trial(NamedTuple):
    log_ser: float
    tolerance: float = 0.0
    """A log SER this near the target cannot be told from it, and so may end the search."""


class AntennaSearch:
    """A SER goes roughly as Q(x) with x² ∝ M, so the secant method works on log x against log M.

    A second run, on a better estimate of the SER, starts from the first one's guess and slope.
    """

    def __init__(self, log_target: float, levels: int, most: int) -> None:
        self._log_target, self._levels, self._most = log_target, levels, most
        self._guess = 4 * levels**2 * math.exp(2 * self._log_score(log_target))
        self._slope = 0.5

    def run(self, trial: Callable[[int], Trial], *, either_side: bool = False) -> int | None:
        """The least M that meets the target, or None. A near miss will do with `either_side`."""
        misses, meets, last = 0, self._most + 1, None
        moves = [math.inf, math.inf]
        while meets - misses > 1:
            antennas = min(max(math.ceil(self._guess), misses + 1), meets - 1)
            log, tolerance = trial(antennas)
            spare = self._log_target - log
            misses, meets = (misses, antennas) if spare >= 0 else (antennas, meets)
            place, score = math.log(antennas), self._log_score(log)
            # Between close trials a sampled SER's noise would swamp the slope.
            if last is not None and (abs(place - last[0]) > 0.02 or len(moves) > 9):
                secant = (score - last[1]) / (place - last[0])
                self._slope = float(np.clip(secant, self._slope / 8, 2))
            aim = self._log_target - (0 if either_side else tolerance / 2)
            move = float(
                np.clip((self._log_score(aim) - score) / self._slope, -_MAX_MOVE, _MAX_MOVE)
            )
            if abs(move) > moves[-2] / 2 and len(moves) > 5:  # not closing in
                stride = 2 * max(moves[-1], 1 / antennas) * (1 if spare < 0 else -1)
                middle = math.log(max(misses, 1) * meets) / 2 - place
                bisect = misses > 0 and meets <= self._most and abs(middle) < abs(stride)
                move = middle if bisect else float(np.clip(stride, -_MAX_MOVE, _MAX_MOVE))
            self._guess, last = antennas * math.exp(move), (place, score)
            moves.append(max(abs(move), 1 / antennas))
            if tolerance and (abs(spare) if either_side else spare) >= 0:
                one_fewer_misses = spare > 0 and self.antennas_for(antennas, log) > antennas - 0.8
                if abs(spare) <= tolerance or one_fewer_misses:
                    return antennas
        return meets if meets <= self._most else None

    def antennas_for(self, antennas: int, log_ser: float) -> float:
        """Where the target is met, by the last slope, if the SER at `antennas` is as given."""
        move = (self._log_score(self._log_target) - self._log_score(log_ser)) / self._slope
        return antennas * math.exp(min(move, 50))

    def _log_score(self, log_ser: float) -> float:
        per_tail = min(log_ser - math.log(2 - 2 / self._levels), math.log(0.499))
        return math.log(-float(ndtri_exp(max(per_tail, -1e15))))
