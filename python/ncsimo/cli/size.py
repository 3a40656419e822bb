"""``ncsimo size``."""

import math
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

import ncsimo as nc
from ncsimo._estimate import estimate_of
from ncsimo.analysis.ser import MODELS
from ncsimo.cli import rates, tables
from ncsimo.cli.channel_options import channels_of
from ncsimo.cli.channels import Channels
from ncsimo.cli.codes import codes_of
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame, in_options, unused
from ncsimo.cli.methods import either, method_options, methods_of, simulated
from ncsimo.cli.rates import Rate
from ncsimo.cli.studies import Study
from ncsimo.designs.sizing import check_sizable
from ncsimo.study import writing
from ncsimo.study.size import reporting_rows
from ncsimo.study.writing import Row

_ERASE_LINE = "\r\x1b[2K"


def run(given: Given) -> None:
    output_format, channels = given.output_format(), channels_of(given)
    with blame("--correlation"):
        for each in channels.each:
            check_sizable(each)
    methods, codes = methods_of(given), codes_of(given)
    grid: dict[str, Any] = {
        **given.noise(),
        "levels": given.numbers("--levels"),
        **_targets(given, codes),
        **method_options(given, methods),
        "method": [method.name for method in methods],
    }
    model, precision = given.name("--model", MODELS), given.number("--precision")
    by_simulation = [method.name for method in methods if any(codes) or method in simulated()]
    if model == "paper" and (precision or by_simulation):
        other = "--code" if any(codes) else f"--method {next(iter(by_simulation), '')}"
        raise InputError(
            f"{'--precision' if precision else other} cannot go with --model paper, a formula for "
            "the SER of linear schemes"
        )
    rows = sum(len(grid["target_bler" if code else "target_ser"]) for code in codes or [None])
    rows *= math.prod(len(grid[name]) for name in grid if name not in ("code", *rates.TARGETS))
    study = Study(given, channels, grid, len(channels.each) * rows)
    if "--seed" in given and not by_simulation:
        unused("--seed", f"only a --code, or --method {either(simulated())}, is simulated")

    output = SizeOutput(
        output_format, channels, grid, model, by_simulation, precision or rates.PRECISION
    )
    size = partial(nc.size, model=model, precision=precision)
    with reporting_rows(output.add):
        study.run(size, output.finish, simulates=bool(by_simulation))


def _targets(given: Given, codes: "list[nc.Code | None]") -> dict[str, Any]:
    """A link with a code is sized for a BLER, and one without for an SER."""
    found: dict[str, Any] = {}
    if not all(codes or [None]):
        found["target_ser"] = given.numbers("--target-ser")
    elif "--target-ser" in given:
        raise InputError("--target-ser is for no code: give --target-bler, or add --code none")
    if any(codes):
        found |= {"code": codes, "target_bler": given.numbers("--target-bler")}
    elif "--target-bler" in given:
        raise InputError("--target-bler needs a --code, such as nr:512,1024 or uncoded:512")
    return found


