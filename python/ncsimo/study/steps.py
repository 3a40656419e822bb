"""The kinds of work that a worker does."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from time import monotonic
from typing import Any

from ncsimo._checks import Ints
from ncsimo._progress import checkpoint
from ncsimo._warnings import Notice, give
from ncsimo.analysis.ser import SerResult, ser
from ncsimo.designs.design import design
from ncsimo.designs.linear_sizing import size_exactly
from ncsimo.designs.simulated_sizing import Sizing
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.tally import Tally
from ncsimo.simulation.task import Chunk, Task
from ncsimo.study.grid import Case

_FEW_CHUNKS = 4


@dataclass(frozen=True)
class Design:
    case: Case
    is_probe: bool = False
    """A sizing's design skips the checks behind the warnings, which are made at its answer."""
    model = "design"

    def run(self) -> Any:
        if self.is_probe:
            return self.case.goal().design(self.case.link.antennas, lambda *_: checkpoint())
        return design(*self.case[:3], **self.case.options, progress=False)


@dataclass(frozen=True)
class Evaluation:
    case: Case
    scheme: Any
    model: str
    precision: float
    """That of an exact SER whose patterns are sampled."""

    def run(self) -> SerResult:
        link, precision = self.case.link, self.precision
        return ser(link, self.scheme, self.model, precision=precision, progress=False)


@dataclass(frozen=True)
class Search:
    """One row of `size`. One that simulates has a seed, and here only reviews what was `found`."""

    case: Case
    model: str
    precision: float | None
    seed: int | None = None
    found: Sizing | None = None
    notices: Sequence[Notice] = ()
    """The last probe's warnings, which hold for the answer too."""

    @property
    def needs_probes(self) -> bool:
        """Then the driver only asks the store for it."""
        return self.seed is not None and self.found is None

    def run(self) -> Sizing:
        if self.found is None:
            return size_exactly(self.case.goal(self.precision), self.model)
        for notice in self.notices:
            give(*notice)
        self.case.goal().review(self.found, lambda *_: checkpoint())
        return self.found


Calculation = Design | Evaluation | Search


@dataclass(frozen=True)
class Draw:
    """Some chunks of one simulation. If `deadline` seconds pass, only the leading ones return."""

    task: Task
    chunks: list[Chunk]
    deadline: float | None = None

    @cached_property
    def seconds(self) -> float:
        """A rough cost."""
        return self.task.block_seconds * sum(chunk.blocks for chunk in self.chunks)

    def run(self) -> Ints | list[Tally]:
        """The chunks' tallies, which if they are many are packed one a row."""
        end = monotonic() + (float("inf") if self.deadline is None else self.deadline)

        def overdue(symbols: int) -> bool:
            checkpoint()
            return monotonic() > end

        tallies = run_chunks(self.task, self.chunks, 1, overdue)
        return self.task.empty_tally().pack(tallies) if len(tallies) > _FEW_CHUNKS else tallies


Step = Calculation | Draw
