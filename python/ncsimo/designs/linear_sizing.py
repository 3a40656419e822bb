"""The least array for a linear scheme, by the calculated SER."""

import math
from collections.abc import Callable
from functools import cache

from ncsimo._checks import MAX_ANTENNAS
from ncsimo._errors import Message
from ncsimo._progress import checkpoint
from ncsimo._text import scientific
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.exact import DEFAULT_PRECISION, exact_ser, no_progress
from ncsimo.analysis.result import SerResult
from ncsimo.analysis.ser import calculate
from ncsimo.designs.antenna_search import AntennaSearch, Sizing, Trial
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.limits import floor_cause, length_note
from ncsimo.designs.linear import checked_receiver
from ncsimo.designs.methods import METHODS
from ncsimo.designs.multi_start import multi_start
from ncsimo.designs.refinement import Refinement
from ncsimo.designs.simulated_sizing import Goal
from ncsimo.model.channel import draws_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

_COARSE_TOLERANCE = 0.2  # in log SER
_ROUGH_PRECISION = 0.05
_PRECISION_ON_RAYS = 0.1  # their draws are dear, and a tenth of the SER is a few per cent of M
_NEARBY = 0.05  # in log M: an optimum that is this far off loses only to second order
_USUAL_TRIALS = 6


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
            self._schemes[antennas], self._designed_at = (
                self._goal.design(antennas, report),
                antennas,
            )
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
