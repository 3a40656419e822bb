"""A table in a file: its rows, checked to line up with its header, and its columns' numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from ncsimo._checks import shown
from ncsimo.formats.tables.cells import (
    SPACES,
    Number,
    Row,
    Uncalculated,
    count_numbers,
    is_comment,
    number_in,
)

_SUMMARY = re.compile(r"(?:total|sum|mean|average|rms|source|notes?)\b", re.IGNORECASE)
_PROSE = re.compile(r"[*(]*[^\W\d]{2,}[:,.]? +\S|end$", re.IGNORECASE)
_REMARK = re.compile(r"(?:^|\s)(?:#|%|//|!)(?:\s|[a-z])")


@dataclass(frozen=True)
class Table:
    header: list[str]
    """Empty where the file has none."""
    rows: list[Row]
    notes: list[str]
    """The titles and comments above the rows."""
    separator: str = ""
    row_word: str = "line"
    gap: int | None = None
    """The first empty line between two rows, unless the file is double-spaced throughout."""

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def numbers(
        self, column: int, *, missing: tuple[str, ...] = (), remedy: str = "delete the row"
    ) -> list[Number]:
        """The column's numbers. A cell that is one of `missing`, in lower case, gives NaN."""
        numbers = []
        for index, text in enumerate(self.texts(column)):
            number = Number("nan") if text.lower() in missing else number_in(text)
            if isinstance(text, Uncalculated):
                found = f"holds {shown(str(text))}, a formula that was never calculated"
                remedy = "open the workbook in a spreadsheet, recalculate it and save it"
                raise self.error(index, column, f"{found}: {remedy}")
            if number is None:
                found = f"holds {shown(text)}, which is not a number" if text else "is empty"
                raise self.error(index, column, f"{found}: correct it, or {remedy}")
            numbers.append(number)
        if any(number.doubt for number in numbers):
            return self._settled(numbers, column)
        return numbers

    def error(self, index: int, column: int, problem: str) -> ValueError:
        """An error about one cell. `index` counts the table's rows."""
        name = self.header[column] if column < len(self.header) else ""
        cell = shown(name) if name else f"column {column + 1}"
        return ValueError(f"on {self.row_word} {self.rows[index].line}, {cell} {problem}")

    def require(self, column: int, good: Iterable[object], rule: str) -> None:
        """Refuse the column's first cell that is not `good`."""
        for index in (index for index, is_good in enumerate(good) if not is_good):
            cell = shown(str(self.texts(column)[index]))
            raise self.error(index, column, f"holds {cell}, {rule}")

    @cached_property
    def _marks(self) -> set[str]:
        numbers = (number_in(cell) for _, cells in self.rows for cell in cells)
        return {number.mark for number in numbers if number and number.mark}

    def _settled(self, numbers: list[Number], column: int) -> list[Number]:
        """Read 1,234 and 1.234 by the decimal mark of the column, or else of the file."""
        marks = {number.mark for number in numbers if number.mark} or self._marks
        if not marks and self.separator == ",":
            marks = {"."} if all(number.doubt != "," for number in numbers) else set()
        elif not marks and not any(number.text.lstrip("-")[1:].isdigit() for number in numbers):
            # No cell such as 710 stands beside 1.090, so the separator tells the locale.
            usual = "," if self.separator == ";" else "."
            marks = {usual} if all(number.doubt in ("", usual) for number in numbers) else set()
        settled = []
        for index, number in enumerate(numbers):
            whole = number.text.replace(".", "")
            if number.doubt and len(marks) != 1:
                found = f"holds {shown(self.texts(column)[index])}, which may be {whole} or"
                remedy = f"write it as {whole} or as {number.text}0"
                raise self.error(index, column, f"{found} {number.text}: {remedy}")
            parts_thousands = number.doubt and number.doubt not in marks
            settled.append(number._replace(text=whole) if parts_thousands else number)
        return settled


