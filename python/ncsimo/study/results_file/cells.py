"""The settings, counts and labels in a results file, which a spreadsheet may have changed."""

import math
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ncsimo._checks import MAX_ANTENNAS, MAX_SEED, Floats, shown
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.ser import MODELS
from ncsimo.formats.tables.cells import number_in
from ncsimo.formats.tables.table import Table
from ncsimo.model.link import SNR_RANGE_DB
from ncsimo.simulation.task import ENGINES
from ncsimo.study.columns import AXES, COLUMNS, SIMULATED, dtype_in
from ncsimo.study.results_file.recovery import EMPTY, MISSING, sharp_rates

_LABELS = ("method", "stopped_by", "channel_name", "baseline", "note", "code")
_CHOICES = {"estimator": (*ENGINES, *MODELS), "model": (*MODELS, SIMULATED)}
_SPREADSHEET_DIGITS = 15


def column(table: Table, name: str, place: int, ours: tuple[str, ...]) -> Any:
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
        _require(
            table,
            place,
            [text.lower() in allowed for text in texts],
            f"one of {', '.join(allowed)}",
        )
        return [text.lower() for text in texts]
    if name not in _LABELS and all(not text or _is_bare_number(text) for text in texts):
        return [float(number.text) for number in table.numbers(place, missing=("",))]
    return _labels(texts)


def _numbers(table: Table, name: str, place: int, dtype: str) -> Floats:
    """Our own numbers, which never pass as text. A missing one is NaN."""
    numbers = table.numbers(place, missing=() if name in AXES and dtype != "Int64" else MISSING)
    is_target, unit = name.startswith("target_"), COLUMNS[name].unit
    units = ("", "%" if is_target else unit.lower())
    _require(
        table, place, [each.unit.lower() in units for each in numbers], f"in {unit or 'no unit'}"
    )
    values = np.array([float(each.text) / (100 if each.unit == "%" else 1) for each in numbers])
    if name == "snr_db":
        low, high = SNR_RANGE_DB
        good = (low <= values) & (values <= high) | (values == math.inf)
        _require(table, place, good, f"from {low} to {high}, or inf")
    elif is_target:
        rule = "above 0 and below 1: if it was rounded, save the column in scientific format"
        _require(table, place, ~((values <= 0) | (values >= 1)), rule)
    elif dtype != "float64":
        least = {"count": 0}.get(COLUMNS[name].role, -MAX_ANTENNAS if name == "saved" else 1)
        good = np.isnan(values) | (values == values.round()) & (least <= values) & (values < 2**63)
        _require(table, place, good, f"a whole number, {least} or more")
    return values


def _require(table: Table, place: int, good: ArrayLike, rule: str) -> None:
    for index in np.flatnonzero(np.logical_not(good)).tolist():
        cell = shown(str(table.texts(place)[index]))
        raise table.error(index, place, f"holds {cell}, and must be {rule}")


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
