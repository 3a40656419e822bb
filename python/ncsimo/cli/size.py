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
from ncsimo.cli import tables
from ncsimo.cli.channel_options import Channels, channels_of
from ncsimo.cli.given import Given
from ncsimo.cli.messages import ERASE_LINE, InputError, in_options, unused
from ncsimo.cli.methods import SIMULATED, codes_of, either, method_options, methods_of
from ncsimo.cli.options import FLAGS
from ncsimo.cli.studies import Study
from ncsimo.cli.tables import Rate
from ncsimo.study import writing
from ncsimo.study.columns import TARGETS
from ncsimo.study.size import reporting_rows
from ncsimo.study.writing import Row


def run(given: Given) -> None:
    channels, methods, codes = channels_of(given), methods_of(given), codes_of(given)
    grid: dict[str, Any] = {
        **given.noise(),
        "levels": given.numbers("--levels"),
        **_targets(given, codes),
        **method_options(given, methods),
        "method": [method.name for method in methods],
    }
    model, precision = given.name("--model", MODELS), given.number("--precision")
    by_simulation = [method.name for method in methods if any(codes) or method in SIMULATED]
    rows = sum(len(grid["target_bler" if code else "target_ser"]) for code in codes or [None])
    rows *= math.prod(len(grid[name]) for name in grid if name not in ("code", *TARGETS))
    study = Study(given, channels, grid, len(channels.each) * rows)
    if "--seed" in given and not by_simulation:
        unused("--seed", f"only a --code, or --method {either(SIMULATED)}, is simulated")

    output = SizeOutput(given, channels, grid, by_simulation)
    size = partial(nc.size, model=model, precision=precision)
    with reporting_rows(output.add):
        study.run(size, output.finish, simulates=bool(by_simulation))


def _targets(given: Given, codes: "list[nc.Code | None]") -> dict[str, Any]:
    """A link with a code is sized for a BLER, and one without for an SER."""
    found: dict[str, Any] = {"code": codes} if any(codes) else {}
    if any(codes) or "--target-bler" in given:
        found["target_bler"] = given.numbers("--target-bler")
    if not all(codes or [None]):
        found["target_ser"] = given.numbers("--target-ser")
    elif "--target-ser" in given:
        raise InputError("--target-ser is for no code: give --target-bler, or add --code none")
    return found


class SizeOutput:
    """Prints nothing until a row reaches its target, since if none does, that is an error."""

    def __init__(
        self, given: Given, channels: Channels, grid: dict[str, Any], simulated: list[str]
    ) -> None:
        self._format, self._given, self._channels = given.output_format(), given, channels
        self._grid, self._simulated = grid, simulated
        self._rate = "/".join(at.removeprefix("target_").upper() for at in TARGETS if at in grid)
        self._rows: list[Row] = []
        self._printed = 0
        self._table = tables.GrowingTable(self._widest_results())

    def add(self, row: Row, columns: Sequence[str]) -> None:
        self._rows.append({**row, "note": row["note"] and in_options(row["note"])})
        if self._printed or row["antennas"] is not None:
            self._print_waiting(columns)

    def finish(self, table: pd.DataFrame, is_whole: bool) -> None:
        if is_whole and not self._printed:
            targets = " or ".join(FLAGS[name] for name in TARGETS if name in self._grid)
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
                text = ERASE_LINE + text
            self._printed += 1  # first, or a Ctrl-C while printing would repeat the row
            print(text, end="", flush=True)

    def _text(self, row: Row, columns: Sequence[str], is_first: bool) -> str:
        if self._format == "table":
            lines = self._table.lines(self._case(row), self._results(row))
            return "\n".join([self._heading(row), "", *lines] if is_first else lines) + "\n"
        whole = writing.rows_text(self._format, columns, [row])
        if self._format == "csv":
            return whole if is_first else whole.partition("\n")[2]
        return ("[" if is_first else ",") + whole.strip()[1:-1].rstrip()

    def _heading(self, row: Row) -> str:
        lone = (
            name for name, values in self._grid.items() if len(values) == 1 and name != "method"
        )
        # Where only some rows have a setting, the first may lack it.
        shared = {name: tables.setting(row, name) or f"{self._grid[name][0]:g}" for name in lone}
        if self._grid["method"] != self._simulated:
            shared = {"model": self._given.name("--model", MODELS)} | shared
        return f"{self._channels.heading()}\n{tables.sentence(tables.phrases(shared))}"

    def _case(self, row: Row) -> dict[str, str]:
        """The settings that differ among the rows, but for the method."""
        varying = (at for at, values in self._grid.items() if len(values) > 1 and at != "method")
        own = {name: tables.setting(row, name) for name in varying}
        return self._channels.cells(row["channel_name"]) | own

    def _widest_results(self) -> dict[str, str]:
        """Likely cells, so that the columns seldom have to move."""
        first, *others = self._grid["method"]
        likely = (
            {"range": "100-100", "low": "1.00e-04", "high": "1.00e-04"} if self._simulated else {}
        )
        return likely | {
            "method": max(self._grid["method"], key=len),
            self._rate: "1.00e-04",
            "comparison": f"99 % fewer than {first}" if others else "",
        }

    def _results(self, row: Row) -> dict[str, str]:
        antennas, low, high = row["antennas"], row["antennas_low"], row["antennas_high"]
        mark = "~ " if row["model"] == "paper" else ""
        rate = dict.fromkeys((self._rate, "low", "high"), "")
        return {
            "method": row["method"],
            "antennas": "none" if antennas is None else f"{mark}{antennas}",
            "range": "" if low == high else f"{low}-{high}",
            **(rate if antennas is None else Rate.of(row["result"]).cells(self._rate, 3)),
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
        notes = tables.rate_notes([Rate.of(row["result"]) for row in rows])
        if any(row["antennas_low"] != row["antennas_high"] for row in rows):
            notes.append("range has the numbers of antennas that the interval allows.")
        if counted := [row for row in rows if row["seed"] is not None]:
            names = ", ".join(dict.fromkeys(row["method"] for row in counted))
            notes.append(
                f"The {self._rate} of {names} is simulated, with seed {counted[0]['seed']}."
            )
        asked = self._given.number("--precision") or tables.PRECISION
        settled = (
            at for at in counted if at["antennas_low"] == at["antennas_high"] and not at["note"]
        )
        if any(asked < estimate_of(row["result"]).precision < math.inf for row in settled):
            notes.append(
                f"An interval is wider than the +/-{100 * asked:g} % asked for where more symbols "
                "would not change the antennas."
            )
        if any(row["model"] == "paper" for row in rows):
            notes.append(
                f"{tables.APPROXIMATION_NOTE} The SER shown is exact: it is what so many antennas "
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
