"""The kinds of work that a worker does."""

from dataclasses import dataclass
from functools import cached_property
from time import monotonic
from typing import Any

from ncsimo._checks import Ints
from ncsimo._progress import checkpoint
from ncsimo.analysis.result import SerResult
from ncsimo.analysis.ser import ser
from ncsimo.designs.antenna_search import Sizing
from ncsimo.designs.design import design
from ncsimo.designs.sizing import size_link
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.task import Chunk, Task
from ncsimo.study.grid import Case


@dataclass(frozen=True)
class Design:
    case: Case
    model = "design"

    def run(self) -> Any:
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
    """One row of `size`. Only one that simulates has a seed."""

    case: Case
    model: str
    precision: float | None
    seed: int | None = None
    threads: int = 1

    def run(self) -> Sizing:
        case = self.case
        options: dict[str, Any] = (
            {"model": self.model}
            if self.seed is None
            else {"seed": self.seed, "threads": self.threads}
        )
        if case.code:
            options |= {"code": case.code, "target_bler": case.target}
        need = case.link.channel, case.link.snr_db, case.levels, case.target_ser, case.method
        return size_link(*need, precision=self.precision, progress=False, **options, **case.options)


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

    def run(self) -> Ints:
        """The tallies, packed one row a chunk."""
        end = monotonic() + (float("inf") if self.deadline is None else self.deadline)

        def overdue(symbols: int) -> bool:
            checkpoint()
            return monotonic() > end

        return self.task.empty_tally().pack(run_chunks(self.task, self.chunks, 1, overdue))


Step = Calculation | Draw