def with_rows(table: Table, below: Iterable[Row]) -> Table:
    """`table` with the rows `below` its header, less comments and footnotes."""
    rows: list[Row] = []
    comments: list[Row] = []
    for row in below:
        if row.cells == ['""'] and len(table.header) > 1:
            continue
        (comments if is_comment(row.cells) else rows).append(row)
    while len(rows) > 1 and _is_footnote(rows[-1].cells, rows[0].cells, table.separator):
        rows.pop()
    if not rows:
        raise ValueError("it has a header, but no rows of numbers under it")
    table = replace(table, rows=rows, gap=_first_gap(rows, comments))
    if table.separator == "\t":
        table = _without_alignment(table)
    _check_widths(table)
    _check_comments(table, comments)
    return table


def _first_gap(rows: list[Row], comments: list[Row]) -> int | None:
    lines = sorted(line for line, _ in rows + comments if rows[0].line <= line <= rows[-1].line)
    spacing = min((below - above for above, below in pairwise(lines)), default=1)
    return next((above + 1 for above, below in pairwise(lines) if below - above > spacing), None)


def _is_footnote(cells: list[str], first_row: list[str], separator: str) -> bool:
    words = list(filter(None, cells))
    if _SUMMARY.match(words[0]):  # which may also be the label of a row of data
        filled = list(filter(None, first_row))
        return len(words) < len(filled) or bool(count_numbers(filled[:1]))
    if separator == SPACES:
        return bool(_PROSE.match(" ".join(words))) and not count_numbers(words[:2])
    return bool(_PROSE.match(words[0])) and not count_numbers(words)


def _without_alignment(table: Table) -> Table:
    """Several tabs in a row, typed to line columns up, are one separator."""
    header = list(filter(None, table.header))
    if table.header[:1] == [""] or any(
        len(cells) - cells.count("") != len(header) for _, cells in table.rows
    ):
        return table
    rows = [Row(line, list(filter(None, cells))) for line, cells in table.rows]
    return replace(table, header=header, rows=rows)


def _check_widths(table: Table) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    width = len(table.header)
    if not width:
        return
    longest = max(table.rows, key=lambda row: min(len(row.cells), width)).cells[:width]
    for line, cells in table.rows:
        if len(cells) > width:
            extra = next(filter(None, cells[width:]))
            in_text = table.separator == SPACES and number_in(cells[width - 1]) is None
            remark = _REMARK.search(cells[width - 1]) or _REMARK.match(extra + " ")
            pushed = number_in(extra) or (number_in(cells[width - 1]) and _is_text(table, width))
            slipped = pushed and not in_text and not remark
        else:
            slipped = table.separator == SPACES and count_numbers(longest[len(cells) :]) > 0
        if slipped:
            advice = "give each column a heading, and each row a value in each"
            if table.separator == "," and len(cells) > width:
                advice += "; with decimal commas, part the columns with semicolons"
            raise ValueError(
                f"{table.row_word} {line} has {len(cells)} cells, {shown(cells)}, under "
                f"{width} headings, {shown(table.header)}: {advice}"
            )


def _is_text(table: Table, width: int) -> bool:
    """Whether the last column holds words in the first rows that fit the header."""
    fitting = (cells for _, cells in table.rows[:20] if len(cells) == width)
    return any(number_in(cells[-1]) is None for cells in fitting)


def _check_comments(table: Table, comments: list[Row]) -> None:
    """Where rows start with a label, a full row that starts with # may be data."""
    first = table.rows[0].cells
    if table.separator == SPACES or count_numbers(first[:1]):
        return
    for line, cells in comments:
        if len(cells) == len(first) and count_numbers(cells) >= count_numbers(first) > 0:
            raise ValueError(
                f"{table.row_word} {line} starts with {shown(cells[0])}, and may be a comment or "
                "a row with that label: delete the row, or change its label"
            )
