"""``ncsimo sweep``."""

import math
from functools import partial
from typing import Any

import pandas as pd

import ncsimo as nc
from ncsimo.analysis.ser import MODELS
from ncsimo.cli import rates, tables
from ncsimo.cli.channel_options import channels_of
from ncsimo.cli.channels import Channels
from ncsimo.cli.figures import RATES
from ncsimo.cli.given import Given, path
from ncsimo.cli.messages import InputError, blame, unused
from ncsimo.cli.methods import method_options, methods_of
from ncsimo.cli.options import STOP
from ncsimo.cli.rates import Rate
from ncsimo.cli.studies import Study
from ncsimo.designs.methods import METHODS
from ncsimo.model.scheme import check_pair
from ncsimo.simulation.stop import DEFAULT_STOP
from ncsimo.simulation.task import ENGINES
from ncsimo.study import writing
from ncsimo.study.writing import Row


def run(given: Given) -> None:
    output_format, channels = given.output_format(), channels_of(given)
    estimators = given.names("--estimator", (*ENGINES, *MODELS))
    grid: dict[str, Any] = {
        "antennas": channels.antennas(given),
        "estimator": estimators,
        **given.noise(),
    }
    links = [nc.Link(each, grid["antennas"][0], math.inf) for each in channels.each]
    designs, levels = _designs(given, links)
    points = len(links) * math.prod(map(len, grid.values())) * len(levels)
    grid |= designs

    rules = {each.keyword: given.number(each.flag) for each in STOP if each.flag in given}
    stop = nc.Stop(**rules) if rules else DEFAULT_STOP
    rate = given.name("--y", RATES)
    if rate == "ber" and (estimators == ["paper"] or all(at.bit_count() > 1 for at in levels)):
        raise InputError("--y ber needs levels that are a power of two, and an estimator but paper")
    study = Study(given, channels, grid, points, rate)

    simulates = not set(estimators) <= set(MODELS)
    for flag in ("--max-errors", "--max-symbols", "--max-seconds", "--seed"):
        if flag in given and not simulates:
            unused(flag, f"--estimator {','.join(estimators)} simulates nothing")
    if "--precision" in given and estimators == ["paper"]:
        unused("--precision", "--estimator paper is a formula")
    if "--y" in given and "--plot" not in given and output_format != "table":
        unused("--y", f"the {output_format.upper()} has both rates, and there is no --plot")

    def show(table: pd.DataFrame, is_whole: bool) -> None:
        if output_format != "table":
            print(writing.table_text(table, output_format), end="", flush=True)
        elif rows := writing.rows_of(table):
            _show(rows, channels, grid, stop, rate == "ber" or "--ebn0" in given)

    channels.note_beside(output_format)
    study.run(partial(nc.sweep, stop=stop), show, simulates=simulates)


def _designs(given: Given, links: list[nc.Link]) -> tuple[dict[str, Any], list[int]]:
    """The arguments of `sweep` that say which schemes to try, and the levels of each scheme."""
    saved = _saved_schemes(given.texts("--scheme"), links)
    each_scheme = [len(scheme.energies) for scheme in saved.values()]
    if saved and "--method" not in given:
        for flag in ("--levels", "--equalizer-length"):
            if flag in given:
                raise InputError(f"{flag} is for a --method to design with: a --scheme has its own")
        return {"method": [saved]}, each_scheme
    methods, levels = methods_of(given), given.numbers("--levels")
    options = method_options(given, methods)
    for method in methods:
        lengths = options.get("equalizer_length") if "equalizer_length" in method.options else None
        each_scheme += levels * len(lengths or [None])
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


def _show(
    rows: list[Row], channels: Channels, grid: dict[str, Any], stop: nc.Stop, with_ber: bool
) -> None:
    settings = [_settings(row, grid) for row in rows]
    crowded = len(channels.each) > 1 or with_ber or "length" in settings[0]
    # What all the rows share moves to the heading, and more of it where room is short.
    shared = {
        name: text
        for name, text in settings[0].items()
        if (crowded or name in ("levels", "estimator"))
        and all(each[name] == text for each in settings)
    }
    found = [Rate.in_row(row) for row in rows]
    digits = rates.digits_for(found)
    shown = [
        channels.cells(row["channel_name"])
        | {name: text for name, text in own.items() if name not in shared}
        | rate.cells("ser", digits)
        | {
            "ber": rate.beside(row["ber"], digits) if with_ber else "",
            "errors": "" if row["errors"] is None else str(row["errors"]),
            "symbols": "" if row["symbols"] is None else f"{row['symbols']:.1e}",
        }
        for row, own, rate in zip(rows, settings, found, strict=True)
    ]
    seeds = {f"seed {row['seed']}" for row in rows if row["symbols"] is not None}
    has_exact = any(row["errors"] == 0 and row["equalizer_length"] is not None for row in rows)
    notes = rates.notes(found, for_bounds="--estimator exact gives the SER." * has_exact)
    if with_ber and any(rate.has_interval for rate in found):
        notes.insert(1, "That interval is the SER's. The BER is about as uncertain, in proportion.")
    tables.show(
        f"{channels.heading()}\n{tables.sentence([*tables.phrases(shared), *seeds])}".rstrip(),
        tables.table(shown),
        tables.prose(*notes, *_cut_short(rows, stop)),
    )


def _settings(row: Row, grid: dict[str, Any]) -> dict[str, str]:
    noise = "ebn0_db" if "ebn0_db" in grid else "snr_db"
    cells = {
        "antennas": str(row["antennas"]),
        noise: f"{row[noise]:.12g}",
        "levels": str(row["levels"]),
        "method": row["method"],
    }
    if grid.get("equalizer_length"):
        cells["length"] = str(row["equalizer_length"] or "")
    return cells | {"estimator": row["estimator"]}


def _cut_short(rows: list[Row], stop: nc.Stop) -> list[str]:
    notes = []
    if stop.precision is not None or stop.errors is not None:
        goal = f"+/-{100 * stop.precision:g} %" if stop.precision else f"{stop.errors:,} errors"
        for rule in ("symbols", "seconds"):
            if short := sum(row["stopped_by"] == rule for row in rows):
                limit = f"--max-{rule} {vars(stop)[rule]:g}"
                notes.append(f"{tables.count(short, 'point')} ended at {limit}, short of {goal}.")
    return notes
