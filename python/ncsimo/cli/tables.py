"""Tables and notes for people to read. No cell is ever cut or wrapped, whatever the width."""

import math
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len

from ncsimo._estimate import estimate_of
from ncsimo._text import printable, scientific, underflows
from ncsimo.cli.messages import wrapped
from ncsimo.study.columns import COLUMNS, ESTIMATES, TARGETS, VALUES
from ncsimo.study.writing import Row

_WIDTH = 79
_NUMBER = re.compile(r"[<~ ]*([\d.e+-]*|-?inf|none)")
_PHRASES = {
    "roll-off": "roll-off {}",
    "k-factor": "K-factor {}",
    "antennas": "{} antennas",
    "levels": "{} levels",
    "length": "equalizer length {}",
    **{name: COLUMNS[name].phrase for name in ("snr_db", "ebn0_db", "pilots", *TARGETS)},
}

PRECISION = 0.1  # of a simulated rate, where `design` and `size` are not told one

APPROXIMATION_NOTE = (
    "~ marks the paper's approximation, equation (12), which can be far below the true SER."
)
_BOUND_NOTE = "< marks an upper bound: no error was seen."
_INTERVAL_NOTE = "low and high are the ends of the 95 % interval."
_DIGITS = range(3, 7)


def table(rows: Sequence[Mapping[str, str]]) -> str:
    """Aligned columns under their names. One that is empty in every row is left out.

    >>> print(table([{"method": "pam", "antennas": "328", "note": ""}]))
    method  antennas
    pam          328
    """
    layout = _Layout(rows)
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    return "\n".join(layout.line(row, room) for row in [layout.header, *rows])


class _Layout:
    """The columns that hold these `rows`. Numbers stand on the right, and text on the left."""

    def __init__(self, rows: Sequence[Mapping[str, str]]) -> None:
        columns = {name: [printable(row[name]) for row in rows] for name in rows[0]}
        self.header = {name: name for name, cells in columns.items() if any(cells)}
        self._widths = {name: max(map(cell_len, [name, *columns[name]])) for name in self.header}
        self._texts = {at for at in self.header if not all(map(_NUMBER.fullmatch, columns[at]))}
        self.width = sum(self._widths.values()) + 2 * (len(self._widths) - 1)

    def line(self, cells: Mapping[str, str], room: float) -> str:
        padded = []
        for name, width in self._widths.items():
            cell = printable(cells[name])
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if name in self._texts else padding + cell)
        return ("  " if self.width <= room else " ").join(padded).rstrip()


class GrowingTable:
    """Each row has a case and results. Where both do not fit, the case heads a group of rows.

    `likely` has the widest result that each column is likely to have. The header is printed again
    when a cell needs more room than those before it.
    """

    def __init__(self, likely: dict[str, str]) -> None:
        self._widest, self._header = likely, ""
        self._case: dict[str, str] = {}

    def lines(self, case: dict[str, str], results: dict[str, str]) -> list[str]:
        """The row, after any header and heading that it needs."""
        cells, lines = case | results, []
        self._widest = {at: max(self._widest.get(at, ""), cells[at], key=len) for at in cells}
        layout = _Layout([self._widest])
        if is_grouped := layout.width > _WIDTH:
            layout = _Layout([{name: self._widest[name] for name in results}])
        if (header := layout.line(layout.header, _WIDTH)) != self._header:
            lines += ["", header] if self._header else [header]
            self._header, self._case = header, {}
        if is_grouped and case != self._case:
            lines += ["", sentence(phrases(case)).removesuffix(".") + ":"] if phrases(case) else []
        self._case = case
        return [*lines, layout.line(cells, _WIDTH)]


def setting(row: Mapping[str, Any], name: str) -> str:
    """The cell of one of a row's settings."""
    if (value := row.get(name)) is None:
        return "none" if name == "code" else ""
    return value if isinstance(value, str) else f"{value:.12g}"


