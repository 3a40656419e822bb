"""`sweep`: the error rate over a grid."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from itertools import groupby
from typing import TYPE_CHECKING

import pandas as pd

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo._progress import Progress
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.exact import DEFAULT_PRECISION
from ncsimo.analysis.ser import MODELS
from ncsimo.coding.code import Code
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Constellation, abilities_of, checked_levels
from ncsimo.model.link import checked_antennas
from ncsimo.simulation.measures import MEASURES
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.task import ENGINES, make_task
from ncsimo.study import columns, table
from ncsimo.study.axes import DEFAULT_LEVELS, SnrAxis, axis, check_size, code_axis, option_axes
from ncsimo.study.driver import Plan, Study, run_study
from ncsimo.study.grid import Case, Grid, methods_and_schemes
from ncsimo.study.simulation import Simulation
from ncsimo.study.steps import Design, Evaluation

if TYPE_CHECKING:
    from distributed import Client

_Method = str | Mapping[str, Constellation]


def sweep(
    channel: Channel | Iterable[Channel] | Mapping[str, Channel],
    *,
    antennas: float | Iterable[float],
    snr_db: float | Iterable[float] | None = None,
    levels: int | Iterable[int] = DEFAULT_LEVELS,
    method: _Method | Iterable[_Method] = "optimal",
    estimator: str | Iterable[str] = "statistic",
    equalizer_length: int | Iterable[int | None] | None = None,
    ebn0_db: float | Iterable[float] | None = None,
    stop: Stop = DEFAULT_STOP,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    executor: "Executor | Client | None" = None,
    threads: int | None = None,
    progress: bool | None = None,
    code: Code | Iterable[Code | None] | None = None,
    measure: str = "ser",
    frame_length: int | Iterable[int | None] | None = None,
    pilots: int | Iterable[int | None] | None = None,
) -> pd.DataFrame:
    """Error rates, or the achievable rate, at every combination of the arguments that are lists.

    A point has the counts of `simulate` or `achievable_rate` with the same `stop` and `seed`, or
    the value of `ser`, whatever the other points and wherever it runs.

    Args:
        channel: One, a list, or ``{label: Channel}``. A row has the label, or the channel's name.
        antennas: As for `Link`.
        snr_db: As for `Link`. Give this or `ebn0_db`.
        levels: As for `design`. A fixed scheme has its own.
        method: A method of `design`, which is run for each link, or ``{label: scheme}``.
        estimator: An engine of `simulate` (``"statistic"``, ``"waveform"``, ``"reference"``) or
            a model of `ser` (``"exact"``, or the approximation ``"paper"``). A model gives only
            the SER of a linear scheme, so its other rows are left out, with a warning.
        equalizer_length: As for `design`, where None is the channel's default.
        ebn0_db: Eb/N0 at each antenna, which is the SNR over a symbol's information bits.
        stop: When each simulated point ends. A precision below 1 % also holds for an exact SER.
        seed: None takes the store's, or draws one.
        store: A file that keeps the work as it is done. The same call goes on from where it was
            interrupted, and a tighter `stop` or a wider grid does only the new work.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client`, to run on in
            place of local threads.
        threads: The cores to keep busy, here or on the `executor`. The default is all.
        progress: None shows it on a terminal or in a notebook.
        code: One `Code` or many, for a block error rate. None is the link without a code.
        measure: ``"rate"`` gives the `achievable_rate` in place of error rates. One value.
        frame_length: As for `design`, for the methods that have frames.
        pilots: As for `design`, for method ``"pilots"``.

    Returns:
        One row a point: antennas, snr_db, levels, method, estimator, ser, low, high, log10_ser,
        errors, symbols, stopped_by, seed, channel_name, equalizer_length, ebn0_db and ber. Then
        comes each number that differs among the channels, such as delay_spread, and then the BER's
        interval and the columns of a code or of the rate. Where errors is 0, ser, bler and ber
        are upper bounds.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with the finished rows as its ``.table``.

    >>> import ncsimo as nc
    >>> channel = nc.Channel.exponential(taps=4, decay=1)
    >>> table = nc.sweep(channel, antennas=[100, 400], snr_db=6, method="pam", seed=1)
    >>> table[["antennas", "ser", "stopped_by"]].round(2)
       antennas   ser stopped_by
    0       100  0.06  precision
    1       400  0.01  precision
    """
    methods, fixed = methods_and_schemes(method)
    sizes = axis("levels", levels, checked_levels)
    codes, measure = code_axis(code), _checks.choice("measure", measure, ("ser", "rate"))
    if measure == "rate" and any(codes):
        complaint = "{code} must be left out with {measure} 'rate', which is that of the best code"
        raise ValueError(Message(complaint))
    grid = Grid(
        channel,
        axis("antennas", antennas, checked_antennas),
        SnrAxis(snr_db, ebn0_db),
        fixed,
        levels=sizes,
        method=methods,
        **option_axes(equalizer_length, frame_length=frame_length, pilots=pilots),
        code=codes,
    )
    _check_fixed(fixed, None if methods else sizes, stored=store is not None)
    estimators = axis("estimator", estimator, _checks.choice, ENGINES + MODELS)
    stop = MEASURES[measure].default_stop if stop is DEFAULT_STOP else stop
    if _checks.instance("stop", stop, Stop).errors and not MEASURES[measure].counts_errors:
        raise ValueError(
            Message("{measure} {!r} counts no {errors}: stop by another rule", measure)
        )
    points = _checked_points(grid, estimators, measure)

    def point(case: Case, scheme: Constellation, estimator: str, seed: int) -> Plan:
        if estimator in ENGINES:
            task = make_task(case.link, scheme, estimator, seed, code=case.code, measure=measure)
            yield (simulation := Simulation(case, task, stop))
            result, estimator = simulation.outcome[0], task.engine
        else:
            precision = min(stop.precision or 1, DEFAULT_PRECISION)
            result = yield Evaluation(case, scheme, estimator, precision)
        return table.row(case, estimator, result, scheme)

    def designed(points: list[tuple[Case, str]], seed: int) -> Plan:
        case = points[0][0]._replace(code=None)
        scheme = case.fixed or (yield Design(case))
        return [point(each, scheme, estimator, seed) for each, estimator in points]

    def plans(seed: int) -> Iterator[tuple[Plan, int]]:
        for _, cases in groupby(grid, _design_of):
            points = [
                (case, name) for case in cases for name in _serving(case, estimators, measure)
            ]
            if points:
                yield designed(points, seed), len(points)

    measures = {"bler" if each else measure for each in codes}
    study = Study(plans, points, grid, columns.OF_SWEEP, measures, "points")
    return run_study(study, Progress(progress, "Sweeping"), seed, store, executor, threads)


def _design_of(case: Case) -> object:
    """Cases that differ in their code alone share a design."""
    return id(case.link.channel), case.link.antennas, case.link.snr_db, case[1:6]


def _serving(case: Case, estimators: list[str], measure: str) -> list[str]:
    """A model gives only a linear scheme's SER, and only the reference engine has phases."""
    if case.abilities.uses_phases:
        return [] if set(estimators) <= set(MODELS) else ["reference"]
    has_model = case.has_exact_ser and measure == "ser"
    return [name for name in estimators if has_model or name in ENGINES]


def _checked_points(grid: Grid, estimators: list[str], measure: str) -> int:
    """Their number. Every case that could be refused is, before any work starts."""
    cases = grid.hardest_cases(grid.channels[0])
    points = grid.links * sum(len(_serving(case, estimators, measure)) for case in cases)
    check_size(points)
    models = " or ".join(repr(name) for name in estimators if name in MODELS)
    unserved = [case for case in cases if models and not _serving(case, list(MODELS), measure)]
    methods = dict.fromkeys(repr(case.method) for case in unserved if not case.abilities.exact_ser)
    what = Message("{method} {}", ", ".join(methods)) if methods else Message("{measure} 'rate'")
    if any(case.code for case in unserved):
        what = Message("a {code} or {}", what) if methods else Message("a {code}")
    no_model = Message("{estimator} {} cannot serve {}", models, what)
    if not points:
        raise ValueError(Message("{}: use {estimator='statistic'}", no_model))
    for case in (case for channel in grid.channels for case in grid.hardest_cases(channel)):
        try:
            if _serving(case, estimators, measure):
                case.check(measure)
        except ValueError as error:
            error.add_note(f"at channel={case.link.channel.name!r}, method={case.method!r}")
            raise
    if unserved:
        omission = "{}, so those rows are left out: only simulation gives them"
        warn(Message(omission, no_model), NcsimoWarning)
    return points


def _check_fixed(fixed: dict[str, Constellation], levels: list[int] | None, stored: bool) -> None:
    """`levels` are the user's, if no method takes them."""
    own = sorted({len(scheme.energies) for scheme in fixed.values()})
    if levels and sorted(levels) not in ([DEFAULT_LEVELS], own):
        complaint = "{levels} must be left out with fixed schemes, which have their own, {}: got {}"
        raise ValueError(Message(complaint, own, _checks.shown(levels)))
    for label, scheme in fixed.items():
        if stored and not abilities_of(scheme).storable:
            raise ValueError(
                f"store must be left out with method[{label!r}], a {type(scheme).__name__}: a "
                "store cannot tell whether its detector has changed, and would mix their counts"
            )
