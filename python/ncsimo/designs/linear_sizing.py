"""The least array for a linear scheme, by the calculated SER."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ncsimo._checks import MAX_ANTENNAS
from ncsimo._errors import Message
from ncsimo._text import scientific
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.exact import exact_ser, no_progress
from ncsimo.analysis.result import SerResult
from ncsimo.analysis.ser import calculate
from ncsimo.designs.antenna_search import AntennaSearch, Sizing, Trial
from ncsimo.designs.limits import floor_cause, length_note
from ncsimo.designs.methods import Method
from ncsimo.designs.multi_start import WarmStart
from ncsimo.model.channel import Channel, draws_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of

_COARSE_TOLERANCE = 0.2  # in log SER
_ROUGH_PRECISION = 0.05
_NEARBY = 0.05  # in log M: an optimum that is this far off loses only to second order
_USUAL_TRIALS = 6


class Question(NamedTuple):
    """The checked arguments of a sizing."""

    channel: Channel
    snr_db: float
    levels: int
    target_ser: float
    method: Method
    model: str
    length: int
    precision: float
    seed: int


class LinearSizing:
    """Coarse designs, each from the last, come close. Whole designs and exact SERs then decide."""

    def __init__(self, question: Question, report: Callable[[float, str], None]) -> None:
        self._question, self._report = question, report
        self._log_target = math.log(question.target_ser)
        self._is_optimal = question.method.minimises_exact_ser
        self._most = statistics_of(question.channel).antenna_range[1]
        self._warm = WarmStart(question.levels, question.length)
        self._schemes: dict[int, Scheme] = {}
        self._results: dict[tuple[int, str], tuple[SerResult, list[str]]] = {}
        self._trials = self._designed_at = 0
        self._sampled = False

    def run(self) -> Sizing:
        question = self._question
        search = AntennaSearch(self._log_target, question.levels, self._most)
        if self._is_optimal and question.model == "exact":
            search.run(self._coarse_trial, either_side=True)
        antennas = search.run(self._trial)
        link = self._link(antennas or self._most)
        scheme, deciding = self._schemes[link.antennas], self._ser(link, question.model)
        exact = self._ser(link, "exact")
        for message in self._results[link.antennas, "exact"][1]:
            warn(f"at {link.antennas:,} antennas, {message}", PrecisionWarning)
        if antennas is None:
            return Sizing(None, None, None, scheme, exact, self._out_of_reach(link, deciding))
        low = high = antennas
        if deciding.low < deciding.high:
            ends = (search.antennas_for(antennas, end) for end in _log_interval(deciding))
            low, high = (min(math.ceil(end), self._most) for end in ends)
        note = length_note([link], scheme, self._is_optimal) if question.model == "exact" else ""
        return Sizing(antennas, min(low, antennas), max(high, antennas), scheme, exact, note)

    def _coarse_trial(self, antennas: int) -> Trial:
        with one_blas_thread():
            log_ser = self._warm.log_ser(self._link(antennas), self._next_trial(antennas))
        return Trial(log_ser, _COARSE_TOLERANCE)

    def _trial(self, antennas: int) -> Trial:
        question, link, report = self._question, self._link(antennas), self._next_trial(antennas)
        # Where the SER is counted exactly, so is M: then each M has the design that `design` gives.
        nearby = self._sampled and abs(math.log(antennas / self._designed_at)) < _NEARBY
        if nearby and self._is_optimal:
            scheme = self._schemes[self._designed_at]
        else:
            scheme = question.method.design(
                [link], question.levels, report, equalizer_length=question.length
            )
            self._designed_at = antennas
        self._schemes[antennas] = scheme
        if question.model == "exact" and not nearby and question.precision < _ROUGH_PRECISION:
            log, error = exact_ser(
                link, scheme, _ROUGH_PRECISION, question.seed, lambda _: report(1)
            )[:2]
            self._sampled = error > 0
            if not error or abs(log - self._log_target) > 1.5 * error:
                return Trial(log)
        result = self._ser(link, question.model)
        low, high = _log_interval(result)
        self._sampled = low < high
        return Trial(result.log10_ser * math.log(10), high - low if low > -math.inf else 0.0)

    def _ser(self, link: Link, model: str) -> SerResult:
        if (key := (link.antennas, model)) not in self._results:
            scheme, (*_, precision, seed) = self._schemes[link.antennas], self._question
            self._results[key] = calculate(link, scheme, model, precision, seed, no_progress)
        return self._results[key][0]

    def _link(self, antennas: int) -> Link:
        return Link(self._question.channel, antennas, self._question.snr_db)

    def _next_trial(self, antennas: int) -> Callable[[float], None]:
        done, self._trials = self._trials, self._trials + 1

        def report(fraction: float) -> None:
            trials = done + fraction
            self._report(trials / max(_USUAL_TRIALS, trials + 1), f"{antennas:,} antennas")

        report(0)
        return report

    def _out_of_reach(self, link: Link, result: SerResult) -> str:
        scheme = self._schemes[link.antennas]
        question, value = self._question, scientific(result.log10_ser)
        label = "SER" if question.model == "exact" else "paper's approximation of the SER"
        state = "has a floor of" if self._most == MAX_ANTENNAS else "is still"
        limit = "allowed" if self._most == MAX_ANTENNAS else "that correlation allows"
        if draws := draws_of(question.channel):
            limit = "that the data has" if draws.count else "that the array has"
        return Message(
            "an SER of {:g} is out of reach of method {!r}: {}, {}",
            question.target_ser,
            question.method.name,
            f"the {label} {state} {value} at {self._most:,} antennas, the most {limit}",
            floor_cause(link, scheme, self._is_optimal, question.model),
        )


def _log_interval(result: SerResult) -> tuple[float, float]:
    return result._log10_low * math.log(10), result._log10_high * math.log(10)