def phrases(cells: Mapping[str, str]) -> list[str]:
    """The cells that are not empty, as prose."""
    forms = {name: _PHRASES.get(name, re.sub("[-_]", " ", name) + " {}") for name in cells}
    return [forms[name].format(cell) for name, cell in cells.items() if cell]


def prose(*paragraphs: str) -> str:
    """Each paragraph that is not empty, on lines of its own."""
    return "\n".join(wrapped(printable(text), _WIDTH) for text in paragraphs if text)


def sentence(phrases: Sequence[str]) -> str:
    """
    >>> sentence(["model exact", "SNR 6 dB"])
    'Model exact, SNR 6 dB.'
    """
    text = ", ".join(phrases)
    return prose(f"{text[0].upper()}{text[1:]}.") if text else ""


def show(*blocks: str) -> None:
    """Print the blocks that are not empty, with a blank line between them."""
    print("\n\n".join(filter(None, blocks)), flush=True)


def decibels(ratio: float) -> str:
    return f"{round(10 * math.log10(ratio), 1) + 0.0:.1f}" if ratio > 0 else "-inf"


class Rate(NamedTuple):
    """An error rate in a table. It and its interval are logarithms, so none is printed as 0."""

    value: float
    low: float
    high: float
    mark: str = ""
    """"< " for an upper bound, and "~ " for the paper's approximation."""
    name: str = "ser"

    @classmethod
    def of(cls, result: Any) -> "Rate":
        value, low, high, errors, trials = estimate_of(result)
        if trials is None:  # calculated, so it may lie below what a double holds
            return cls(result.log10_ser, result._log10_low, result._log10_high)
        return cls(_log10(value), _log10(low), _log10(high), "< " * (errors == 0))

    @classmethod
    def in_row(cls, row: Row) -> "Rate":
        name = next(name for name in VALUES if row.get(name) is not None)
        value, low, high = (_log10(row[column]) for column in ESTIMATES[name])
        is_exact, value = low == high, row.get(f"log10_{name}", value)
        mark = "< " if row["errors"] == 0 else "~ " if row["estimator"] == "paper" else ""
        if is_exact or underflows(value):
            return cls(value, value, value, mark, name)
        return cls(value, low, high, mark, name)

    @property
    def has_interval(self) -> bool:
        return self.low != self.high and not self.mark

    def cells(self, name: str, digits: int) -> dict[str, str]:
        """The rate under `name`, then "low" and "high"."""
        value, low, high = (
            f"{10**log:.{digits - 1}f}" if COLUMNS[self.name].unit else scientific(log, digits)
            for log in (self.value, self.low, self.high)
        )
        shows = self.has_interval
        return {name: self.mark + value, "low": low * shows, "high": high * shows}

    def beside(self, ber: float | None, digits: int) -> str:
        """The cell of the BER that goes with this rate."""
        return "" if ber is None or underflows(self.value) else f"{self.mark}{ber:.{digits - 1}e}"


def digits_for(rates: Iterable[Rate]) -> int:
    """Enough to tell the ends of each interval from its estimate."""
    shares = (
        10 ** (at.high - at.value) - 10 ** (at.low - at.value) for at in rates if at.has_interval
    )
    least = min(shares, default=1)
    return next((digits for digits in _DIGITS if least > 10 ** (1 - digits)), _DIGITS[-1])


def rate_notes(rates: Sequence[Rate], *, for_bounds: str = "") -> list[str]:
    """What the marks among `rates` mean. `for_bounds` says how to do better than a bound."""
    marks = {rate.mark for rate in rates}
    found = [_INTERVAL_NOTE] * any(rate.has_interval for rate in rates)
    found += [f"{_BOUND_NOTE} {for_bounds}".rstrip()] * ("< " in marks)
    return found + [APPROXIMATION_NOTE] * ("~ " in marks)


def _log10(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf
