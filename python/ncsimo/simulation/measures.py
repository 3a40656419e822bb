"""The table of measures: what a simulation counts, and the rate that comes of it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ncsimo.simulation.result import CodedResult, RateResult, Simulated, SimulationResult
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.tally import SHARED, CodewordTally, ErrorTally, RateTally, Tally


class Measure(NamedTuple):
    """Stopping, the store, sizing and plots know a measure only by these fields."""

    name: str
    sums: type[Tally]
    result: Callable[[Any, int, str], Simulated]
    """From a tally, its seed, and the rule that ended the run."""
    default_stop: Stop = DEFAULT_STOP
    counts_errors: bool = True


MEASURES = {
    "ser": Measure("ser", ErrorTally, SimulationResult),
    "bler": Measure("bler", CodewordTally, CodedResult),
    # 2,048 blocks show an outage of 1 %.
    "rate": Measure("rate", RateTally, RateResult, Stop(symbols=2**20), counts_errors=False),
}


def measure_of(tally: Tally) -> Measure:
    return next(measure for measure in MEASURES.values() if type(tally) is measure.sums)


def tally_from(record: Mapping[str, Any]) -> Tally | None:
    """The tally whose sums `record` holds, or None. The first sum tells the kind."""
    for kind in (measure.sums for measure in MEASURES.values() if measure.sums.OWN[0] in record):
        sums = ({"draw_errors": 0, **record}[name] for name in kind.OWN + SHARED)
        return kind(*(np.array(one, np.int64) if isinstance(one, list) else one for one in sums))
    return None
