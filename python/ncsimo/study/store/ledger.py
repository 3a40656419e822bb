"""What a study asks of its store, and what it adds to it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from time import monotonic
from typing import Any

from ncsimo._warnings import NcsimoWarning, Notice, warn
from ncsimo.analysis.ser import ANALYSIS_VERSION, SerResult
from ncsimo.designs.design import DESIGN_VERSION
from ncsimo.designs.methods import METHODS
from ncsimo.designs.simulated_sizing import SEARCH_VERSION, Sizing
from ncsimo.formats.text_file import checked_path
from ncsimo.model.constellation import Constellation
from ncsimo.simulation.task import STREAM_VERSION
from ncsimo.study.grid import Case
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Calculation, Design, Evaluation, Search
from ncsimo.study.store import records, schema
from ncsimo.study.store.database import Database
from ncsimo.study.store.records import Counts

SAVE_SECONDS = 2.0
_PARTING_SECONDS = 0.2  # the wait for a locked file after Ctrl-C or an error

# Any two states of a simulation are prefixes of one sequence of chunks, so the longer holds all of
# the shorter. Keeping the longer lets two runs share a file, and neither lose nor double a count.
_KEEP_LONGER = """
    ON CONFLICT (identity) DO UPDATE SET
        (symbols, errors, whole, chunks, tail, seconds, stopped_by) = (
            excluded.symbols, excluded.errors, excluded.whole, excluded.chunks, excluded.tail,
            max(seconds, excluded.seconds), excluded.stopped_by)
    WHERE excluded.symbols > symbols
        OR excluded.symbols = symbols AND excluded.stopped_by IS NOT NULL"""
_KEEP_FINER = """
    ON CONFLICT (identity) DO UPDATE SET
        (log10_ser, log10_low, log10_high, warnings, log10_ber, precision) = (
            excluded.log10_ser, excluded.log10_low, excluded.log10_high, excluded.warnings,
            excluded.log10_ber, excluded.precision)
    WHERE excluded.precision < precision"""
# A held result is listed under new names too, but a finished call writes nothing.
_IS_LISTED = """EXISTS (SELECT 1 FROM points p
    WHERE (p.identity, p.method, p.channel_name, p.settings) = (found.identity, ?, ?, ?))"""


class Ledger:
    """Additions wait in memory for the next save, and making one twice does no harm.

    With no `store` it holds nothing, and keeps nothing. A new store remembers `seed`.
    """

    def __init__(self, store: object, seed: int) -> None:
        self.seed, self._stored = seed, store is not None
        self._rows: dict[tuple[str, tuple[object, ...]], None] = {}
        self._counts: dict[Simulation, Counts] = {}
        self._labels: dict[int, tuple[str, str]] = {}  # by the ids of the grid's channels
        self._due = monotonic() + SAVE_SECONDS
        if self._stored:
            self._database = Database(checked_path(store, "store"), seed)
            self.seed = self._database.seed

    def held(self, step: Calculation) -> tuple[Any, list[Notice]] | None:
        if not self._stored:
            return None
        find: Any = {Design: self._design, Evaluation: self._evaluation, Search: self._sizing}
        with self._database.decoding():
            for result, notices in find[type(step)](step):
                return result, records.notices_from(notices)
        # At its first miss, so that channels are listed in the grid's order.
        self._add("channels", *records.channel_columns(step.case.link.channel))
        return None

    def _design(self, step: Design) -> Iterator[tuple[Constellation, str]]:
        for scheme, notices in self._database.read(
            """SELECT scheme, warnings FROM designs
            WHERE (channel, antennas, snr_db, levels, method, equalizer_length, release)
                = (?, ?, ?, ?, ?, ?, ?)""",
            *_design_key(step),
        ):
            yield records.scheme_from_text(scheme), notices

    def _evaluation(self, step: Evaluation) -> Iterator[tuple[SerResult, str]]:
        identity = _evaluation_identity(step)
        for *logarithms, ber, notices, is_listed in self._database.read(
            f"""SELECT log10_ser, log10_low, log10_high, log10_ber, warnings, {_IS_LISTED}
            FROM evaluations found
            WHERE identity = ? AND (precision <= ? OR log10_low = log10_high)""",
            *self._names(step.case),
            identity,
            step.precision,
        ):
            if not is_listed:
                self._add_point(identity, step.case, step.model, step.scheme)
            log10_ser, low, high = map(float, logarithms)
            yield SerResult(step.model, log10_ser, low, high, ber and float(ber)), notices

    def _sizing(self, step: Search) -> Iterator[tuple[Sizing, str]]:
        if held := self._database.read(
            """SELECT channel_name, settings, antennas, antennas_low, antennas_high, scheme, result,
            note, warnings FROM sizings WHERE identity = ?""",
            _sizing_identity(step),
        ):
            sizing, notices = records.sizing_from_columns(*held[0][2:-1]), held[0][-1]
            if records.label_columns(step.case.link.channel) not in [row[:2] for row in held]:
                self.add(step, sizing, records.notices_from(notices))
            yield sizing, notices

    def add(self, step: Calculation, result: Any, notices: list[Notice]) -> None:
        if not self._stored:
            return
        warnings = records.text([(kind, *records.parts(message)) for kind, message in notices])
        if isinstance(step, Design):
            self._add("designs", *_design_key(step), records.scheme_text(result), warnings)
        elif isinstance(step, Search):
            options = records.options_text(step.case)
            key, label = _sizing_key(step), records.label_columns(step.case.link.channel)
            found = *records.sizing_columns(result), warnings
            self._add("sizings", _sizing_identity(step), *label, *key, *found, options)
        else:
            identity, version = _evaluation_identity(step), records.stamp(ANALYSIS_VERSION)
            logarithms = result.log10_ser, result._log10_low, result._log10_high
            since_version_2 = result._log10_ber, step.precision
            self._add_point(identity, step.case, step.model, step.scheme)
            self._add("evaluations", identity, version, *logarithms, warnings, *since_version_2)

    def counts(self, simulation: Simulation) -> Counts | None:
        case, task = simulation.case, simulation.run.task
        if not self._stored:
            return None
        for *columns, is_listed in self._database.read(
            f"""SELECT whole, chunks, tail, seconds, stopped_by, {_IS_LISTED}
            FROM simulations found WHERE identity = ?""",
            *(self._names(case) if case else [None] * 3),
            _identity(simulation),
        ):
            if case and not is_listed:
                self._add_point(task.identity, case, task.engine, task.scheme)
            with self._database.decoding():
                return Counts.from_columns(*columns)
        self._add("channels", *records.channel_columns(task.link.channel))
        return None

    def add_counts(self, simulation: Simulation) -> None:
        case, run = simulation.case, simulation.run
        if self._stored and (run.chunks or run.tail):
            if case:
                self._add_point(run.task.identity, case, run.task.engine, run.task.scheme)
            self._counts[simulation] = simulation.counts  # a copy, which Ctrl-C cannot leave torn

    def save_if_due(self) -> None:
        if monotonic() >= self._due:
            with suppress(TimeoutError):  # the work goes on, and the next save has it all
                self._save(patience=0.5)
            self._due = monotonic() + SAVE_SECONDS

    @contextmanager
    def saving(self) -> Iterator[None]:
        try:
            yield
            self._save()
        except KeyboardInterrupt:
            try:
                self._save(patience=_PARTING_SECONDS)
            except OSError as error:
                warn(f"the latest results were not saved: {error}", NcsimoWarning)
            raise
        except BaseException:
            with suppress(OSError, ValueError):  # the first error is the one to report
                self._save(patience=_PARTING_SECONDS)
            raise

    def close(self) -> None:
        if self._stored:
            self._database.close()

    def _names(self, case: Case) -> tuple[str, str, str]:
        if (channel := id(case.link.channel)) not in self._labels:
            self._labels[channel] = records.label_columns(case.link.channel)
        return case.method, *self._labels[channel]

    def _add_point(self, identity: str, case: Case, estimator: str, scheme: Constellation) -> None:
        (method, *label), point = self._names(case), (*_place(case), estimator)
        scheme_and_label = records.scheme_text(scheme), *label
        self._add("points", identity, method, *point, *scheme_and_label, records.options_text(case))

    def _add(self, table: str, *columns: object) -> None:
        self._rows[table, columns] = None

    def _save(self, **patience: float) -> None:
        if self._rows or self._counts:
            self._database.write(self._insert_all, **patience)
            self._counts.clear()
            self._rows.clear()

    def _insert_all(self, connection: sqlite3.Connection) -> None:
        for table, columns in self._rows:
            connection.execute(_insertion(table), columns)
        for simulation, counts in self._counts.items():
            task, tally = simulation.run.task, counts.tally
            stream = _identity(simulation), task.stream_version, task.seed, task.block_length
            columns = *stream, tally.symbols, tally.errors, *counts.columns()
            connection.execute(_insertion("simulations"), columns)


@cache
def _insertion(table: str) -> str:
    names = schema.COLUMNS[table]
    conflicts = {"simulations": _KEEP_LONGER, "evaluations": _KEEP_FINER}
    values = f"({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    return f"INSERT INTO {table} {values} {conflicts.get(table, 'ON CONFLICT DO NOTHING')}"


def _place(case: Case) -> tuple[str, int, float]:
    link = case.link
    return records.channel_columns(link.channel)[0], link.antennas, link.snr_db


def _identity(simulation: Simulation) -> str:
    """A probe's has its `Stop` too, so that a resumed search takes the same path."""
    identity = simulation.run.task.identity
    return identity if simulation.case else records.digest(identity, vars(simulation.run.stop))


def _design_key(step: Design) -> tuple[object, ...]:
    case, options = step.case, records.options_text(step.case)
    method = " ".join([case.method, *["probe"] * step.is_probe, *[options] * (options != "{}")])
    version = records.stamp(DESIGN_VERSION) + _receiver_version(case.method)
    return *_place(case), case.levels, method, case.equalizer_length or 0, version


def _receiver_version(method: str) -> str:
    return f"+{METHODS[method].version}" * (METHODS[method].version > 1)


def _sizing_key(step: Search) -> tuple[object, ...]:
    link, levels, method, length = step.case[:4]
    need = link.snr_db, levels, step.case.target, method, step.model, length, step.precision
    versions = f"{DESIGN_VERSION} {ANALYSIS_VERSION}"
    if step.seed is not None:
        versions += f" {STREAM_VERSION}{_receiver_version(method)} {SEARCH_VERSION}"
    return records.channel_columns(link.channel)[0], *need, step.seed, versions


def _sizing_identity(step: Search) -> str:
    options = records.options_text(step.case)
    return records.digest(*_sizing_key(step), *[options] * (options != "{}"))


def _evaluation_identity(step: Evaluation) -> str:
    scheme = records.scheme_text(step.scheme)
    return records.digest(records.stamp(ANALYSIS_VERSION), step.model, *_place(step.case), scheme)
