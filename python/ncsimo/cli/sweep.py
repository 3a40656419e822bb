"""``ncsimo sweep``."""

import math
from functools import partial
from typing import Any

import pandas as pd

import ncsimo as nc
from ncsimo._text import counted
from ncsimo.analysis.ser import MODELS
from ncsimo.cli import tables
from ncsimo.cli.channel_options import Channels, channels_of
from ncsimo.cli.given import Given, path
from ncsimo.cli.messages import InputError, blame, unused
from ncsimo.cli.methods import codes_of, method_options, methods_of
from ncsimo.cli.options import RECEIVER, STOP
from ncsimo.cli.studies import Study
from ncsimo.cli.tables import Rate
from ncsimo.designs.methods import METHODS
from ncsimo.model.scheme import check_pair
from ncsimo.simulation.measures import MEASURES
from ncsimo.simulation.task import ENGINES
from ncsimo.study import writing
from ncsimo.study.columns import DRAWN, MEASURED, SWEEP_ADDS, VALUES
from ncsimo.study.writing import Row

_ALWAYS = ("antennas", "snr_db", "levels", "method", "estimator")


def run(given: Given) -> None:
    output_format, channels = given.output_format(), channels_of(given)
    estimators = given.names("--estimator", (*ENGINES, *MODELS))
    grid: dict[str, Any] = {
        "antennas": channels.antennas(given),
        "estimator": estimators,
        **given.noise(),
    }
    if codes := codes_of(given):
        grid["code"] = codes
    links = [nc.Link(each, grid["antennas"][0], math.inf) for each in channels.each]
    designs, levels = _designs(given, links)
    points = len(links) * math.prod(map(len, grid.values())) * len(levels)
    grid |= designs

    rules = {each.keyword: given.number(each.flag) for each in STOP if each.flag in given}
    measure, y = given.name("--measure", ("ser", "rate")), given.name("--y", DRAWN)
    stop = nc.Stop(**rules) if rules else MEASURES[measure].default_stop
    y = _checked_y(y, ["bler" if code else measure for code in codes or [None]])
    if y == "ber" and (estimators == ["paper"] or all(at.bit_count() > 1 for at in levels)):
        raise InputError("--y ber needs levels that are a power of two, and an estimator but paper")
    study = Study(given, channels, grid, points, y)

    simulates = not set(estimators) <= set(MODELS)
    for flag in ("--max-errors", "--max-symbols", "--max-seconds", "--seed"):
        if flag in given and not simulates:
            unused(flag, f"--estimator {','.join(estimators)} simulates nothing")
    if "--precision" in given and estimators == ["paper"]:
        unused("--precision", "--estimator paper is a formula")
    if "--y" in given and "--plot" not in given and output_format != "table":
        unused("--y", f"the {output_format.upper()} has every result, and there is no --plot")

    def show(table: pd.DataFrame, is_whole: bool) -> None:
        if output_format != "table":
            print(writing.table_text(table, output_format), end="", flush=True)
        elif rows := writing.rows_of(table):
            _show(rows, channels, grid, stop, y)

    channels.note_beside(output_format)
    study.run(partial(nc.sweep, stop=stop, measure=measure), show, simulates=simulates)


def _checked_y(y: str | None, measures: list[str]) -> str:
    """Refuse, before the work, to show a result that no row will have."""
    if y is None:
        return MEASURED["bler" if "bler" in measures else measures[0]].value
    takers = [at for at, adds in SWEEP_ADDS.items() if y == at or {y, f"{y}_low"} & set(adds)]
    if not set(measures) & set(takers):
        needs = {"ser": "--measure ser, and no --code", "bler": "a --code"}
        raise InputError(f"--y {y} needs {needs.get(takers[0], f'--measure {takers[0]}')}")
    return y


def _designs(given: Given, links: list[nc.Link]) -> tuple[dict[str, Any], list[int]]:
    """The arguments of `sweep` that say which schemes to try, and the levels of each scheme."""
    saved = _saved_schemes(given.texts("--scheme"), links)
    each_scheme = [len(scheme.energies) for scheme in saved.values()]
    if saved and "--method" not in given:
        for flag in ("--levels", *RECEIVER):
            if flag in given:
                raise InputError(f"{flag} is for a --method to design with: a --scheme has its own")
        return {"method": [saved]}, each_scheme
    methods, levels = methods_of(given), given.numbers("--levels")
    options = method_options(given, methods)
    for method in methods:
        own = (len(values) for name, values in options.items() if name in method.options)
        each_scheme += levels * math.prod(own)
    names = [method.name for method in methods]
    return {"method": [*names, saved] if saved else names, "levels": levels, **options}, each_scheme


