"""Finding the table in a file's bytes, among titles and comments: CSV, TSV, columns or .xlsx."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from ncsimo._checks import shown
from ncsimo.formats.tables.cells import (
    SEPARATORS,
    SPACES,
    UNIT,
    Row,
    count_numbers,
    heading_splits,
    is_comment,
    lines_of,
    rows_of,
    uncommented,
)
from ncsimo.formats.tables.table import Table, with_rows
from ncsimo.formats.tables.workbook import sheets_of
from ncsimo.formats.text_file import BINARY_FORMS, TEXT_FORMS, FormError, decode, refuse

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Recognizer = Callable[[list[str]], int]
"""Counts the kinds of wanted column that a row of cells names."""

_SEARCHED_ROWS = 500
_WIDEST = 256
_OTHER_SEPARATOR = re.compile("[,;|]")
_UNIT_CELL = re.compile(
    rf"|-|[(\[].*[)\]]|{UNIT}|m|lin|linear|symbols|km/h|m/s|[kMG]?(?:Hz|Bd)|baud|deg(?:rees)?|°"
    r"|wavelengths|λ|bits?(?:/symbol)?",
    re.IGNORECASE,
)


class _Header(NamedTuple):
    rank: tuple[int, ...]
    cells: list[str]
    start: int
    """How many rows are above it."""
    end: int
    """How many rows are above the data."""


class _Reading(NamedTuple):
    """One way to cut a file, or a sheet, into cells."""

    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    lines: list[str] | None = None
    sheet: str | None = None

    def top(self) -> list[Row]:
        return list(islice(self.rows(), _SEARCHED_ROWS))


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def table_in(content: bytes, recognize: Recognizer, limit: int) -> Table:
    """The table whose header `recognize` knows best, or else the first numbers with no header.

    The content decides the format, not the file's name. `limit` bounds a workbook's unpacked size.
    """
    readings = _readings(content, limit)
    found = [
        (header, reading)
        for reading in readings
        if (header := max(_headers(reading, recognize), key=itemgetter(0), default=None))
    ]
    if not found:
        return _without_header(readings)
    header, reading = max(found, key=lambda pair: _merit(*pair))
    _require_one_sheet([other for rival, other in found if rival.rank[0] == header.rank[0]])
    return _under(header, reading)


def _merit(header: _Header, reading: _Reading) -> tuple[int, ...]:
    """Tabs that fit win over spaces, which would cut a text such as "TDL-A 100 ns" into numbers."""
    known, numbers, fits, uncommented = header.rank[:4]
    tabbed = reading.separator == "\t" and fits and len(header.cells) > 1
    return known, tabbed, numbers, fits, uncommented, 0 if numbers else len(header.cells)


def _readings(content: bytes, limit: int) -> list[_Reading]:
    refuse(BINARY_FORMS, content[:32].decode("latin-1"))
    if not content.startswith(_ZIP):
        lines = lines_of(decode(content))
        refuse(TEXT_FORMS, "\n".join(line[:200] for line in lines[:100]))
        readings = _text_readings(lines)
        for outer in readings[1:3]:  # semicolons and commas
            # Unpacking changes only lines that are quoted or padded with empty cells.
            if any(line.endswith(('"', outer.separator)) for line in lines[:_SEARCHED_ROWS]):
                readings += _packed_readings(outer)
        return readings
    readings = []
    for name, rows in sheets_of(content, limit).items():
        sheet = _Reading(partial(iter, rows), sheet=name)
        readings += [sheet, *_packed_readings(sheet)]
    return readings


def _text_readings(lines: list[str], sheet: str | None = None) -> list[_Reading]:
    return [_Reading(partial(rows_of, lines, mark), mark, lines, sheet) for mark in SEPARATORS]


def _packed_readings(outer: _Reading) -> list[_Reading]:
    """A spreadsheet that expects another separator keeps each whole line in its first column."""
    lines: list[str] = []
    for line, cells in outer.rows():
        if len(cells) > 1:
            return []
        lines += [""] * (line - 1 - len(lines)) + [cells[0]]
    return _text_readings(lines, outer.sheet)


def _require_one_sheet(readings: list[_Reading]) -> None:
    sheets = list(dict.fromkeys(reading.sheet for reading in readings))
    if len(sheets) > 1:
        raise ValueError(
            f"the sheets {shown(sheets)} each hold a table: hide or delete all but one, "
            "or save that one as CSV"
        )


def _under(header: _Header, reading: _Reading) -> Table:
    below = next(islice(reading.rows(), header.end, None), Row(0, [])).cells[:1]
    if count_numbers(header.cells) >= max(2, len(header.cells) / 2) and not count_numbers(below):
        raise FormError("transposed, with its headings down the first column")
    row_word = "line" if reading.sheet is None else "row"
    above = list(islice(reading.rows(), header.start))
    for line, cells in above:
        full = len(cells) == len(header.cells) and count_numbers(cells) >= max(header.rank[1], 1)
        if full and not is_comment(cells) and count_numbers(cells[:1]):
            raise ValueError(
                f"{row_word} {line} has numbers above the header {shown(header.cells)}: "
                "if they are another table's, keep one table; if not, move the header to the top, "
                "or start that line with #"
            )
    notes = [" ".join(cells) for _, cells in above]
    table = Table(header.cells, [], notes, reading.separator, row_word)
    return with_rows(table, islice(reading.rows(), header.end, None))


def _without_header(readings: list[_Reading]) -> Table:
    starts = []
    for reading in readings:
        top = reading.top()
        for start, (line, cells) in enumerate(top):
            if not is_comment(cells) and count_numbers([next(filter(None, cells))]):
                words = sum(len(row.cells) - count_numbers(row.cells) for row in top[start:][:20])
                starts.append(((line, words), reading, top[:start]))
                break
    if not starts:
        raise ValueError("it holds no table of numbers")
    _require_one_sheet([reading for _, reading, _ in starts])
    _, reading, above = min(starts, key=lambda start: start[0])
    notes = [" ".join(cells).strip() for _, cells in above]
    table = Table([], [], notes, reading.separator, "line" if reading.sheet is None else "row")
    return with_rows(table, islice(reading.rows(), len(above), None))


def _headers(reading: _Reading, recognize: Recognizer) -> Iterator[_Header]:
    """Each row at the top that may be the header, in each way to read it."""
    top, rows_of_data = reading.top(), 0
    lines = reading.lines if reading.separator == SPACES else None
    uncommented_rows = [at for at, row in enumerate(top) if not is_comment(row.cells)]
    for start, row in enumerate(top):
        commented = is_comment(row.cells)
        if len(row.cells) > _WIDEST:
            continue
        if not commented and count_numbers(row.cells[:1]):
            if (rows_of_data := rows_of_data + 1) > 20:
                return
            continue
        following = top[start + 1].cells if start + 1 < len(top) else []
        units = [uncommented(cell) for cell in following]
        units = units if _are_units(units) else []
        end = start + 1 + bool(units)
        data = next((top[at].cells for at in uncommented_rows if at >= end), [])[:_WIDEST]
        numbers = count_numbers(data)
        if data and not numbers:
            continue
        for cells in _spellings(row, lines):
            named = _with_units(cells, units, spaced=lines is not None)
            # Cut at its spaces, "delay_ns,RSRP (dBm)" would seem to name two columns.
            if lines and len(named) > len(data) and _OTHER_SEPARATOR.search("".join(cells)):
                continue
            if known := recognize(named):
                fits = len(named) == len(data)
                rank = (known, numbers, fits, not commented, bool(units), -count_numbers(cells))
                yield _Header((*rank, start if commented else -start), named, start, end)


def _are_units(cells: list[str]) -> bool:
    """Numbers in brackets are negative ones, unless they number the columns."""
    numbering = len(cells) > 1 and cells == [f"({at + 1})" for at in range(len(cells))]
    are_data = count_numbers(cells) == len(cells) and not numbering
    return not are_data and all(map(_UNIT_CELL.fullmatch, cells))


def _spellings(row: Row, lines: list[str] | None) -> list[list[str]]:
    """numpy's savetxt writes the header as a comment, and # may head a column too."""
    if lines is None:
        return [[uncommented(row.cells[0]), *row.cells[1:]]]
    line = lines[row.line - 1].strip()[: 40 * _WIDEST]
    splits = heading_splits(uncommented(line))
    return splits + [["", *cells] for cells in splits if line.startswith("#")]


def _with_units(cells: list[str], units: list[str], *, spaced: bool) -> list[str]:
    """A header whose units have a row of their own. Spaces show no empty cell: align right."""
    units = list(filter(None, units)) if spaced else units
    padding = [""] * (len(cells) - len(units))
    aligned = padding + units if spaced else units + padding
    pairs = zip(cells, aligned, strict=False)
    return [f"{name} {unit if unit != '-' else ''}".strip() for name, unit in pairs]
