"""The state of one simulation: which chunks to run next, and whether it has ended."""

import math

from ncsimo._errors import Message
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.model.draws import few_draws_note
from ncsimo.simulation.result import Simulated
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.tally import DRAW_GROUPS, Tally
from ncsimo.simulation.task import Chunk, Task

_OPENING_SECONDS = 2e-4  # the work handed out while nothing is known
_REPEATED_BURSTS = 50
_GROWTH = 4  # a poor forecast wastes no more than this many times the work that is done


class Run:
    """Takes chunks in any order and judges them in their own, so scheduling changes no count.

    To resume, give what an earlier run held: the `whole` tally of its first `chunks` chunks.
    """

    def __init__(
        self,
        task: Task,
        stop: Stop,
        whole: Tally | None = None,
        chunks: int = 0,
        seconds: float = 0.0,
    ) -> None:
        if stop.errors is not None and not task.measure.counts_errors:
            raise ValueError(
                Message("the rate counts no {errors}: stop by {symbols}, {precision} or {seconds}")
            )
        self.task = task
        self.stop = stop
        self.whole = whole or task.empty_tally()
        self.chunks = chunks
        self.tail: Tally | None = None
        """The last chunk, if `stop.symbols` cut it short. A longer run draws that chunk anew."""
        self.seconds = seconds
        self.stopped_by = self._rule_met()
        self._waiting: dict[int, Tally] = {}
        self._issued_chunks = chunks
        self._issued_blocks = self.whole.blocks

    @property
    def tally(self) -> Tally:
        return self.whole if self.tail is None else self.whole + self.tail

    def next_chunks(self, seconds: float, at_least: int = 1) -> list[Chunk]:
        """Hand out up to about `seconds` of one core's work, or less if the end seems nearer.

        Unless `stop.symbols` has all been handed out, `at_least` chunks come back.
        """
        if self.stopped_by:
            return []
        cost = self.task.block_seconds
        goal = min(self._issued_blocks + seconds / cost, self._forecast_blocks())
        chunks: list[Chunk] = []
        while len(chunks) < at_least or self._issued_blocks < goal:
            chunk = self.task.chunk(self._issued_chunks)
            if self.stop.symbols is not None:
                left = -(-self.stop.symbols // self.task.block_length) - self._issued_blocks
                if left <= 0:
                    break
                chunk = Chunk(chunk.number, min(chunk.blocks, left))
            chunks.append(chunk)
            self._issued_chunks += 1
            self._issued_blocks += chunk.blocks
        return chunks

    def accept(self, chunk: Chunk, tally: Tally) -> None:
        """Take the tally of a chunk. Any that lie beyond the end of the run are dropped."""
        self._waiting[chunk.number] = tally
        while not self.stopped_by and (ready := self._waiting.pop(self.chunks, None)):
            if ready.blocks < self.task.chunk(self.chunks).blocks:
                self.tail = ready
            else:
                self.whole += ready
                self.chunks += 1
            self.stopped_by = self._rule_met()

    def add_unjudged(self, total: Tally, chunks: int) -> None:
        """Add the next whole chunks at once. The caller knows that none of them ends the run."""
        self.whole += total
        self.chunks += chunks

    def spend(self, seconds: float) -> None:
        """Charge time against `stop.seconds`."""
        self.seconds += seconds
        self.stopped_by = self.stopped_by or self._rule_met()

    def fraction(self, more_symbols: int = 0, more_seconds: float = 0.0) -> float:
        """The share that seems done, by whichever rule is nearest, with any work under way."""
        return min(max(self._shares(more_symbols, more_seconds).values()), 1.0)

    def result(self) -> Simulated:
        if self.stopped_by is None:
            raise RuntimeError("the run has not ended")
        tally = self.tally
        if note := self.task.measure.counts_errors and _few_draws_note(tally):
            warn(note, PrecisionWarning)
        return self.task.measure.result(tally, self.task.seed, self.stopped_by)

    def _shares(self, more_symbols: int = 0, more_seconds: float = 0.0) -> dict[str, float]:
        """How much of the work for each rule is done, in the order in which they are judged."""
        tally, stop = self.tally, self.stop
        precision = tally.estimate().precision if stop.precision and tally.blocks else math.inf
        return {
            "precision": ((stop.precision or 0) / precision) ** 2,
            "errors": tally.errors / (stop.errors or math.inf),
            "symbols": (tally.symbols + more_symbols) / (stop.symbols or math.inf),
            "seconds": (self.seconds + more_seconds) / (stop.seconds or math.inf),
        }

    def _rule_met(self) -> str | None:
        shares = self._shares() if self.whole.blocks or self.tail else {}
        return next((rule for rule, share in shares.items() if share >= 1), None)

    def _forecast_blocks(self) -> float:
        """The blocks that are worth handing out before looking at the counts again."""
        if self.stop.errors is None and self.stop.precision is None:
            return math.inf
        if not self.whole.blocks:
            return _OPENING_SECONDS / self.task.block_seconds
        shares = self._shares()
        return self.whole.blocks / max(shares["precision"], shares["errors"], 1 / _GROWTH)


def _few_draws_note(tally: Tally) -> str:
    """Any draw can have one bad block, so the errors must make up many of the largest burst."""
    errors = tally.draw_errors
    if isinstance(errors, int) or errors.sum() <= _REPEATED_BURSTS * tally.largest_burst:
        return ""
    return few_draws_note(errors, are_grouped=len(errors) == DRAW_GROUPS)
