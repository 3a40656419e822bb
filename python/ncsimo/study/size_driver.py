"""The loop that shares out the rows of `size`, one search a job."""

from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic

import pandas as pd

from ncsimo._progress import Progress
from ncsimo.designs.antenna_search import Sizing
from ncsimo.study import columns, size_table
from ncsimo.study.job import Job
from ncsimo.study.notices import Digest, Notice
from ncsimo.study.size_grid import SIMULATED, SizeGrid
from ncsimo.study.steps import Search
from ncsimo.study.store.ledger import Ledger
from ncsimo.study.table import Row, differing_settings, frame
from ncsimo.study.workers import Workers

RowCallback = Callable[[Row, Sequence[str]], None]

_TICK_SECONDS = 0.1


class SizeDriver:
    """`local` says that the workers are our own threads, of which a search may use several."""

    def __init__(
        self,
        grid: SizeGrid,
        on_row: RowCallback | None,
        local: bool,
        seed: int,
        workers: Workers,
        ledger: Ledger,
    ) -> None:
        self._on_row, self._local, self._workers, self._ledger = on_row, local, workers, ledger
        self._columns = (*columns.SIZE, *differing_settings(grid.channels))
        self._searches: list[Search] = []
        self._group_starts: list[int] = []
        for group in grid.groups():
            self._group_starts += [len(self._searches)] * len(group)
            self._searches += [
                Search(case, seed if case.model == SIMULATED else None) for case in group
            ]
        self._rows: dict[int, Row] = {}
        self._reported = 0
        self.warnings = Digest()

    def table(self) -> pd.DataFrame:
        return frame([self._row(at) for at in sorted(self._rows)], self._columns)

    def run(self, display: Progress) -> None:
        try:
            self._search_all(self._unanswered(), display)
        except KeyboardInterrupt:
            for position in sorted(self._rows)[self._reported :]:
                self._report(position)
            raise

    def _unanswered(self) -> deque[int]:
        """Finish the rows that need no search, and give the positions of the others."""
        waiting: deque[int] = deque()
        for position, search in enumerate(self._searches):
            if held := self._ledger.sizing(search):
                self._found(position, *held)
            elif reason := search.case.refusal():
                self._finish(position, size_table.refused(search.case, reason))
            else:
                waiting.append(position)
        return waiting

    def _search_all(self, waiting: deque[int], display: Progress) -> None:
        workers, total, start = self._workers, len(waiting), monotonic()
        threads = max(workers.size // max(total, 1), 1) if self._local else 1
        positions: dict[Job, int] = {}
        while waiting or positions:
            while waiting and workers.has_room:
                job = Job([self._searches[waiting[0]]._replace(threads=threads)])
                positions[job] = waiting.popleft()
                workers.submit(job, positions[job])
            for job, (outcome,) in workers.collect(_TICK_SECONDS):
                position = positions.pop(job)
                self._ledger.add_sizing(self._searches[position], outcome.value, outcome.notices)
                self._found(position, outcome.value, outcome.notices)
            self._ledger.save_if_due()
            note = f"{len(self._rows):,} of {len(self._searches):,} rows"
            note += f" in {monotonic() - start:.0f} s" if workers.size else ", waiting for workers"
            display.update(1 - (len(waiting) + len(positions)) / total, note)

    def _found(self, position: int, sizing: Sizing, notices: list[Notice]) -> None:
        search = self._searches[position]
        self.warnings.add(position, search.case, notices)
        self._finish(position, size_table.row(search.case, sizing, search.seed))

    def _finish(self, position: int, row: Row) -> None:
        self._rows[position] = row
        while self._reported in self._rows:
            self._reported += 1
            self._report(self._reported - 1)

    def _row(self, position: int) -> Row:
        earlier = [self._rows.get(at) for at in range(self._group_starts[position], position)]
        return size_table.compared(self._rows[position], earlier)

    def _report(self, position: int) -> None:
        if self._on_row:
            self._on_row(dict.fromkeys(self._columns) | self._row(position), self._columns)
