"""The least array for a linear scheme, by the calculated SER."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from ncsimo._checks import MAX_ANTENNAS
from ncsimo._errors import Message
from ncsimo._progress import checkpoint
from ncsimo._text import scientific
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.exact import DEFAULT_PRECISION, exact_ser, no_progress
from ncsimo.analysis.ser import SerResult, calculate
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.limits import floor_cause, length_note
from ncsimo.designs.linear import checked_receiver
from ncsimo.designs.methods import METHODS
from ncsimo.designs.multi_start import multi_start
from ncsimo.designs.refinement import Refinement
from ncsimo.designs.simulated_sizing import Goal, Sizing
from ncsimo.model.channel import draws_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

_COARSE_TOLERANCE = 0.2  # in log SER
_ROUGH_PRECISION = 0.05
_PRECISION_ON_RAYS = 0.1  # their draws are dear, and a tenth of the SER is a few per cent of M
_NEARBY = 0.05  # in log M: an optimum that is this far off loses only to second order
_USUAL_TRIALS = 6
_MAX_MOVE = 3.0  # in log M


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


def size_exactly(
    goal: Goal, model: str, seed: int = 0, report: Callable[..., None] = lambda *_: checkpoint()
) -> Sizing:
    """By the calculated SER. A target out of reach is an answer here, not an error."""
    length, _ = checked_receiver([goal.link(1)], goal.options.get("equalizer_length"), None)
    return _Search(goal._replace(options={"equalizer_length": length}), model, seed, report).run()


class _Search:
    """Coarse designs, each from the last, come close. Whole designs and exact SERs then decide."""

    def __init__(self, goal: Goal, model: str, seed: int, report: Callable[..., None]) -> None:
        self._goal, self._model, self._seed, self._report = goal, model, seed, report
        draws, self._log_target = draws_of(goal.channel), math.log(goal.target)
        self._is_rough = bool(draws and not draws.count and not goal.precision)
        self._precision = goal.precision or (
            _PRECISION_ON_RAYS if self._is_rough else DEFAULT_PRECISION
        )
        self._is_optimal = METHODS[goal.method].minimises_exact_ser
        self._candidates: dict[int, Candidate] = {}
        self._schemes: dict[int, Scheme] = {}
        self._ser = cache(self._calculated)
        self._trials = self._designed_at = 0
        self._sampled = False

    def run(self) -> Sizing:
        most, is_exact = self._goal.most_antennas, self._model == "exact"
        search = AntennaSearch(self._log_target, self._goal.levels, most)
        if self._is_optimal and is_exact:
            search.run(self._coarse_trial, either_side=True)
        antennas = search.run(self._trial)
        link = self._goal.link(antennas or most)
        scheme, (exact, messages) = self._schemes[link.antennas], self._ser(link, "exact")
        deciding = self._ser(link, self._model)[0]
        for message in messages:
            if not self._is_rough or exact.high > 1.5 * exact.ser:
                warn(f"at {link.antennas:,} antennas, {message}", PrecisionWarning)
        if antennas is None:
            return Sizing(None, None, None, scheme, exact, self._out_of_reach(link, deciding))
        low = high = antennas
        if deciding.low < deciding.high:
            ends = (search.antennas_for(antennas, end) for end in _log_interval(deciding))
            low, high = (min(math.ceil(end), most) for end in ends)
        note = length_note([link], scheme, self._is_optimal) if is_exact else ""
        return Sizing(antennas, min(low, antennas), max(high, antennas), scheme, exact, note)

    def _coarse_trial(self, antennas: int) -> Trial:
        goal, report = self._goal, self._next_trial(antennas)
        target, found = Target((goal.link(antennas),)), self._candidates
        with one_blas_thread():
            if found:
                start = found[min(found, key=lambda count: abs(math.log(count / antennas)))]
                best = Refinement(target, start, False, lambda: report(0.5)).coarse(target, start)
            else:
                length = goal.options["equalizer_length"]
                best = multi_start(target, goal.levels, length, None, None, report)[1][0]
        found[antennas] = best.candidate
        return Trial(best.log_ser, _COARSE_TOLERANCE)

    def _trial(self, antennas: int) -> Trial:
        link, report = self._goal.link(antennas), self._next_trial(antennas)
        # Where the SER is counted exactly, so is M: then each M has the design that `design` gives.
        radius = max(_NEARBY, 2 * self._precision)
        nearby = self._sampled and abs(math.log(antennas / self._designed_at)) < radius
        if not (nearby and self._is_optimal):
            self._schemes[antennas] = self._goal.design(antennas, report)
            self._designed_at = antennas
        self._schemes[antennas] = scheme = self._schemes[self._designed_at]
        if self._model == "exact" and not nearby and self._precision < _ROUGH_PRECISION:
            rough = exact_ser(link, scheme, _ROUGH_PRECISION, self._seed, lambda _: report(1))
            self._sampled = rough.half_width > 0
            if not self._sampled or abs(rough.log - self._log_target) > 1.5 * rough.half_width:
                return Trial(rough.log)
        result = self._ser(link, self._model)[0]
        low, high = _log_interval(result)
        self._sampled = low < high
        # A wide interval far from the target must not end the search.
        tolerance = min(high - low, 5 * self._precision) if low > -math.inf else 0.0
        return Trial(result.log10_ser * math.log(10), tolerance)

    def _calculated(self, link: Link, model: str) -> tuple[SerResult, list[str]]:
        scheme = self._schemes[link.antennas]
        return calculate(link, scheme, model, self._precision, self._seed, no_progress)

    def _next_trial(self, antennas: int) -> Callable[[float], None]:
        done, self._trials = self._trials, self._trials + 1

        def report(fraction: float) -> None:
            trials = done + fraction
            self._report(trials / max(_USUAL_TRIALS, trials + 1), f"{antennas:,} antennas")

        report(0)
        return report

    def _out_of_reach(self, link: Link, result: SerResult) -> str:
        most, value = link.antennas, scientific(result.log10_ser)
        label = "SER" if self._model == "exact" else "paper's approximation of the SER"
        state = "has a floor of" if most == MAX_ANTENNAS else "is still"
        limit = "allowed" if most == MAX_ANTENNAS else "that correlation allows"
        if draws := draws_of(link.channel):
            limit = "that the data has" if draws.count else "that the array has"
        return Message(
            "an SER of {:g} is out of reach of method {!r}: {}, {}",
            self._goal.target,
            self._goal.method,
            f"the {label} {state} {value} at {most:,} antennas, the most {limit}",
            floor_cause(link, self._schemes[most], self._is_optimal, self._model),
        )


def _log_interval(result: SerResult) -> tuple[float, float]:
    return result._log10_low * math.log(10), result._log10_high * math.log(10)
