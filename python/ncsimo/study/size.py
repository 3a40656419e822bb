"""`size`: the fewest antennas over a grid."""

import os
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from ncsimo import _checks
from ncsimo._errors import Message, message_of
from ncsimo._progress import Progress
from ncsimo.analysis.ser import MODELS
from ncsimo.coding.code import Code
from ncsimo.designs.methods import METHODS
from ncsimo.designs.simulated_sizing import search as search_by_simulation
from ncsimo.designs.sizing import check_sizable
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import checked_levels
from ncsimo.simulation.task import make_task
from ncsimo.study import columns, table
from ncsimo.study.axes import DEFAULT_LEVELS, SnrAxis, axis, code_axis, option_axes
from ncsimo.study.driver import Plan, RowCallback, Study, run_study
from ncsimo.study.grid import Grid
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Design, Search

if TYPE_CHECKING:
    from distributed import Client

_DEFAULT_TARGET = 1e-4
_on_row: ContextVar[RowCallback | None] = ContextVar("on_row", default=None)


def size(
    channel: Channel | Iterable[Channel] | Mapping[str, Channel],
    *,
    snr_db: float | Iterable[float] | None = None,
    levels: int | Iterable[int] = DEFAULT_LEVELS,
    target_ser: float | Iterable[float] = _DEFAULT_TARGET,
    method: str | Iterable[str] = "optimal",
    model: str = "exact",
    equalizer_length: int | Iterable[int | None] | None = None,
    ebn0_db: float | Iterable[float] | None = None,
    precision: float | None = None,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    executor: "Executor | Client | None" = None,
    threads: int | None = None,
    progress: bool | None = None,
    code: Code | Iterable[Code | None] | None = None,
    target_bler: float | Iterable[float] | None = None,
    frame_length: int | Iterable[int | None] | None = None,
    pilots: int | Iterable[int | None] | None = None,
) -> pd.DataFrame:
    """`required_antennas` at every combination of the arguments that may be lists.

    A target out of reach is a row without `antennas`, whose `note` gives the floor and its cause.
    So is a method that has no design on a link, with the reason.

    Args:
        channel: One, a list, or ``{label: Channel}``. A row has the label, or the channel's name.
        snr_db: As for `Link`. Give this or `ebn0_db`.
        levels: As for `design`.
        target_ser: Above 0 and below 1.
        method: Methods of `design`. All but the linear ones are sized by simulation.
        model: As for `required_antennas`. One value.
        equalizer_length: As for `design`, where None is the channel's default.
        ebn0_db: Eb/N0 at each antenna, which is the SNR over a symbol's information bits.
        precision: As for `required_antennas`. One value.
        seed: That of the simulated rows. None takes the store's, or draws one.
        store: A file that keeps the finished rows and the simulations under way. The same call
            goes on from where it was interrupted.
        executor: As for `sweep`. An exact row is one task, and a simulated one uses all workers.
        threads: The cores to keep busy, here or on the `executor`. The default is all.
        progress: None shows it on a terminal or in a notebook.
        code: One `Code` or many, to size by simulation for `target_bler`. None is the link
            without a code, which is sized for `target_ser`.
        target_bler: The block error rate to reach with a code.
        frame_length: As for `design`, for the methods that have frames.
        pilots: As for `design`, for method ``"pilots"``.

    Returns:
        One row a search. `antennas` is the answer, and `antennas_low` to `antennas_high` the range
        that the SER's interval allows. `saved` is how many fewer that is than `baseline` needs,
        which is the first method that reaches the target. `exact_ser`, `simulated_ser` or `bler`
        is the error rate with that many antennas.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with the finished rows as its ``.table``.

    >>> import ncsimo as nc
    >>> channel = nc.Channel.exponential(taps=4, decay=2)
    >>> table = nc.size(channel, snr_db=0, target_ser=1e-3, method=["pam", "paper"])
    >>> table[["method", "antennas", "saved"]]
      method  antennas  saved
    0    pam       956   <NA>
    1  paper       397    559
    """
    methods = axis("method", method, _checks.choice, tuple(METHODS))
    codes, sers = code_axis(code), axis("target_ser", target_ser, _checks.positive, 1)
    blers = [] if target_bler is None else axis("target_bler", target_bler, _checks.positive, 1)
    if any(codes) != bool(blers):
        raise ValueError(Message("give {code} and {target_bler} together, or neither"))
    if all(codes) and sers != [_DEFAULT_TARGET]:
        complaint = "{target_ser} must be left out, since a {code} is sized for {target_bler}"
        raise ValueError(Message(complaint))
    grid = Grid(
        channel,
        [1],
        SnrAxis(snr_db, ebn0_db),
        {},
        levels=axis("levels", levels, checked_levels),
        code=codes,
        target_ser=sers,
        target_bler=blers or [0.0],
        **option_axes(equalizer_length, frame_length=frame_length, pilots=pilots),
        method=methods,
    )
    for each in grid.channels:
        check_sizable(each)
        cases = grid.hardest_cases(each)
    model = _checks.choice("model", model, MODELS)
    precision = None if precision is None else _checks.positive("precision", precision, 1)
    for case in cases:
        if not case.has_exact_ser:
            case.goal().check(model)
    if model == "paper" and precision is not None:
        complaint = "{precision} must be left out with {model} 'paper', which samples nothing"
        raise ValueError(Message(complaint))

    def plans(seed: int) -> Iterator[tuple[Plan, int]]:
        group: dict[object, table.Row] = {}  # rows that differ in their method and options alone
        for case in grid:
            if (key := (case.method, *case.options.items())) in group:
                group = {}
            group[key] = table.entry(case, methods.index(case.method))
            simulated = Search(case, columns.SIMULATED, precision, seed)
            search = Search(case, model, precision) if case.has_exact_ser else simulated
            yield _plan(search, group[key], group.values()), 1

    rows, measures = grid.links * len(cases), {"bler" for each in codes if each}
    study = Study(plans, rows, grid, columns.OF_SIZE, measures, "rows", _on_row.get())
    return run_study(study, Progress(progress, "Sizing"), seed, store, executor, threads)


