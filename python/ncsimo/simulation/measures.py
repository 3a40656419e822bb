"""The table of measures: what a simulation counts, and the rate that comes of it."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from ncsimo._estimate import Estimate
from ncsimo.simulation import interval
from ncsimo.simulation.result import CodedResult, RateResult, Simulated, SimulationResult
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.tally import CodewordTally, ErrorTally, RateTally, Tally


class Measure(NamedTuple):
    """Stopping, the store, sizing and plots know a measure only by these fields."""

    name: str
    sums: type[Any]
    empty: Callable[[int], Tally]
    """The tally of no blocks, for a scheme of so many levels."""
    errors: Callable[[Any], int]
    """What `Stop.errors` counts in a tally."""
    estimate: Callable[[Any], Estimate]
    """Of a tally of one block or more."""
    result: Callable[[Any, int, str], Simulated]
    """From a tally, its seed, and the rule that ended the run."""
    default_stop: Stop = DEFAULT_STOP
    counts_errors: bool = True


MEASURES = {
    "ser": Measure(
        "ser",
        ErrorTally,
        empty=ErrorTally.empty,
        errors=lambda tally: tally.errors,
        estimate=interval.error_rate,
        result=SimulationResult,
    ),
    "bler": Measure(
        "bler",
        CodewordTally,
        empty=lambda levels: CodewordTally(),
        errors=lambda tally: tally.bursts,
        estimate=interval.block_error_rate,
        result=CodedResult,
    ),
    "rate": Measure(
        "rate",
        RateTally,
        empty=RateTally.empty,
        errors=lambda tally: 0,
        estimate=interval.information_rate,
        result=RateResult,
        default_stop=Stop(symbols=2**20),  # 2,048 blocks, which show an outage of 1 %
        counts_errors=False,
    ),
}


def measure_of(tally: Tally) -> Measure:
    return next(measure for measure in MEASURES.values() if type(tally) is measure.sums)


def tally_from(record: Mapping[str, Any]) -> Tally | None:
    """The tally whose sums `record` holds, or None. The first sum tells the kind."""
    for measure in MEASURES.values():
        names = [field.name for field in fields(measure.sums)]
        if names[0] in record:
            sums = ({"draw_errors": 0, **record}[name] for name in names)
            tally: Tally = measure.sums(*(np.array(s, np.int64) if np.ndim(s) else s for s in sums))
            return tally
    return None
