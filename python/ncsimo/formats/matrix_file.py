"""A square matrix, real or complex, from a file of arrays or from text with one row a line."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import shown
from ncsimo.formats import text_file
from ncsimo.formats.array_file import holds_arrays, only_array
from ncsimo.formats.tables.cells import is_comment

_MAX_BYTES = 300_000_000  # of text: 4,096² entries of 17 characters
_SPACED_SIGN = re.compile(r" ([-+]) ")  # as in MATLAB's 0.5 + 0.2i
_PAIR = re.compile(r"\(([-+.\de]+), ?([-+.\de]+)\)")  # as in Octave's (0.5,0.2)
_PADDED = re.compile(r" (?=[-+] ?[\d.]+(?:e[-+]\d+)?j)")  # as in numpy's 1. +0.j
_LITERAL = re.compile(r"\A[^\[]*\[([-+−.,;()\[\]\d\seijm]+)\][^\n\[]*\s*\Z")


def read_matrix(path: Path) -> NDArray[Any]:
    """The numbers in the file."""
    with text_file.reading("a matrix", path):
        if holds_arrays(path):
            return only_array(path)
        return _from_text(text_file.decode(text_file.read_bytes(path, _MAX_BYTES)))


def _from_text(text: str) -> NDArray[np.complex128]:
    text = _PAIR.sub(r"\1+\2j", text).replace("+-", "-").replace("...\n", "")
    if literal := _LITERAL.match(text):  # rows end at a ; in MATLAB's, and at a ] in numpy's
        nested = "]" in literal[1]
        text = _PADDED.sub("", " ".join(literal[1].split())) if nested else literal[1]
        text = re.sub(r"[\];],?", "\n", text).replace("[", "")
    lines = [
        (number, line.replace('"', "").replace("−", "-"))
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip(' \t,;"') and not (is_comment([line.lstrip(' "')]) or line.startswith("```"))
    ]
    last = lines[-1][1].rstrip("; \t") if lines else ""
    separator = next((mark for mark in ";\t|," if mark in last), None)
    rows = [(number, _cells(line, separator)) for number, line in lines]
    # Titles and a header stand above the numbers.
    start = next((at for at, (_, cells) in enumerate(rows) if _holds_data(cells)), None)
    if start is None:
        raise ValueError("it holds no row of numbers")
    rows = rows[start:]
    if rows[0][1] == [str(at) for at in range(len(rows) - 1)]:
        rows = rows[1:]  # the header that pandas writes when it leaves out the index
    labels = [cells[0] for _, cells in rows if len(cells) > len(rows)]
    if any(labels == [str(at + first) for at in range(len(rows))] for first in (0, 1)):
        rows = [(number, cells[1:]) for number, cells in rows]  # the index of pandas, or of R
    return np.array([_row(number, cells, len(rows)) for number, cells in rows])


def _cells(line: str, separator: str | None) -> list[str]:
    cells = _SPACED_SIGN.sub(r"\1", line).rstrip(" \t,;|").split(separator)
    return [cell.strip() for cell in cells] or [""]


def _holds_data(cells: list[str]) -> bool:
    is_pandas_header = len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]
    return not is_pandas_header and 2 * sum(_number(at) is not None for at in cells) > len(cells)


def _number(cell: str) -> complex | None:
    if cell.startswith("(") and "j" not in cell:  # a spreadsheet's way to write a negative number
        return None
    try:
        # A comma that did not part the cells is a decimal one.
        return complex(cell.replace(",", ".").replace("im", "j").replace("i", "j"))
    except ValueError:
        return None


def _row(line: int, cells: list[str], size: int) -> NDArray[np.complex128]:
    numbers = list(map(_number, cells))
    if None in numbers:
        cell = shown(cells[numbers.index(None)])
        raise ValueError(f"line {line} holds {cell}, which is not a number such as 0.5 or 0.3-0.1j")
    if len(numbers) != size:
        raise ValueError(
            f"it must be square, with no labels, but it has {size:,} rows, and line {line} has "
            f"{len(numbers):,} numbers"
        )
    return np.array(numbers, dtype=np.complex128)