def _saved_schemes(
    files: list[str], links: list[nc.Link]
) -> dict[str, nc.Scheme | nc.AdaptiveScheme]:
    """Each under its file's name, or under its path where the name would not tell it apart."""
    paths = list(dict.fromkeys(map(path, files)))
    taken = [*METHODS, *(file.name for file in paths)]
    schemes = {}
    for file in paths:
        label = file.name if taken.count(file.name) == 1 else f"{file.parent}/{file.name}"
        with blame("--scheme"):
            schemes[label] = nc.Scheme.load(file)
            for link in links:
                check_pair(link, schemes[label])
    return schemes


def _show(rows: list[Row], channels: Channels, grid: dict[str, Any], stop: nc.Stop, y: str) -> None:
    with_ber = y == "ber" or "ebn0_db" in grid
    outage = y if y.startswith("outage") else "outage_rate_10"
    settings = [_settings(row, grid) for row in rows]
    crowded = len(channels.each) > 1 or with_ber or len(settings[0]) > len(_ALWAYS)
    # What all the rows share moves to the heading, and more of it where room is short.
    shared = {
        name: text
        for name, text in settings[0].items()
        if (crowded or name in ("levels", "estimator"))
        and all(each[name] == text for each in settings)
    }
    found = [Rate.in_row(row) for row in rows]
    digits = tables.digits_for(found)
    shown = [
        channels.cells(row["channel_name"])
        | {name: text for name, text in own.items() if name not in shared}
        | dict.fromkeys(VALUES, "")
        | rate.cells(rate.name, digits)
        | {
            "ber": rate.beside(row["ber"], digits) if with_ber else "",
            "errors": _cell(row["errors"]),
            "codewords": _cell(row.get("codewords")),
            "symbols": "" if row.get("codewords") else _cell(row["symbols"], ".1e"),
            outage: _cell(row.get(outage), ".2f"),
        }
        for row, own, rate in zip(rows, settings, found, strict=True)
    ]
    seeds = {f"seed {row['seed']}" for row in rows if row["symbols"] is not None}
    has_exact = any(
        (rate.name, rate.mark) == ("ser", "< ") and _is_linear(row)
        for row, rate in zip(rows, found, strict=True)
    )
    notes = tables.rate_notes(found, for_bounds="--estimator exact gives the SER." * has_exact)
    if with_ber and any(rate.has_interval for rate in found):
        notes.insert(1, "That is not the BER's. A simulated BER has its own in the CSV and JSON.")
    if any(row[outage] for row in shown):
        share = f"{outage.removeprefix('outage_rate_')} %"
        notes.append(f"Rates are in bit a symbol. All but {share} of the blocks carry {outage}.")
    elif y == outage:
        notes.append(f"There are too few blocks for {y}: raise --max-symbols.")
    tables.show(
        f"{channels.heading()}\n{tables.sentence([*tables.phrases(shared), *seeds])}".rstrip(),
        tables.table(shown),
        tables.prose(*notes, *_cut_short(rows, stop)),
    )


def _cell(value: object, spec: str = "") -> str:
    return "" if value is None else format(value, spec)


def _is_linear(row: Row) -> bool:
    """A saved scheme goes by its file's name, and has an exact SER if it has an equalizer."""
    method = METHODS.get(row["method"])
    return method.abilities.exact_ser if method else row["equalizer_length"] is not None


def _settings(row: Row, grid: dict[str, Any]) -> dict[str, str]:
    noise = "ebn0_db" if "ebn0_db" in grid else "snr_db"
    others = (name for name in grid if name not in _ALWAYS)
    names = ("antennas", noise, "levels", "method", *others, "estimator")
    return {name.removeprefix("equalizer_"): tables.setting(row, name) for name in names}


def _cut_short(rows: list[Row], stop: nc.Stop) -> list[str]:
    notes = []
    if stop.precision is not None or stop.errors is not None:
        goal = f"+/-{100 * stop.precision:g} %" if stop.precision else f"{stop.errors:,} errors"
        for rule in ("symbols", "seconds"):
            if short := sum(row["stopped_by"] == rule for row in rows):
                limit = f"--max-{rule} {vars(stop)[rule]:g}"
                notes.append(f"{counted(short, 'point')} ended at {limit}, short of {goal}.")
    return notes
