"""The antennas that a method needs, by simulation.

Near the answer −ln SER is taken as a power of M. Rough simulations close in on the target, and a
precise one decides. Its interval, carried along that law, gives the range of M.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ncsimo._errors import Message
from ncsimo._estimate import Estimate, estimate_of
from ncsimo.designs.antenna_search import Sizing
from ncsimo.designs.methods import Method
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.result import SimulationResult
from ncsimo.simulation.simulate import run_to_end
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import make_task

_PRECISION = 0.1
_ROUGH_ERRORS = 50
_NEAR = 0.6  # in ln SER: a rough simulation can tell no more
_LEAST_TARGET = 1e-7
_FIRST_ANTENNAS = 128
_LONGEST_STEP = 8
_USUAL_POWER = 0.8
_CONTRAST = 3  # two SERs must differ by this factor to measure the power


class _Probe(NamedTuple):
    antennas: int
    scheme: Constellation
    result: SimulationResult
    precise: bool

    @property
    def estimate(self) -> Estimate:
        return estimate_of(self.result)

    @property
    def ser(self) -> float:
        """Half an error where none was seen, which steers better than the upper bound."""
        return max(self.estimate.errors or 0, 0.5) / (self.estimate.trials or 1)


def check_target(target_ser: float) -> None:
    if target_ser < _LEAST_TARGET:
        complaint = (
            "sizing by simulation would take days at a {target_ser} of {:g}: give {:g} or more"
        )
        raise ValueError(Message(complaint, target_ser, _LEAST_TARGET))


def size_by_simulation(
    method: Method,
    channel: Channel,
    snr_db: float,
    levels: int,
    target_ser: float,
    *,
    seed: int | None,
    precision: float | None,
    threads: int | None,
    report: Callable[[float, str], None],
) -> Sizing:
    check_target(target_ser)
    cores, wanted = checked_threads(threads), precision or _PRECISION

    def probe(antennas: int, errors: int | None) -> _Probe:
        """A rough simulation to so many `errors`, or for None a precise one."""
        start, share = (0.0, 0.2) if errors else (0.2, 0.8)
        note = f"{antennas:,} antennas{', roughly' if errors else ''}"
        link = Link(channel, antennas, snr_db)
        scheme = method.design([link], levels, lambda _: report(start, note))
        # Far below the target it is the count of symbols that ends the simulation.
        enough = errors or _errors_for(wanted) * 3
        symbols = round(min(max(enough / target_ser, 2**14 if errors else 2**21), 1e18))
        stop = Stop(errors=errors, precision=None if errors else wanted, symbols=symbols)
        task = make_task(link, scheme, "statistic", seed or 0)
        result = run_to_end(task, stop, cores, lambda done, _: report(start + share * done, note))
        return _Probe(antennas, scheme, result, precise=not errors)

    return _Search(
        probe, method.name, target_ser, wanted, *statistics_of(channel).antenna_range
    ).run()


def _errors_for(precision: float) -> float:
    """About as many as that precision takes, with the interval's allowance for a lost frame."""
    return 6 / precision**2 + 90 / precision


