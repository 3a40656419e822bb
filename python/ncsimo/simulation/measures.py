"""The table of measures: what a simulation counts, and the rate that comes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ncsimo._estimate import Estimate
from ncsimo.simulation.interval import error_rate
from ncsimo.simulation.result import SimulationResult
from ncsimo.simulation.tally import ErrorTally, Tally


@dataclass(frozen=True)
class Measure:
    """Stopping, the store, sizing and plots know a measure only by these fields."""

    name: str
    sums: type[Tally]
    empty: Callable[[int], Tally]
    """The tally of no blocks, for a scheme of so many levels."""
    errors: Callable[[Any], int]
    """What `Stop.errors` counts in a tally."""
    estimate: Callable[[Any], Estimate]
    """Of a tally of one block or more."""
    result: Callable[[Any, int, str], SimulationResult]
    """From a tally, its seed, and the rule that ended the run."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)


MEASURES = {
    "ser": Measure(
        "ser",
        ErrorTally,
        empty=ErrorTally.empty,
        errors=lambda tally: tally.errors,
        estimate=error_rate,
        result=SimulationResult,
    ),
}


def _named(name: str) -> Measure:
    return MEASURES[name]


def measure_of(tally: Tally) -> Measure:
    return next(measure for measure in MEASURES.values() if type(tally) is measure.sums)


def tally_from(record: Mapping[str, Any]) -> Tally | None:
    """The tally whose sums `record` holds, or None. No two measures have the same array."""
    for measure in MEASURES.values():
        if fields(measure.sums)[0].name in record:
            return measure.sums.from_record(record)
    return None
