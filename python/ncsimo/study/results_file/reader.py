"""A study's results from a file: our JSON, or our CSV, even as a spreadsheet saved it."""

import json
import re
from dataclasses import replace

import pandas as pd

from ncsimo._checks import shown
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats import text_file
from ncsimo.formats.tables.cells import Row, Stored
from ncsimo.formats.tables.reader import is_workbook, table_in
from ncsimo.formats.tables.table import Table
from ncsimo.simulation.task import ENGINES
from ncsimo.study.columns import AXES, COLUMNS, MEASURED, OF_SIZE, OF_SWEEP, OPTIONS, Layout, named
from ncsimo.study.results_file.cells import column
from ncsimo.study.results_file.recovery import EMPTY, error_rates

_SETTINGS = (*AXES, "method", "estimator")
_SIZE_NEEDS = ("snr_db", "levels", "method", "model", "antennas")
_JSON = re.compile(
    r'\A\s*(?:\[\s*[]{]|\{)|"(?:(?:log10_|target_)?(?:ser|bler)|achievable_rate)"\s*:'
)
_BY_LETTERS = {
    re.sub(r"[\W_]", "", name + unit.lower()): name
    for name, each in COLUMNS.items()
    for unit in ("", each.unit, each.unit[:3])
}
"""A heading may have its column's own unit."""
_TARGETS = ("target_ser", "target_bler")


def results_in(content: bytes, most_bytes: int) -> pd.DataFrame:
    """`most_bytes` limits what a workbook may unpack to."""
    if content.startswith(b"SQLite format 3"):
        raise ValueError("it is an SQLite database, but not an ncsimo store in a file")
    text = "" if is_workbook(content) else text_file.decode(content)
    if _JSON.search(text[:10_000]):
        table = _json_table(text)
    else:
        table = table_in(content, _recognize, most_bytes)
    # Files joined end to end repeat the header.
    table = replace(table, rows=[row for row in table.rows if row.cells != table.header])
    layout = _layout(table)
    ours = layout.names(named("channel"), {*MEASURED, *OPTIONS})
    places = _places(table, ours)
    frame = pd.DataFrame({name: column(table, name, at, ours) for name, at in places.items()})
    if layout is OF_SWEEP:
        _require_meaning(table, frame)
        frame = frame.assign(**{str(n): c for n, c in error_rates(table, places, frame).items()})
    elif (untargeted := frame.filter(_TARGETS).isna().all(axis=1)).any():
        place = places.get("target_ser") or places.get("target_bler", 0)
        raise table.error(int(untargeted.argmax()), place, EMPTY)
    if text:
        _warn_if_garbled(table, text_file.encoding_of(content))
    return frame[sorted(frame.columns, key=lambda name: [*layout.first, name].index(name))]


def _warn_if_garbled(table: Table, encoding: str) -> None:
    foreign = "".join(cell for _, cells in table.rows for cell in cells if not cell.isascii())
    if "\ufffd" in foreign or (foreign and not encoding.startswith(("utf", "cp1252"))):
        warn(
            f"the file is not valid UTF-8, so its labels were read as {encoding}, which is a "
            "guess: if they look wrong, save it as CSV UTF-8 or .xlsx",
            NcsimoWarning,
        )


def _our_name(heading: str) -> str | None:
    return _BY_LETTERS.get(re.sub(r"[\W_]", "", heading[:100].lower()))


def _recognize(cells: list[str]) -> int:
    return len(set(map(_our_name, cells)) - {None})


def _json_table(text: str) -> Table:
    try:
        rows = json.loads(text, parse_float=Stored, parse_int=Stored, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise ValueError("JSON results are a list of one or more rows, each an object")
    header = list(dict.fromkeys(name for row in rows for name in row))
    if len(header) > 500:
        raise ValueError(f"its rows have {len(header):,} different keys, and a sweep's have few")
    cells = ([_json_cell(row.get(name)) for name in header] for row in rows)
    return Table(header, [Row(*each) for each in enumerate(cells, 1)], [], row_word="row")


def _json_cell(value: object) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Stored) else value.strip()
    return "" if value is None else shown(value)


def _layout(table: Table) -> Layout:
    found = set(map(_our_name, table.header))
    if not table.rows:
        raise ValueError("it has a header, but no rows under it")
    if found & set(_TARGETS) and not found & {"ser", "log10_ser"}:
        if lost := [name for name in _SIZE_NEEDS if name not in found]:
            raise ValueError(
                f"it has a target, as the table of size does, but no column {' or '.join(lost)}: "
                "put the column back"
            )
        return OF_SIZE
    if found & {"ser", "log10_ser", "bler", "achievable_rate"} and found & set(AXES):
        return OF_SWEEP
    raise ValueError(
        f"it needs a header with ser or log10_ser, and with one of {', '.join(AXES)}, as "
        "a sweep writes it, or with target_ser, as size does, "
        f"and has {shown(table.header) if table.header else 'none'}"
    )


def _places(table: Table, ours: tuple[str, ...]) -> dict[str, int]:
    """The place of each column that has a name."""
    places: dict[str, int] = {}
    for place, heading in enumerate(table.header):
        name = known if (known := _our_name(heading)) and known in ours else heading
        if name in places and table.texts(place) != table.texts(places[name]):
            raise ValueError(f"it has two columns {shown(name)}: delete or rename one")
        if name:
            places[name] = place
    return places


def _require_meaning(table: Table, frame: pd.DataFrame) -> None:
    """Refuse a table that has lost a column without which its picture would mislead."""
    counted = frame["errors"].notna() if "errors" in frame else pd.Series(False, frame.index)
    if "achievable_rate" in frame:  # which counts no errors
        counted |= frame["achievable_rate"].notna()
    if "estimator" not in frame and not counted.all():
        raise ValueError(
            "it has no column estimator, which tells true error rates from the paper's "
            "approximation: put the column back"
        )
    if "estimator" in frame and (uncounted := ~counted & frame["estimator"].isin(ENGINES)).any():
        raise ValueError(
            f"{table.row_word} {table.rows[int(uncounted.argmax())].line} is simulated but has no "
            "count of errors, which tells an estimate from an upper bound: put that column back"
        )
    lost = [name for name in (*_SETTINGS, *["code"] * ("bler" in frame)) if name not in frame]
    kept = [name for name in frame if name not in named("rate", "count", "run")]
    if lost and frame.duplicated(kept).any():
        raise ValueError(
            f"it has several rows for one point, and no column {' or '.join(lost)} to tell them "
            "apart: put the column back"
        )