class _Search:
    def __init__(
        self,
        probe: Callable[[int, int | None], _Probe],
        method: str,
        target: float,
        precision: float,
        least: int,
        most: int,
    ) -> None:
        self._simulate, self._target, self._least, self._most = probe, target, least, most
        self._method = method
        # A little below the target, so that the first precise simulation usually meets it.
        self._aim = target * (1 - precision / 2)
        self._closer_errors = round(_errors_for(precision) / 4)
        self._probes: dict[int, _Probe] = {}

    def run(self) -> Sizing:
        last = self._probe(self._allowed(_FIRST_ANTENNAS), _ROUGH_ERRORS)
        while (antennas := self._next(last, precise=False)) is not None:
            last = self._probe(antennas, _ROUGH_ERRORS)
        if last.antennas == self._most and last.estimate.low > self._target:
            return self._out_of_reach(last)
        for errors in (self._closer_errors, None):
            last = self._probe(self._allowed(self._reach(last, last.ser, self._aim) - 0.5), errors)
        while (antennas := self._next(last, precise=True)) is not None:
            last = self._probe(antennas, None)
        _, enough = self._bracket(precise=True)
        if enough > self._most:
            return self._out_of_reach(last)
        return self._answer(self._probes[enough])

    def _probe(self, antennas: int, errors: int | None) -> _Probe:
        self._probes[antennas] = self._simulate(antennas, errors)
        return self._probes[antennas]

    def _allowed(self, antennas: float) -> int:
        return min(max(math.ceil(antennas), self._least), self._most)

    def _bracket(self, precise: bool) -> tuple[int, int]:
        """The least M that met the target, after the greatest below it that did not."""
        probes = [probe for probe in self._probes.values() if probe.precise == precise]
        met = (probe.antennas for probe in probes if probe.ser <= self._target)
        enough = min(met, default=self._most + 1)
        missed = (probe.antennas for probe in probes if probe.antennas < enough)
        return max(missed, default=self._least - 1), enough

    def _next(self, last: _Probe, precise: bool) -> int | None:
        """None once the probes of this precision can tell no more."""
        short, enough = self._bracket(precise)
        if precise:
            found = bool(last.estimate.errors) and last.ser <= self._target <= last.estimate.high
        else:
            found = abs(math.log(last.ser / self._target)) < _NEAR
        if found or enough - short <= 1:
            return None
        antennas = self._reach(last, last.ser, self._aim)
        if not short < antennas < enough and self._least <= short and enough <= self._most:
            antennas = math.sqrt(short * enough)
        return min(max(math.ceil(antennas), short + 1), enough - 1)

    def _reach(self, probe: _Probe, ser: float, goal: float) -> float:
        """The M at which a SER of `ser` at this probe would become `goal`."""
        ratio = math.log(goal) / math.log(min(max(ser, 1e-300), 0.99))
        step = math.pow(ratio, 1 / self._power(probe))
        return probe.antennas * min(max(step, 1 / _LONGEST_STEP), _LONGEST_STEP)

    def _contrasting(self, probe: _Probe) -> _Probe | None:
        """The nearest other probe whose SER is clearly different."""
        others = [
            other
            for other in self._probes.values()
            if other.estimate.errors and abs(math.log(other.ser / probe.ser)) > math.log(_CONTRAST)
        ]
        return min(others, key=lambda p: abs(math.log(p.antennas / probe.antennas)), default=None)

    def _power(self, probe: _Probe) -> float:
        """d ln(−ln SER)/d ln M."""
        other = self._contrasting(probe)
        if other is None or max(other.ser, probe.ser) >= 1:
            return _USUAL_POWER
        rise = math.log(math.log(other.ser) / math.log(probe.ser))
        return min(max(rise / math.log(other.antennas / probe.antennas), 0.05), 2.0)

    def _answer(self, probe: _Probe) -> Sizing:
        # The range rests on the slope, so that is measured close by.
        fewer = self._allowed(self._reach(probe, probe.ser, min(2 * _CONTRAST * probe.ser, 0.9)))
        if fewer not in self._probes:
            self._probe(fewer, 4 * _ROUGH_ERRORS)
        result, antennas = probe.result, probe.antennas
        low, high = (
            self._allowed(self._reach(probe, end, self._target))
            for end in (result.low, result.high)
        )
        ruled_out = [p.antennas for p in self._probes.values() if p.estimate.low > self._target]
        low = max([low, *(count + 1 for count in ruled_out if count < antennas)])
        return Sizing(antennas, min(low, antennas), max(high, antennas), probe.scheme, result)

    def _out_of_reach(self, probe: _Probe) -> Sizing:
        result = probe.result
        note = (
            f"a SER of {self._target:g} is out of reach of method {self._method!r}: with the "
            f"most antennas allowed, {self._most:,}, it is {result.ser:.2g} (95 % interval "
            f"{result.low:.2g} to {result.high:.2g}), so try a higher snr_db or fewer levels"
        )
        return Sizing(None, None, None, probe.scheme, result, note)
