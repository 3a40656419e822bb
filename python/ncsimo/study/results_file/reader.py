"""A study's results from a file: our JSON, or our CSV, even as a spreadsheet saved it."""

import json
import math
import re
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ncsimo._checks import MAX_ANTENNAS, MAX_SEED, Floats, shown
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.ser import MODELS
from ncsimo.formats import text_file
from ncsimo.formats.tables.cells import Row, Stored, number_in
from ncsimo.formats.tables.reader import is_workbook, table_in
from ncsimo.formats.tables.table import Table
from ncsimo.model.link import SNR_RANGE_DB
from ncsimo.simulation.task import ENGINES
from ncsimo.study import columns
from ncsimo.study.columns import AXES, COLUMNS, OF_SIZE, OF_SWEEP, TARGETS, dtype_in, named
from ncsimo.study.results_file.recovery import EMPTY, MISSING, error_rates, sharp_rates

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
_LABELS = ("method", "stopped_by", "channel_name", "baseline", "note", "code")
_CHOICES = {"estimator": (*ENGINES, *MODELS), "model": (*MODELS, columns.SIMULATED)}
_SPREADSHEET_DIGITS = 15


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
    ours = layout.names(named("channel"), {*columns.MEASURED, *columns.OPTIONS})
    places = _places(table, ours)
    frame = pd.DataFrame({name: _column(table, name, at, ours) for name, at in places.items()})
    if layout is OF_SWEEP:
        _require_meaning(table, frame)
        frame = frame.assign(**{str(n): c for n, c in error_rates(table, places, frame).items()})
    elif (untargeted := frame.filter(TARGETS).isna().all(axis=1)).any():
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


def _layout(table: Table) -> columns.Layout:
    found = set(map(_our_name, table.header))
    if not table.rows:
        raise ValueError("it has a header, but no rows under it")
    if found & set(TARGETS) and not found & {"ser", "log10_ser"}:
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


def _column(table: Table, name: str, place: int, ours: tuple[str, ...]) -> Any:
    """`ours` are the columns of this kind of table. Any other is the user's own."""
    texts = table.texts(place)
    if name == "seed":
        return pd.array([_seed(text) for text in texts], dtype="Int64")
    if name in ours and (dtype := dtype_in(ours, name)):
        role, unit = COLUMNS[name].role, COLUMNS[name].unit
        if dtype != "float64" or unit or role not in ("rate", "sizing"):
            return pd.Series(_numbers(table, name, place, dtype), dtype=dtype)
        # A sweep's error rates are recovered together.
        return [math.nan] * len(texts) if "ser" in ours else sharp_rates(table, name, place)
    if name in ("method", "estimator") and "" in texts:
        raise table.error(texts.index(""), place, EMPTY)
    if allowed := name in ours and _CHOICES.get(name):
        rule = f"and must be one of {', '.join(allowed)}"
        table.require(place, [text.lower() in allowed for text in texts], rule)
        return [text.lower() for text in texts]
    if name not in _LABELS and all(not text or _is_bare_number(text) for text in texts):
        return [float(number.text) for number in table.numbers(place, missing=("",))]
    return _labels(texts)


def _numbers(table: Table, name: str, place: int, dtype: str) -> Floats:
    """Our own numbers, which never pass as text. A missing one is NaN."""
    numbers = table.numbers(place, missing=() if name in AXES and dtype != "Int64" else MISSING)
    is_target, unit = name.startswith("target_"), COLUMNS[name].unit
    units = ("", "%" if is_target else unit.lower())
    fits = [each.unit.lower() in units for each in numbers]
    table.require(place, fits, f"and must be in {unit or 'no unit'}")
    values = np.array([float(each.text) / (100 if each.unit == "%" else 1) for each in numbers])
    if name == "snr_db":
        low, high = SNR_RANGE_DB
        good = (low <= values) & (values <= high) | (values == math.inf)
        table.require(place, good, f"and must be from {low} to {high}, or inf")
    elif is_target:
        rule = "and must be above 0 and below 1: if it was rounded, save it in scientific format"
        table.require(place, ~((values <= 0) | (values >= 1)), rule)
    elif dtype != "float64":
        least = {"count": 0}.get(COLUMNS[name].role, -MAX_ANTENNAS if name == "saved" else 1)
        good = np.isnan(values) | (values == values.round()) & (least <= values) & (values < 2**63)
        table.require(place, good, f"and must be a whole number, {least} or more")
    return values


def _labels(texts: list[str]) -> list[str | None]:
    """The cells as labels, with a warning where two may be one that was typed in two ways."""
    # The apostrophe is ours: it kept a spreadsheet from running the label as a formula.
    labels = {
        text: unicodedata.normalize("NFC", re.sub(r"^'(?=\s*[-=+@])", "", text))
        for text in dict.fromkeys(texts)
    }
    spellings: dict[str, str] = {}
    for label in filter(None, labels.values()):
        loosely = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if (first := spellings.setdefault(loosely, label)) != label:
            warn(
                f"{shown(first)} and {shown(label)} are taken as different labels: "
                "spell them alike if they are one",
                NcsimoWarning,
            )
            break
    return [labels[text] or None for text in texts]


def _is_bare_number(text: str) -> bool:
    number = number_in(text)
    return number is not None and not number.unit


def _seed(text: str) -> int | None:
    """None unless it is whole: a spreadsheet writes 1.2E+11, or keeps 15 and adds zeros."""
    grouped = re.fullmatch(r"[0-9]{1,3}(?:\D[0-9]{3})+", text)
    digits = re.sub(r"\D", "", text) if grouped else text.removesuffix(".0")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 20 and int(digits) <= MAX_SEED):
        return None
    rest = digits[_SPREADSHEET_DIGITS:]
    return None if rest and not int(rest) else int(digits)
