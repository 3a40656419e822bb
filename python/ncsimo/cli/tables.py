"""Tables and notes for people to read. No cell is ever cut or wrapped, whatever the width."""

import math
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from ncsimo._text import printable
from ncsimo.cli.messages import wrapped

_WIDTH = 79
_LEFT = (
    "channel",
    "array",
    "correlation",
    "method",
    "estimator",
    "code",
    "SER",
    "BLER",
    "comparison",
)
_PHRASES = {
    "delay-spread": "delay spread {}",
    "symbol-rate": "symbol rate {}",
    "k-factor": "K-factor {}",
    "antennas": "{} antennas",
    "snr_db": "SNR {} dB",
    "ebn0_db": "Eb/N0 {} dB",
    "levels": "{} levels",
    "target_ser": "target SER {}",
    "target_bler": "target BLER {}",
    "frame_length": "frame length {}",
    "pilots": "{} pilots",
    "subcarrier-spacing": "subcarrier spacing {}",
    "length": "equalizer length {}",
    "equalizer_length": "equalizer length {}",
}


def table(rows: Sequence[Mapping[str, str]], left: Collection[str] = _LEFT) -> str:
    """Aligned columns under their names. One that is empty in every row is left out.

    >>> print(table([{"method": "pam", "antennas": "328", "note": ""}]))
    method  antennas
    pam          328
    """
    names = [name for name in rows[0] if any(row[name] for row in rows)]
    widths = {name: max(_width(name, row[name]) for row in rows) for name in names}
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    gap = "  " if _fits(widths, room) else " "
    return "\n".join(
        _line(row, widths, gap, left) for row in [{name: name for name in names}, *rows]
    )


class GrowingTable:
    """Each row has a case and results. Where both do not fit, the case heads a group of rows.

    The header is printed again when a cell needs more room than those before it.

    Args:
        cases, results: The widest cell that each column is likely to have. A column stays out
            while it is empty.
    """

    def __init__(self, cases: dict[str, str], results: dict[str, str]) -> None:
        self._widths = {name: _width(name, cell) for name, cell in (cases | results).items()}
        self._header = ""
        self._case: dict[str, str] = {}

    def lines(self, case: dict[str, str], results: dict[str, str]) -> list[str]:
        """The row, after any header and heading that it needs."""
        cells = case | results
        for name, cell in cells.items():
            self._widths[name] = max(self._widths[name], _width(name, cell))
        widths = {name: width for name, width in self._widths.items() if width}
        is_grouped = not _fits(widths, _WIDTH)
        if is_grouped:
            widths = {name: width for name, width in widths.items() if name in results}
        gap, lines = "  " if _fits(widths, _WIDTH) else " ", []
        if (header := _line({name: name for name in widths}, widths, gap)) != self._header:
            lines += ["", header] if self._header else [header]
            self._header, self._case = header, {}
        if is_grouped and case != self._case:
            lines += ["", sentence(phrases(case)).removesuffix(".") + ":"] if phrases(case) else []
        self._case = case
        return [*lines, _line(cells, widths, gap)]


def _width(name: str, cell: str) -> int:
    return max(len(name), cell_len(printable(cell))) if cell else 0


def _fits(widths: dict[str, int], room: float) -> bool:
    return sum(widths.values()) + 2 * (len(widths) - 1) <= room


def _line(
    cells: Mapping[str, str], widths: dict[str, int], gap: str, left: Collection[str] = _LEFT
) -> str:
    padded = []
    for name, width in widths.items():
        cell = printable(cells.get(name, ""))
        padding = " " * (width - cell_len(cell))
        padded.append(cell + padding if name in left else padding + cell)
    return gap.join(padded).rstrip()


def setting(row: Mapping[str, Any], name: str) -> str:
    """The cell of one of a row's settings."""
    if (value := row.get(name)) is None:
        return "none" if name == "code" else ""
    return value if isinstance(value, str) else f"{value:.12g}"


def phrases(cells: Mapping[str, str]) -> list[str]:
    """The cells that are not empty, as prose."""
    return [_PHRASES.get(name, name + " {}").format(cell) for name, cell in cells.items() if cell]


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


def count(number: float, noun: str) -> str:
    """
    >>> count(1, "tap"), count(1200, "antenna")
    ('1 tap', '1,200 antennas')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def decibels(ratio: float) -> str:
    return f"{round(10 * math.log10(ratio), 1) + 0.0:.1f}" if ratio > 0 else "-inf"
