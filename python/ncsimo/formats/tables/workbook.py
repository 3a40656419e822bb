"""The sheets of an .xlsx file as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing

from ncsimo.formats.tables.cells import Row, Stored, Uncalculated, tidy
from ncsimo.formats.text_file import ARCHIVE_FORMS, FormError, refuse

_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def sheets_of(content: bytes, limit: int) -> dict[str, list[Row]]:
    """The rows of each visible sheet that are not empty. `limit` bounds the unpacked bytes."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > limit:
                raise MemoryError
            names = archive.namelist()
            workbook = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        if b"purl.oclc.org/ooxml/" in workbook:
            raise FormError("a Strict Open XML workbook")
        refuse(ARCHIVE_FORMS, "" if workbook else "\n".join(names))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, of styles and extensions that it drops
            return _sheets(content, limit, bool(_ASKS_FOR_CALCULATION.search(workbook)))
    except FormError:
        raise
    except MemoryError:
        raise ValueError(
            f"it unpacks to more than the limit of {limit / 1e6:g} MB: save the table alone, as CSV"
        ) from None
    except Exception:  # a damaged workbook raises errors of every kind, from zlib to XML
        raise ValueError(
            "it is damaged, or is no .xlsx workbook: save it again as .xlsx or as CSV"
        ) from None


def _sheets(content: bytes, limit: int, asks_for_calculation: bool) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    # Read twice: a formula that was never calculated would otherwise pass for an empty cell.
    both = zip(_rows(content, limit, values=True), _rows(content, limit, values=False), strict=True)
    rows = [
        (name, line, list(zip(values, formulas, strict=True)))
        for (name, line, values), (_, _, formulas) in both
    ]
    # A program that writes formulas but cannot calculate them may store 0 for each.
    results = (value for *_, cells in rows for value, formula in cells if value != formula)
    stale = asks_for_calculation and not any(results)
    for name, line, cells in rows:
        if row := tidy(_text(None if stale and v != f else v, f) for v, f in cells):
            sheets.setdefault(name, []).append(Row(line, row))
    return sheets


def _rows(
    content: bytes, budget: int, *, values: bool
) -> Iterator[tuple[str, int, tuple[object, ...]]]:
    from openpyxl import load_workbook

    file = io.BytesIO(content)
    with closing(load_workbook(file, read_only=True, data_only=values, keep_links=False)) as book:
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs declare too few rows, and others all of them
            for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
                # A few bytes can stand for a billion empty rows, or repeat a long text.
                budget -= 9 + len(row) + sum(len(cell) for cell in row if isinstance(cell, str))
                if budget < 0:
                    raise MemoryError
                if row:
                    yield sheet.title, line, row


def _text(value: object, formula: object) -> str:
    if value is None:
        # A formula whose result is "" is stored without a value too, and is meant to be empty.
        return "" if formula is None or '""' in str(formula) else Uncalculated(formula)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return str(value)
