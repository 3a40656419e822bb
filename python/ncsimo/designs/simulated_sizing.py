"""The antennas at which a simulated error rate meets a target.

Cheap probes close in from the side of many errors, and the rest of the work goes to the crossing.
"""

import math
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple

from ncsimo._errors import Message, argument
from ncsimo._estimate import Estimate
from ncsimo.analysis.ser import SerResult
from ncsimo.coding.code import Code
from ncsimo.designs.methods import METHODS
from ncsimo.designs.rate_curve import RateCurve
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.run import Run
from ncsimo.simulation.simulate import finish
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import make_task

SEARCH_VERSION = 2  # stored sizings by simulation are keyed on it
PRECISION = 0.1
_LEAST_TARGET = 1e-7  # errors a symbol

_ROUGH_PRECISION = 0.5
_ROUGH_ERRORS = 25  # at the target's rate: what a probe may cost before the curve is known
_BUDGET = 8  # times the symbols that the precision takes where errors come one at a time
_LEAST_BUDGET = 2**21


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


class Request(NamedTuple):
    """Design for so many antennas, and simulate until `stop`, which counts earlier work there."""

    antennas: int
    stop: Stop
    done: float
    note: str
    """For the display: the M being tried, and the range so far."""


Search = Generator[Request, tuple[Constellation, Any], Sizing]
"""It is sent each request's scheme and result."""


class Goal(NamedTuple):
    """The checked arguments of a sizing."""

    method: str
    channel: Channel
    snr_db: float
    levels: int
    target: float
    precision: float | None = None
    code: Code | None = None
    """With a code the target is a BLER."""
    options: Mapping[str, Any] = {}
    """Those of the design."""

    def link(self, antennas: int) -> Link:
        return Link(self.channel, antennas, self.snr_db)

    def design(self, antennas: int, report: Callable[..., None]) -> Any:
        link, design = self.link(antennas), METHODS[self.method].design
        return design([link], self.levels, report, **self.options)

    def review(self, sizing: Sizing, report: Callable[..., None]) -> None:
        """Warn as `design` would at the answer. Its warnings are of the SER, so a code has none."""
        if not self.code:
            link = self.link(sizing.antennas or self.most_antennas)
            METHODS[self.method].review([link], sizing.scheme, self.options, report)

    @property
    def most_antennas(self) -> int:
        return min(statistics_of(self.channel).antenna_range[1], METHODS[self.method].antennas[1])

    @property
    def symbols_per_trial(self) -> float:
        return self.code.n / math.log2(self.levels) if self.code else 1

    @property
    def is_simulated(self) -> bool:
        return bool(self.code) or not METHODS[self.method].abilities.exact_ser

    def check(self, model: str) -> None:
        """Refuse at once what a simulation cannot answer."""
        if model != "exact":
            complaint = (
                "{model} {!r} cannot serve {}, which is sized by simulation: leave out one of the "
                "two"
            )
            what = Message("a {code}") if self.code else Message("{method} {!r}", self.method)
            raise ValueError(Message(complaint, model, what))
        if self.target < (least := _LEAST_TARGET * self.symbols_per_trial):
            complaint = "{} {:g} would take days to size by simulation: give {:.0e} or more"
            least = 10 ** math.ceil(math.log10(least) - 1e-9)
            name = argument("target_bler" if self.code else "target_ser")
            raise ValueError(Message(complaint, name, self.target, least))


def size_by_simulation(goal: Goal, seed: int, threads: int, report: Callable[..., None]) -> Sizing:
    """Steps the search here. `size` steps it on its workers instead."""
    steps, runs = search(goal), dict[int, Run]()
    request = next(steps)

    def show(*_: object) -> None:
        report(request.done, request.note)

    while True:
        if held := runs.get(request.antennas):
            run = Run(held.task, request.stop, held.whole, held.chunks)
        else:
            link, scheme = goal.link(request.antennas), goal.design(request.antennas, show)
            run = Run(make_task(link, scheme, "statistic", seed, code=goal.code), request.stop)
        runs[request.antennas] = run
        try:
            request = steps.send((run.task.scheme, finish(run, threads, show)))
        except StopIteration as end:
            sizing: Sizing = end.value
            goal.review(sizing, show)
            return sizing


def search(goal: Goal) -> Search:
    most = goal.most_antennas
    curve, wanted = RateCurve(goal.target, most), goal.precision or PRECISION
    per_error = goal.symbols_per_trial / goal.target
    budget = max(_BUDGET * (6 / wanted**2 + 90 / wanted) * per_error, _LEAST_BUDGET)
    schemes: dict[int, Constellation] = {}

    def probe(antennas: int, stop: Stop, done: float, so_far: str) -> Generator[Request, Any, None]:
        request = Request(antennas, stop, done, f"trying {antennas:,} antennas{so_far}")
        schemes[antennas], result = yield request
        curve.add(antennas, result._tally)

    rough = Stop(precision=_ROUGH_PRECISION, symbols=math.ceil(_ROUGH_ERRORS * per_error))
    antennas = min(METHODS[goal.method].antennas[0], most)
    while antennas not in schemes:
        yield from probe(antennas, rough, 0.02 * min(len(schemes) + 1, 5), "")
        antennas = curve.approach()

    while True:
        antennas, low, high = curve.answer()
        at = min(antennas, most)
        rate, spent = curve.rate(at), curve.pool(at).symbols
        reached = rate.precision <= wanted
        if low > most or low == high or reached or curve.symbols() >= budget:
            break
        share = (wanted / rate.precision) ** 2
        done = 0.1 + 0.9 * max(share, curve.symbols() / budget)
        so_far = f", {low:,} to {min(high, most):,} so far"
        # While its allowance for an unseen burst counts, an interval narrows as 1/n, not 1/√n.
        more = spent * min(max(max(share, 1e-9) ** -0.5 - 1, 0.05), 1.5)
        next_antennas, scale = curve.most_telling(at, low, high)
        symbols = curve.symbols(next_antennas) + math.ceil(more * scale)
        yield from probe(next_antennas, Stop(symbols=symbols), done, so_far)

    scheme = schemes[min(schemes, key=lambda tried: abs(tried - at))]
    if antennas > most:
        return Sizing(None, None, None, scheme, rate, _out_of_reach(goal, most, rate))
    note = f"the range of antennas may reach beyond {most:,}, the most allowed" * (high > most)
    if not reached and low < high:
        note = (
            f"the errors come in such bursts that {curve.symbols():.1e} symbols did not reach "
            f"the precision of {wanted:g}; the range of antennas allows for that"
        )
    return Sizing(antennas, low, min(high, most), scheme, rate, note)


def _out_of_reach(goal: Goal, most: int, rate: Estimate) -> Message:
    advice = Message("try a higher {snr_db}{}", " or fewer levels" * (goal.levels > 2))
    if METHODS[goal.method].abilities.uses_phases and not statistics_of(goal.channel).is_static:
        advice = Message("the channel's phases change too fast for it")
    name = "BLER" if goal.code else "SER"
    return Message(
        "the target {} of {:g} is out of reach of {method} {!r}: with the most antennas allowed, "
        "{:,}, the {} is {:.2g} (95 % interval {:.2g} to {:.2g}); {}",
        *(name, goal.target, goal.method, most, name, *rate[:3], advice),
    )
