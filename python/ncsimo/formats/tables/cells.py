"""Lines of text as rows of cells, and the numbers that cells spell in any locale."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple

UNIT = r"(?:[pnuµμm]?s(?:ec)?|dB[a-z]{0,2}|[pnuµμm]?W|%)"

_TYPOGRAPHY = str.maketrans(  # minus signs, full-width digits, and marks that do not show
    "−–—‒‐‑﹣－＋．０１２３４５６７８９", "--------+.0123456789", "\u200b\u200e\u200f\u2060"
)
_COMMENT = re.compile(r"(?!#(?:N/A|NV|[A-ZÜ/0]+[!?]|##+$))(?:#+|%+|//|!)\s*")  # not Excel's #REF!
_PLAIN = re.compile(r"-?[0-9]{1,40}(?:\.(?:[0-9]{4,40}|[0-9][0-9]?))?(?:e[-+]?[0-9]{1,12})?")
_NUMBER = re.compile(
    r"'?(?P<sign>[-+]?) ?"
    r"(?:(?P<infinite>inf|infinity|∞)|(?P<digits>[.,]?[0-9][0-9.,'’\s]{0,340}?)(?<!,)"
    r"(?:(?:[ed]|\s?[x×*·]\s?10\^)(?P<exponent>[-+]?[0-9]{1,12}))?)"
    rf"(?:\s?(?P<unit>{UNIT}))?(?:\s+(?:#|%|//|!).*)?",
    re.IGNORECASE,
)
_ACCOUNTING = re.compile(r"\(([0-9][^()]*)\)|([0-9][0-9.,]*)-")  # two ways to write a negative
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)

MOST_ROWS = 1_048_576  # as many as a spreadsheet holds

_LONGEST_LINE = 10**5
_LONGEST_CELL = 20  # lines
_WORD = re.compile(rf'"([^"]*)"|((?:−\s)?\S+(?:(?<=[0-9]) (?!%){UNIT}(?!\S))?)')
# Rules, such as the one under a Markdown table's header, code fences, and Excel's hint.
_DECORATION = re.compile(r'(?=.*[-=_─━*]{3})[-=+|:_─━*\s,;]*|```\w*|"?sep=.?"?', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Stored(str):
    """A number that the file holds as a number, so that its point is a decimal point."""


class Uncalculated(str):
    """A workbook's formula that has no value yet. It stands where a number would."""


class Number(NamedTuple):
    text: str
    """As `float` reads it, with the digits that the cell had."""
    unit: str = ""
    mark: str = ""
    """The decimal mark that the cell proves the file to use, if it proves any."""
    doubt: str = ""
    """The mark in 1,234 or 1.234, which may be decimal or part thousands. `text` is the first."""


def tidy(cells: Iterable[str]) -> list[str]:
    """The cells without their padding, and without the empty ones at the end."""
    row = [
        cell if isinstance(cell, Stored | Uncalculated) else cell.strip().strip("\u200b")
        for cell in cells
    ]
    while row and not row[-1]:
        row.pop()
    return row


def is_comment(cells: list[str]) -> bool:
    return bool(_COMMENT.match(next(filter(None, cells), "")))


def uncommented(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :] if mark else text


def number_in(cell: str) -> Number | None:
    """The number that `cell` spells, if it does.

    >>> number_in("−1 234,5 dB")
    Number(text='-1234.5', unit='dB', mark=',', doubt='')
    """
    if _PLAIN.fullmatch(cell):
        return Number(cell, mark="." if "." in cell and not isinstance(cell, Stored) else "")
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    match = _NUMBER.fullmatch(cell.translate(_TYPOGRAPHY)) if len(cell) < 400 else None
    if not match:
        return None
    sign, unit = match["sign"].strip("+"), match["unit"] or ""
    if match["infinite"]:
        return Number(f"{sign}inf", unit)
    digits, exponent = match["digits"], f"e{match['exponent']}" if match["exponent"] else ""
    if isinstance(cell, Stored):
        return Number(sign + digits + exponent)
    if _EITHER_WAY.fullmatch(digits) and not exponent:
        return Number(sign + digits.replace(",", "."), unit, doubt=digits[-4])
    for mark, other in (".,", ",."):
        whole, found, fraction = digits.partition(mark)
        grouped = not exponent and re.fullmatch(
            rf"[1-9][0-9]{{0,2}}(?:[{other}'’\s][0-9]{{3}})+", whole
        )
        if (grouped or not whole or whole.isdigit()) and (not fraction or fraction.isdigit()):
            text = re.sub(r"\D", "", whole) + (f".{fraction}" if found else "")
            return Number(sign + text + exponent, unit, mark if found or other in whole else "")
    return None


def count_numbers(cells: list[str]) -> int:
    return sum(isinstance(cell, Uncalculated) or number_in(cell) is not None for cell in cells)


def lines_of(text: str) -> list[str]:
    lines = text.rstrip().splitlines()
    if len(lines) > MOST_ROWS:
        raise ValueError(f"it has more than the limit of {MOST_ROWS:,} lines")
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise ValueError(f"it has a line longer than the limit of {_LONGEST_LINE:,} characters")
    return lines


def rows_of(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty."""
    end = 0
    for index in compress(range(len(lines)), lines):
        line, count = lines[index], 1
        if index < end or not line.strip(separator) or _DECORATION.fullmatch(line):
            continue
        if separator == SPACES:
            cells = [quoted or word for quoted, word in _WORD.findall(line)]
        elif '"' in line:
            cells, count = _quoted_row(lines[index : index + _LONGEST_CELL], separator)
        else:
            cells = line.split(separator)
        # A CSV writer puts "" for a missing value in a lone column, to tell it from an empty row.
        if cells := tidy(cells) or ([line] if line == '""' else []):
            yield Row(index + 1, cells)
        end = index + count


def _quoted_row(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The row that starts these lines, and how many it takes. A stray quote swallows no data."""
    try:
        reader = csv.reader(
            (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
        )
        cells = next(reader)
        data = re.compile(rf"\s*[-+−]?[0-9.]+(?:,[0-9]+)?\s*{re.escape(separator)}")
        if not any(map(data.match, lines[1 : reader.line_num])):
            return cells, reader.line_num
    except csv.Error:
        pass
    return [cell.strip().strip('"') for cell in lines[0].split(separator)], 1


def heading_splits(line: str) -> list[list[str]]:
    """The ways to cut a header whose columns are parted by spaces, and may hold some too."""
    cuts = (
        r"\s{2,}|\t",
        rf"(?<!\bin)\s+(?![(\[/#]|in\s|no\.|{UNIT}(?:\s|$))(?<!/\s)",
        r"(?<=[)\]])\s+",
        r"(?<=[)\]#])\s+|(?<=^tap)\s+|(?<=^path)\s+",
        r"\s+",
    )
    text = line.strip()
    splits = [re.split(cut, text, flags=re.IGNORECASE) for cut in cuts]
    return [[quoted or word for quoted, word in _WORD.findall(text)]] if '"' in text else splits
