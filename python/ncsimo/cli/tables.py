"""Tables and notes for people to read. No cell is ever cut or wrapped, whatever the width."""

import math
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from ncsimo._text import printable
from ncsimo.cli.messages import wrapped

_WIDTH = 79
_NUMBER = re.compile(r"[<~ ]*([\d.e+-]*|-?inf|none)")
_PHRASES = {
    "roll-off": "roll-off {}",
    "k-factor": "K-factor {}",
    "antennas": "{} antennas",
    "snr_db": "SNR {} dB",
    "ebn0_db": "Eb/N0 {} dB",
    "levels": "{} levels",
    "target_ser": "target SER {}",
    "target_bler": "target BLER {}",
    "pilots": "{} pilots",
    "length": "equalizer length {}",
}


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