def _plan(search: Search, row: table.Row, group: Collection[table.Row]) -> Plan:
    """A method that has no design on a link is a row that says why. The others are still sized."""
    try:
        search.case.check()
    except ValueError as error:
        if type(error) is not ValueError:  # a LinAlgError, say, is a fault and no verdict
            raise
        row |= table.size_row(search, None) | {"note": message_of(error)}
    else:
        row |= table.size_row(search, (yield search) or (yield from _simulated(search)))
    table.compare(group)
    return row


def _simulated(search: Search) -> Generator[Any, Any, Any]:
    """Each probe is a design and a simulation, which all workers share and the store keeps."""
    goal, tried = search.case.goal(search.precision), dict[int, Simulation]()
    probe = next(steps := search_by_simulation(goal))
    while True:
        if earlier := tried.get(probe.antennas):
            task = earlier.run.task
        else:
            link = goal.link(probe.antennas)
            scheme = yield Design(search.case._replace(link=link, code=None), is_probe=True)
            task = make_task(link, scheme, "statistic", search.seed or 0, code=goal.code)
        status = probe.done, f"{goal.method}: {probe.note}"
        simulation = tried[probe.antennas] = Simulation(None, task, probe.stop, status)
        simulation.resume(earlier.counts._replace(tail=None) if earlier else None)
        yield simulation
        result, notices = simulation.outcome
        try:
            probe = steps.send((task.scheme, result))
        except StopIteration as end:
            return (yield replace(search, found=end.value, notices=notices))


@contextmanager
def reporting_rows(on_row: RowCallback) -> Iterator[None]:
    """Have `size` give each row, with the table's columns, once it and those above it are done."""
    token = _on_row.set(on_row)
    try:
        yield
    finally:
        _on_row.reset(token)
