"""Designs and error rates on one channel, each computed once for all figures and claims."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from copy import copy
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from ncsimo import paper
from ncsimo._checks import Floats
from ncsimo._errors import UnreachableTargetError
from ncsimo._warnings import Digest, MergedLevelsWarning, Notice, gathered
from ncsimo.analysis.conditional import log10_crossings
from ncsimo.analysis.ser import SerResult, ser
from ncsimo.designs.design import design
from ncsimo.designs.sizing import required_antennas
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.result import SimulationResult
from ncsimo.simulation.simulate import simulate
from ncsimo.simulation.stop import Stop

PAPERS_METHODS = ("pam", "paper")
DESIGNS = (*PAPERS_METHODS, "optimal")
# The paper says four taps that decay exponentially, but not how fast.
ASSUMED_CHANNEL = Channel.exponential(taps=4, decay=2)
LEVELS = 4  # wherever the paper does not vary K
_FEWEST_ERRORS = 50
_Method = TypeVar("_Method", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_Step = TypeVar("_Step")


class Effort(NamedTuple):
    name: str
    antennas: tuple[int, ...]
    """Figure 7."""
    snr_db: tuple[int, ...]
    """Figures 8 and 10."""
    sized_levels: tuple[int, ...]
    """Figure 9."""
    sized_snr_db: tuple[int, ...]
    compared_levels: tuple[int, ...]
    """Figure 10."""
    symbols: int
    precision: float
    """Of a simulation."""
    exact_precision: float
    """Of an exact SER whose patterns are sampled."""

    @property
    def stop(self) -> Stop:
        return Stop(symbols=self.symbols, precision=self.precision)

    @property
    def least_simulated_ser(self) -> float:
        """Below this, `symbols` would show too few errors to be worth the time."""
        return _FEWEST_ERRORS / self.symbols


FULL = Effort(
    name="full",
    antennas=tuple(range(50, 401, 50)),
    snr_db=tuple(range(-6, 25, 3)),
    sized_levels=(2, 3, 4, 5, 6),
    sized_snr_db=(0, 6),
    compared_levels=(4, 5, 6),
    symbols=5 * 10**8,
    precision=0.05,
    exact_precision=0.01,
)
QUICK = Effort(
    name="quick",
    antennas=(100, 200, 400),
    snr_db=(0, 6, 18),
    sized_levels=(2, 3, 4),
    sized_snr_db=(6,),
    compared_levels=(4, 5),
    symbols=2 * 10**7,
    precision=0.1,
    exact_precision=0.03,
)


class Point(NamedTuple):
    antennas: int
    snr_db: float
    method: str
    levels: int = LEVELS

    @property
    def setting(self) -> dict[str, float]:
        return {"antennas": self.antennas, "snr_db": self.snr_db}


class Target(NamedTuple):
    snr_db: float
    target_ser: float
    levels: int = LEVELS


def _remembered(method: _Method) -> _Method:
    """Like functools.cache, but in a dictionary that can travel between processes."""

    def recall(bench: "Workbench", *arguments: object) -> object:
        key = (method.__name__, *arguments)
        if key not in bench.memory:
            bench.memory[key] = method(bench, *arguments)
        return bench.memory[key]

    return cast(_Method, recall)


class Workbench:
    def __init__(
        self, channel: Channel, effort: Effort, seed: int = 1, executor: Executor | None = None
    ) -> None:
        self.channel, self.effort, self.seed = channel, effort, seed
        self.receiver = paper.zero_forcing(channel)
        self.memory: dict[object, Any] = {}
        self.executor = executor
        self.on_progress: Callable[[float], None] | None = None

    def map(
        self, work: Callable[["Workbench", _Step], _Result], steps: Sequence[_Step]
    ) -> list[_Result]:
        """`work` on each step, side by side if there is an executor, and with progress."""
        perform = partial(_perform, self.detached(), work)
        outcomes = self.executor.map(perform, steps) if self.executor else map(perform, steps)
        results: list[_Result] = []
        digest = Digest()
        for bench, result, notices in outcomes:
            self.memory |= bench.memory
            results.append(result)
            digest.add(len(results), "one point of the reproduction", notices)
            if self.on_progress:
                self.on_progress(len(results) / len(steps))
        digest.warn()
        return results

    def detached(self) -> "Workbench":
        """A copy that can be sent to another process."""
        bench = copy(self)
        bench.executor = bench.on_progress = None
        bench.memory = dict(self.memory)
        return bench

    def link(self, point: Point) -> Link:
        return Link(self.channel, point.antennas, point.snr_db)

    def setting(self, point: Point) -> dict[str, float]:
        """The keywords of the paper's formulas."""
        return point.setting | {"gain": self.receiver.gain}

    def can_simulate(self, point: Point) -> bool:
        """Whether a simulation of this effort would see enough errors."""
        return self.ser(point, "exact").ser >= self.effort.least_simulated_ser

    @_remembered
    def scheme(self, point: Point) -> Scheme:
        length = len(self.receiver.equalizer)
        scheme = design(
            self.link(point), point.levels, point.method, equalizer_length=length, progress=False
        )
        return cast(Scheme, scheme)

    @_remembered
    def ser(self, point: Point, model: str) -> SerResult:
        return self.ser_of(self.scheme(point), point, model)

    def ser_of(self, scheme: Scheme, point: Point, model: str) -> SerResult:
        """The SER of any `scheme` at the antennas and SNR of `point`."""
        precision = self.effort.exact_precision
        return ser(self.link(point), scheme, model, precision=precision, progress=False)

    @_remembered
    def simulated(self, point: Point) -> SimulationResult:
        return simulate(
            self.link(point),
            self.scheme(point),
            stop=self.effort.stop,
            seed=self.seed,
            threads=1,
            progress=False,
        )

    @_remembered
    def crossings(self, point: Point, model: str) -> list[Floats]:
        """For each level sent, log10 of the probability of a lower decision, and of a higher."""
        scheme = self.scheme(point)
        if model == "paper":
            edges = scheme.thresholds
            errors = paper.level_errors(self.channel, scheme.energies, edges, **self.setting(point))
            return [side.log10_ser for side in errors]
        return list(log10_crossings(self.link(point), scheme))

    @_remembered
    def need(self, target: Target, method: str, model: str) -> tuple[int | None, str]:
        """The antennas that a target takes, or why no number is enough."""
        goal = (self.channel, target.snr_db, target.levels, target.target_ser, method)
        length = len(self.receiver.equalizer)
        try:
            count = required_antennas(*goal, model=model, equalizer_length=length, progress=False)
        except UnreachableTargetError as error:
            return None, str(error)
        return count, ""


def _perform(
    bench: Workbench, work: Callable[[Workbench, _Step], _Result], step: _Step
) -> tuple[Workbench, _Result, list[Notice]]:
    """One step, with what it learnt and its warnings, which a worker must not print itself."""
    with gathered() as notices:
        result = work(bench, step)
    # Merged levels are expected at the lowest SNRs.
    return bench, result, [each for each in notices if each[0] != MergedLevelsWarning.__name__]