class SizeOutput:
    """Prints nothing until a row reaches its target, since if none does, that is an error."""

    def __init__(
        self,
        output_format: str,
        channels: Channels,
        grid: dict[str, Any],
        model: str,
        simulated: list[str],
        precision: float,
    ) -> None:
        self._format, self._channels, self._model = output_format, channels, model
        names = [code and code.name for code in grid.get("code", ())]
        self._axes = {
            name: [tables.setting({name: value}, name) for value in values]
            for name, values in (grid | {"code": names}).items()
            if name != "method" and values
        }
        self._measures = [name.removeprefix("target_") for name in rates.TARGETS if name in grid]
        self._methods: list[str] = grid["method"]
        self._simulated, self._precision = simulated, precision
        self._rows: list[Row] = []
        self._printed = 0
        self._table = tables.GrowingTable(self._widest_cases(), self._widest_results())

    def add(self, row: Row, columns: Sequence[str]) -> None:
        self._rows.append({**row, "note": row["note"] and in_options(row["note"])})
        if self._printed or row["antennas"] is not None:
            self._print_waiting(columns)

    def finish(self, table: pd.DataFrame, is_whole: bool) -> None:
        if is_whole and not self._printed:
            targets = " or ".join(f"--target-{name}" for name in self._measures)
            raise InputError(f"no method reaches {targets}", *self._reasons())
        columns = list(table.columns)
        self._print_waiting(columns)
        if self._format == "table":
            if notes := tables.prose(*self._notes()):
                tables.show(f"\n{notes}")
        elif not self._rows:
            print(writing.rows_text(self._format, columns, []), end="", flush=True)
        elif self._format == "json":
            print("\n]", flush=True)

    def _print_waiting(self, columns: Sequence[str]) -> None:
        for row in self._rows[self._printed :]:
            if not self._printed:
                self._channels.note_beside(self._format)
            text = self._text(row, columns, is_first=not self._printed)
            if sys.stdout.isatty() and sys.stderr.isatty():
                text = _ERASE_LINE + text  # the progress bar is on that line
            self._printed += 1  # first, or a Ctrl-C while printing would repeat the row
            print(text, end="", flush=True)

    def _text(self, row: Row, columns: Sequence[str], is_first: bool) -> str:
        if self._format == "table":
            lines = self._table.lines(self._case(row), self._results(row))
            return "\n".join([self._heading(), "", *lines] if is_first else lines) + "\n"
        whole = writing.rows_text(self._format, columns, [row])
        if self._format == "csv":
            return whole if is_first else whole.partition("\n")[2]
        return ("[" if is_first else ",") + whole.strip()[1:-1].rstrip()

    def _heading(self) -> str:
        shared = tables.phrases({name: at[0] for name, at in self._axes.items() if len(at) == 1})
        model = [] if self._methods == self._simulated else [f"model {self._model}"]
        return f"{self._channels.heading()}\n{tables.sentence([*model, *shared])}".rstrip()

    def _case(self, row: Row) -> dict[str, str]:
        """The settings that differ among the rows, but for the method."""
        varying = (name for name, texts in self._axes.items() if len(texts) > 1)
        return self._channels.cells(row["channel_name"]) | {
            at: tables.setting(row, at) for at in varying
        }

    def _widest_cases(self) -> dict[str, str]:
        cells = [self._channels.cells(name) for name in self._channels.variants]
        texts = {flag: [each[flag] for each in cells] for flag in cells[0]}
        texts |= {name: each for name, each in self._axes.items() if len(each) > 1}
        return {name: max(each, key=len) for name, each in texts.items()}

    def _widest_results(self) -> dict[str, str]:
        """Likely cells, so that the columns seldom have to move."""
        (first, *others), simulates = self._methods, bool(self._simulated)
        return {
            "method": max(self._methods, key=len),
            "antennas": "1000",
            "range": "100-100" * simulates,
            **dict.fromkeys(map(str.upper, self._measures), "1.00e-04"),
            "low": "1.00e-04" * simulates,
            "high": "1.00e-04" * simulates,
            "comparison": f"99 % fewer than {first}" if others else "",
        }

    def _results(self, row: Row) -> dict[str, str]:
        antennas, low, high = row["antennas"], row["antennas_low"], row["antennas_high"]
        mark = "~ " if row["model"] == "paper" else ""
        name = next(name for name in self._measures if row.get(f"target_{name}")).upper()
        return {
            "method": row["method"],
            "antennas": "none" if antennas is None else f"{mark}{antennas}",
            "range": "" if low == high else f"{low}-{high}",
            **dict.fromkeys((*map(str.upper, self._measures), "low", "high"), ""),
            **({} if antennas is None else Rate.of(row["result"]).cells(name, 3)),
            "comparison": _comparison(row),
        }

    def _reasons(self) -> list[str]:
        """Why a row has no antennas, or what limits it."""
        reasons = []
        for row in filter(lambda row: row["note"], self._rows):
            case = tables.phrases(self._case(row))
            reasons.append(f"{', '.join([row['method'], *case])}: {row['note'].rstrip('.')}.")
        return reasons

    def _notes(self) -> list[str]:
        rows = [row for row in self._rows if row["antennas"] is not None]
        notes = rates.notes([Rate.of(row["result"]) for row in rows])
        if any(row["antennas_low"] != row["antennas_high"] for row in rows):
            notes.append("range has the numbers of antennas that the interval allows.")
        for seed in {row["seed"] for row in rows} - {None}:
            names = ", ".join(dict.fromkeys(at["method"] for at in rows if at["seed"] is not None))
            subject = " or ".join(map(str.upper, self._measures))
            notes.append(f"The {subject} of {names} is simulated, with seed {seed}.")
        for row in rows:
            precision = estimate_of(row["result"]).precision
            is_settled = row["antennas_low"] == row["antennas_high"] and not row["note"]
            if row["seed"] is not None and is_settled and self._precision < precision < math.inf:
                notes.append(
                    f"An interval is wider than the +/-{100 * self._precision:g} % asked for where "
                    "more symbols would not change the antennas."
                )
                break
        if any(row["model"] == "paper" for row in rows):
            notes.append(
                f"{rates.APPROXIMATION_NOTE} The SER shown is exact: it is what so many antennas "
                "really give."
            )
        return [*notes, *self._reasons()]


def _comparison(row: Row) -> str:
    """
    >>> _comparison({"antennas": 159, "saved": 169, "baseline": "pam"})
    '52 % fewer than pam'
    """
    if row["saved"] is None:
        return ""
    if not row["saved"]:
        return f"as many as {row['baseline']}"
    percent = 100 * abs(row["saved"]) / (row["saved"] + row["antennas"])
    # Rounding must make neither 0 % of a difference, nor 100 % of a saving.
    if percent < 1 or (row["saved"] > 0 and percent > 99):
        amount = f"{abs(row['saved']):,}"
    else:
        amount = f"{percent:.0f} %"
    return f"{amount} {'fewer' if row['saved'] > 0 else 'more'} than {row['baseline']}"
