"""Rows for programs to read: CSV and JSON."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ncsimo._text import printable, scientific

Row = Mapping[str, Any]

LEAST_LOG10 = -300  # below this a double loses digits, and soon becomes 0


class _Literal(str):
    """A number that no double holds."""


def probability(log10_value: float) -> float | str:
    """A cell that never underflows to a printed zero.

    >>> probability(-2.0), probability(-400.5)
    (0.01, '3.16228e-401')
    """
    if -math.inf < log10_value < LEAST_LOG10:
        return _Literal(scientific(log10_value, 6))
    return float(10.0**log10_value)


def write(output_format: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Print the `columns` of `rows` as "csv" or "json". A missing value is None."""
    if output_format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_csv_cell(row[column]) for column in columns] for row in rows)
        sys.stdout.flush()
    else:
        lines = (json_text({column: row[column] for column in columns}) for row in rows)
        print("[", ",".join(f"\n  {line}" for line in lines), "\n]", sep="", flush=True)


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


def _csv_cell(value: object) -> object:
    if isinstance(value, list):
        return json_text(value)
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return value
