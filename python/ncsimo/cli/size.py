"""``ncsimo size``."""

from itertools import product
from typing import Annotated, Any

import ncsimo as nc
from ncsimo.cli import options, parsing, records, tables, values
from ncsimo.cli.messages import InputError, in_options
from ncsimo.cli.options import option

_DEFAULT_TARGET = "1e-4"
_DEFAULT_METHODS = "pam,paper,optimal"
_CASE = ("snr_db", "levels", "target_ser")
_EXACT = ("exact_ser", "exact_low", "exact_high")
_COLUMNS = (*_CASE, "method", "model", "antennas", "saved", "baseline", *_EXACT, "note")


def size(
    target_ser: Annotated[
        list[str] | None, option("--target-ser", "LIST", "SERs to reach.", _DEFAULT_TARGET)
    ] = None,
    snr: options.Snrs = None,
    levels: options.Levels = None,
    method: Annotated[
        list[str] | None,
        option("--method", "LIST", "pam, paper (Algorithm 1) or optimal.", _DEFAULT_METHODS),
    ] = None,
    model: Annotated[
        str,
        option("--model", "NAME", "exact, or paper to size by the paper's approximation.", "exact"),
    ] = "exact",
    equalizer_length: options.EqualizerLength = None,
    channel: options.Channel = options.DEFAULT_CHANNEL,
    symbol_rate: options.SymbolRate = None,
    delay_spread: options.DelaySpread = None,
    fading: options.Fading = "block",
    normalize: options.Normalize = True,
    output_format: options.Format = "table",
    progress: options.Progress = None,
) -> None:
    """Find the fewest antennas that reach a target SER.

    Shows the methods side by side, with the antennas that each saves against the first one that
    reaches the target. A method whose error floor lies above the target is listed with that floor.

    A LIST is values and ranges between commas, such as 0,6 or -6:20:2,inf. A range is
    start:end:step, and includes its end.

    \b
    Example:
      ncsimo size --snr 6 --levels 4 --target-ser 1e-4 --method pam,optimal
    """
    from ncsimo._checks import positive
    from ncsimo.analysis.ser import MODELS
    from ncsimo.designs.design import METHODS

    output_format = parsing.output_format(output_format)
    profile = parsing.channel(channel, symbol_rate, delay_spread, fading, normalize)
    targets = values.many(
        "--target-ser",
        target_ser or [_DEFAULT_TARGET],
        values.PLAIN,
        lambda target: positive("target_ser", target, 1),
    )
    cases = product(parsing.snrs(snr), parsing.levels(levels), targets)
    methods = values.names("--method", method or [_DEFAULT_METHODS], METHODS)
    model = values.name("--model", model, MODELS)
    settings: dict[str, Any] = {
        "equalizer_length": parsing.equalizer_length(equalizer_length),
        "progress": progress,
    }

    rows: list[dict[str, Any]] = []
    for case in cases:
        rows += _with_savings([_sized(profile, *case, name, model, settings) for name in methods])
    if all(row["antennas"] is None for row in rows):
        raise InputError(" ".join(_reasons(rows)))
    if output_format == "table":
        _show(rows, tables.channel_line(channel, profile))
    else:
        records.write(output_format, _COLUMNS, rows)


def _sized(
    channel: "nc.Channel",
    snr_db: float,
    levels: int,
    target: float,
    method: str,
    model: str,
    settings: dict[str, Any],
) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys((*_COLUMNS, "exact"))
    row.update(snr_db=float(snr_db), levels=levels, target_ser=target, method=method, model=model)
    try:
        antennas = nc.required_antennas(
            channel, snr_db, levels, target, method, model=model, **settings
        )
    except ValueError as error:  # the arguments have been checked, so there is no such number
        return row | {"note": in_options(error)}
    link = nc.Link(channel, antennas, snr_db)
    exact = nc.ser(link, nc.design(link, levels, method, **settings), progress=settings["progress"])
    ends = map(records.probability, (exact.log10_ser, exact._log10_low, exact._log10_high))
    return row | {"antennas": antennas, "exact": exact, **dict(zip(_EXACT, ends, strict=True))}


def _with_savings(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    reached = [row for row in rows if row["antennas"] is not None]
    for row in reached[1:]:
        row.update(saved=reached[0]["antennas"] - row["antennas"], baseline=reached[0]["method"])
    return rows


def _varying(rows: list[dict[str, Any]]) -> list[str]:
    return [name for name in _CASE if len({row[name] for row in rows}) > 1]


def _reasons(rows: list[dict[str, Any]]) -> list[str]:
    varying = _varying(rows)
    return [
        ", ".join([row["method"], *(f"{name} {row[name]:.12g}" for name in varying)])
        + f": {row['note']}."
        for row in rows
        if row["note"]
    ]


def _saving(row: dict[str, Any]) -> str:
    if row["saved"] is None:
        return ""
    share = row["saved"] / (row["saved"] + row["antennas"])
    return f"{row['saved']} ({100 * share:.0f} % of {row['baseline']}'s)"


def _show(rows: list[dict[str, Any]], channel_line: str) -> None:
    varying = _varying(rows)
    mark = "~ " if rows[0]["model"] == "paper" else ""
    cells = [
        {
            **{name: f"{row[name]:.12g}" for name in varying},
            "method": tables.method_cell(row["method"]),
            "antennas": "none" if row["antennas"] is None else f"{mark}{row['antennas']}",
            "saved": _saving(row),
            **tables.exact_cells(row["exact"]),
        }
        for row in rows
    ]
    phrases = {"snr_db": "SNR {:.12g} dB", "levels": "{} levels", "target_ser": "target SER {:g}"}
    shared = [phrases[name].format(rows[0][name]) for name in _CASE if name not in varying]
    tables.show(
        tables.prose(channel_line, ", ".join([f"Model {rows[0]['model']}", *shared]) + "."),
        tables.table(cells, left=["method"]),
        tables.prose(
            tables.INTERVAL_NOTE if any(row["low"] for row in cells) else "",
            f"{tables.APPROXIMATION_NOTE} The exact SER is what so many antennas really give."
            if mark
            else "",
            *_reasons(rows),
        ),
    )
