"""Rows for programs to read: CSV and JSON."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ncsimo._text import printable, scientific, underflows

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]


class _Literal(str):
    """A number that no double holds."""


def probability(log10_value: float) -> float | str:
    """A cell that never underflows to a printed zero.

    >>> probability(-2.0), probability(-400.5)
    (0.01, '3.16228e-401')
    """
    if underflows(log10_value):
        return _Literal(scientific(log10_value, 6))
    return float(10.0**log10_value)


def rows_of(table: "pd.DataFrame") -> list[Row]:
    """The rows as Python's own values, with None in each empty cell."""
    cells = table.astype(object).where(table.notna(), None)
    return [dict(zip(table.columns, row, strict=True)) for row in cells.to_numpy().tolist()]


def table_text(table: "pd.DataFrame", output_format: str = "csv") -> str:
    """A frame as "csv" or "json". An SER too small for a double is written from its logarithm."""
    return rows_text(output_format, list(table.columns), map(_without_underflow, rows_of(table)))


def rows_text(output_format: str, columns: Sequence[str], rows: Iterable[Row]) -> str:
    """The `columns` of `rows` as "csv" or "json". A missing value is None."""
    if output_format == "json":
        lines = (json_text({column: row[column] for column in columns}) for row in rows)
        return "[" + ",".join(f"\n  {line}" for line in lines) + "\n]\n"
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(row[column]) for column in columns] for row in rows)
    return text.getvalue()


def json_text(value: object) -> str:
    """Strict JSON, which has no infinity, but has numbers of any size.

    >>> print(json_text({"snr_db": math.inf, "ser": probability(-400.0), "errors": None}))
    {"snr_db": "inf", "ser": 1.00000e-400, "errors": null}
    """
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}: {json_text(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, _Literal):
        return value
    if isinstance(value, float) and math.isinf(value):
        return f'"{value}"'
    return json.dumps(value, allow_nan=False)


def _without_underflow(row: Row) -> Row:
    if not underflows(row.get("log10_ser") or 0):
        return row
    # The table holds no logarithm of the interval's ends or the BER, and a 0 would be false.
    return {**row, "ser": probability(row["log10_ser"]), "low": None, "high": None, "ber": None}


def _csv_cell(value: object) -> object:
    if isinstance(value, list):
        return json_text(value)
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return value
