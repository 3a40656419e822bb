"""The settings, counts and labels in a results file, which a spreadsheet may have changed."""

import math
import re
import unicodedata
from typing import Any

import pandas as pd

from ncsimo._checks import MAX_SEED, shown
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.ser import MODELS
from ncsimo.formats.tables.cells import number_in
from ncsimo.formats.tables.table import Table
from ncsimo.model.link import SNR_RANGE_DB
from ncsimo.simulation.task import ENGINES
from ncsimo.study.columns import AXES, COLUMNS, OPTIONS, SIMULATED, dtype_in, named
from ncsimo.study.results_file.recovery import MISSING, sharp_rates

_LABELS = ("method", "stopped_by", "channel_name", "baseline", "note", "code")
_CHOICES = {"estimator": (*ENGINES, *MODELS), "model": (*MODELS, SIMULATED)}
_SPREADSHEET_DIGITS = 15


def column(table: Table, name: str, place: int, ours: tuple[str, ...]) -> Any:
    """`ours` are the columns of this kind of table. Any other is the user's own."""
    texts = table.texts(place)
    if name == "seed":
        return pd.array([_seed(text) for text in texts], dtype="Int64")
    if name in ours:
        if COLUMNS[name].unit == "bit/symbol" or COLUMNS[name].role in ("derived", "channel"):
            return _measured(table, place, COLUMNS[name].unit)
        if name in named("rate") and "ser" in ours:
            return [math.nan] * len(texts)  # they are recovered together
        if name in (*AXES, *named("count"), "antennas_low", "antennas_high", *OPTIONS):
            return _numbers(table, name, place, MISSING if dtype_in(ours, name) == "Int64" else ())
        if name == "saved":
            return _measured(table, place, "")
        if name in ("target_ser", "target_bler"):
            return _targets(table, place, MISSING)
        if COLUMNS[name].role in ("sizing", "rate") and COLUMNS[name].dtype == "float64":
            return sharp_rates(table, name, place)
        if name in ("method", "estimator") and "" in texts:
            raise table.error(texts.index(""), place, "is empty: fill it in, or delete the row")
        if name in _CHOICES:
            return _names_among(table, place, _CHOICES[name])
    if name not in _LABELS and all(not text or _is_bare_number(text) for text in texts):
        return [float(number.text) for number in table.numbers(place, missing=("",))]
    return _labels(texts)


def _numbers(table: Table, name: str, place: int, missing: tuple[str, ...]) -> list[float]:
    """An SNR, or a whole number. A cell that is one of `missing` is NaN."""
    numbers = table.numbers(place, missing=missing)
    values = [float(number.text) for number in numbers]
    for index, value in enumerate(values):
        if name == "snr_db":
            low, high = SNR_RANGE_DB
            good = low <= value <= high or value == math.inf
            allowed = f"from {low} to {high}, or inf"
        else:
            least = 0 if name in named("count") else 1
            good = math.isnan(value) or (value.is_integer() and value >= least)
            allowed = f"a whole number, {least} or more"
        if not good or numbers[index].unit.lower() not in ("", "db"):
            cell = shown(str(table.texts(place)[index]))
            raise table.error(index, place, f"holds {cell}, and must be {allowed}")
    return values


def _measured(table: Table, place: int, unit: str) -> list[float]:
    """Numbers of any sign, some of which may be missing. They never pass as text."""
    numbers = table.numbers(place, missing=MISSING)
    for index, number in enumerate(numbers):
        if number.unit.lower() not in ("", unit.lower()):
            cell = shown(str(table.texts(place)[index]))
            raise table.error(index, place, f"holds {cell}, and must be in {unit or 'no unit'}")
    return [float(number.text) for number in numbers]


def _targets(table: Table, place: int, missing: tuple[str, ...]) -> list[float]:
    numbers = table.numbers(place, missing=missing)
    targets = [float(each.text) / (100 if each.unit == "%" else 1) for each in numbers]
    for index, target in enumerate(targets):
        if target <= 0 or target >= 1:
            raise table.error(
                index,
                place,
                f"holds {shown(str(table.texts(place)[index]))}, and must be above 0 and below 1: "
                "if it was rounded, save the column in scientific format",
            )
    return targets


def _names_among(table: Table, place: int, allowed: tuple[str, ...]) -> list[str]:
    texts = table.texts(place)
    for index, text in enumerate(texts):
        if text.lower() not in allowed:
            raise table.error(index, place, f"holds {shown(text)}, not one of {', '.join(allowed)}")
    return [text.lower() for text in texts]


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
