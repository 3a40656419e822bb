"""The table of measures: what a simulation counts, and the rate that comes of it."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ncsimo._estimate import Estimate
from ncsimo.simulation.interval import error_rate
from ncsimo.simulation.result import SimulationResult
from ncsimo.simulation.tally import ErrorTally, Tally


class Measure(NamedTuple):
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


MEASURES = {
    "ser": Measure(
        "ser",
        ErrorTally,
        empty=ErrorTally.empty,
        errors=attrgetter("errors"),
        estimate=error_rate,
        result=SimulationResult,
    ),
}


def measure_of(tally: Tally) -> Measure:
    return next(measure for measure in MEASURES.values() if type(tally) is measure.sums)


def tally_from(record: Mapping[str, Any]) -> Tally | None:
    """The tally whose sums `record` holds, or None. No two measures have the same array."""
    for measure in MEASURES.values():
        counts, *numbers = (field.name for field in fields(measure.sums))
        if counts in record:
            return measure.sums(*[np.array(record[counts], np.int64), *map(record.get, numbers)])
    return None
