"""Error rates from cells that a spreadsheet may have rounded, even to 0.00.

A row gives its SER up to three times: as ser, as log10_ser, and as errors over symbols. The digits
of each say how far it can be trusted. They must agree, and the sharpest is taken.
"""

import math
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ncsimo._checks import Floats, shown
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.formats.tables.cells import Number
from ncsimo.formats.tables.table import Table
from ncsimo.study.columns import ESTIMATES, MEASURED, MeasureColumns

MISSING = ("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-")
EMPTY = "is empty: fill it in, or delete the row"
_MINUS_INFINITY_AS_FORMULA = ("#name?", "=-inf")  # what a spreadsheet makes of -inf
_SHARP = 0.03  # decades, or 7 %: two significant digits pass, and a marker is wider than that
_SLACK = 1e-6  # decades


class _Digits(NamedTuple):
    mantissa: float
    exponent: int
    half: float
    """Half the mantissa's last place."""
    finest: float
    """`half`, once the zeros are put back that the column's longer cells show it has lost."""


class _Reading(NamedTuple):
    """The logarithm of a value, and of the least and the most that would be written so."""

    log10: float
    least: float
    most: float
    sharp: bool
    """Whether it has digits enough to draw."""

    @property
    def blur(self) -> float:
        return 0.0 if self.least == self.most else (self.most - self.least) / 2


def error_rates(table: Table, places: dict[str, int], frame: pd.DataFrame) -> pd.DataFrame:
    """The columns of the SER, and any of the BLER and the BER. What was rounded away is NaN."""
    errors = frame.get("errors", pd.Series(math.nan, frame.index)).astype(float)
    of_code, of_rate = (
        frame.filter(names).notna().any(axis=1)
        for names in (["code", "codewords"], ["achievable_rate"])
    )
    if "bler" in places:
        of_code |= np.array([text.lower() not in MISSING for text in table.texts(places["bler"])])
    rates = pd.DataFrame(math.nan, frame.index, ["ser", "low", "high", "log10_ser"])
    for measure, chosen in (("ser", ~of_code & ~of_rate), ("bler", of_code)):
        if chosen.any():
            rows = replace(table, rows=list(compress(table.rows, chosen)))
            found = _recovered(rows, places, list(errors[chosen]), MEASURED[measure])
            found = found.drop(columns="log10_bler", errors="ignore")
            rates.loc[chosen, list(found)] = found.to_numpy()
    for name in (name for name in ESTIMATES["ber"] if name in places):
        # With no errors the lower end is 0, and has lost no digits.
        zero = list(errors == 0) if name == "ber_low" else None
        fitting = list(rates["log10_ser"]) if name == "ber" else None
        rates[name] = sharp_rates(table, name, places[name], fitting, zero)
    return rates


def _recovered(
    table: Table, places: dict[str, int], errors: list[float], measure: MeasureColumns
) -> pd.DataFrame:
    names = [*measure[:3], f"log10_{measure.value}"]
    ser, low, high = (_rates(table, places.get(name)) for name in names[:3])
    logarithms = _logarithms(table, places.get(names[3]))
    symbols = _rates(table, places.get(measure.trials), most=1e19)
    place = places.get(names[0], places.get(names[3], 0))
    rows, lost = [], 0
    for index, count in enumerate(errors):
        sources = [ser[index], logarithms[index], _ratio(count, symbols[index])]
        log10 = _agreed(table, index, place, [each for each in sources if each])
        value = 10.0**log10
        ends = _interval(log10, count, low[index], high[index])
        lost += ends is None
        rows.append((value, *(ends or (math.nan, math.nan)), log10))
    if lost:
        warn(
            f"{lost:,} of {len(rows):,} rows are read without their intervals, because {names[1]} "
            f"and {names[2]} are missing, rounded away or do not enclose {names[0]}: save them in "
            "scientific format",
            PrecisionWarning,
        )
    rates = pd.DataFrame(rows, columns=names)
    for name in set(rates.columns) & set(places):
        rates[name] = _as_written(table, places[name], rates[name])
    return rates


def sharp_rates(
    table: Table,
    name: str,
    place: int,
    log10_sers: list[float] | None = None,
    zero: list[bool] | None = None,
) -> Floats:
    """A column of rates that no other column repeats. A BER must also fit its row's SER."""
    rates, lost = [], 0
    for index, rate in enumerate(_rates(table, place)):
        good = rate is not None and (rate.sharp or bool(zero and zero[index]))
        if rate and log10_sers and not math.isnan(log10_sers[index]):
            ser = log10_sers[index]
            # A wrong symbol has one wrong bit at least, of six at most.
            fits = ser - math.log10(6) - _SHARP <= rate.log10 <= ser + _SHARP
            good = fits and (good or ser == -math.inf)
            rate = rate if good or ser > -300 else None  # it underflowed before it was written
        rates.append(10.0**rate.log10 if rate and good else math.nan)
        lost += rate is not None and not good
    if lost:
        warn(
            f"{lost:,} of {len(rates):,} rows are read without their {name}, because it is rounded "
            "away or garbled: save it in scientific format",
            PrecisionWarning,
        )
    return _as_written(table, place, rates)


def _as_written(table: Table, place: int, recovered: ArrayLike) -> Floats:
    """A cell that came through whole keeps its last digits, which logarithms would blur."""
    numbers = table.numbers(place, missing=MISSING + _MINUS_INFINITY_AS_FORMULA)
    written = np.array([float(number.text) for number in numbers])
    return np.where(np.isclose(written, recovered, rtol=1e-11, atol=0), written, recovered)


def _agreed(table: Table, index: int, place: int, sources: list[_Reading]) -> float:
    if not sources:
        raise table.error(index, place, EMPTY)
    best = min(sources, key=lambda source: source.blur)
    equal = [each for each in sources if math.isclose(each.log10, best.log10, abs_tol=_SLACK)]
    problem = ""
    if max(each.least for each in sources) > min(each.most for each in sources) + _SLACK:
        problem = "and the row's ser, log10_ser and counts disagree: a cell was edited or garbled"
    elif best.log10 > _SLACK:
        problem = "but an error rate is 1 at most"
    elif not any(each.sharp for each in equal):
        problem = (
            "which has too few digits to draw, and no log10_ser makes up for it: "
            "save the column in scientific format"
        )
    if problem:
        raise table.error(index, place, f"holds {shown(str(table.texts(place)[index]))}, {problem}")
    return min(best.log10, 0.0)


def _interval(
    log10: float, errors: float, low: _Reading | None, high: _Reading | None
) -> tuple[float, float] | None:
    value = 10.0**log10
    if errors == 0:
        return 0.0, value
    if math.isnan(errors) and (low == high or value < 1e-300):  # calculated, with no width to show
        return value, value
    if low is None or high is None or not (low.sharp and high.sharp):
        return None
    if not low.least - _SHARP <= log10 <= high.most + _SHARP:
        return None
    return min(10.0**low.log10, value), max(10.0**high.log10, value)


def _ratio(errors: float, symbols: _Reading | None) -> _Reading | None:
    if not errors > 0 or symbols is None or symbols.log10 == -math.inf:
        return None
    top = math.log10(errors)
    # A spreadsheet shows large counts to three digits, so allow that much in both.
    least, most = top - symbols.most - 0.003, top - symbols.least + 0.003
    return _Reading(top - symbols.log10, least, most, symbols.sharp)


def _rates(table: Table, place: int | None, most: float = 1) -> list[_Reading | None]:
    if place is None:
        return [None] * len(table.rows)
    readings: list[_Reading | None] = []
    for index, cell in enumerate(_digits(table.numbers(place, missing=MISSING))):
        mantissa, exponent, half, finest = cell
        if math.isnan(mantissa):
            readings.append(None)
            continue
        if not 0 <= mantissa < math.inf or _log10(mantissa) + exponent > math.log10(most) + _SLACK:
            text = shown(str(table.texts(place)[index]))
            raise table.error(index, place, f"holds {text}, and must be from 0 to {most:g}")
        value, least, top = (
            _log10(max(mantissa + step, 0)) + exponent for step in (0, -half, half)
        )
        sharp = mantissa > 0 and math.log10(1 + finest / mantissa) <= _SHARP
        readings.append(_Reading(value, least, top, sharp))
    return readings


def _logarithms(table: Table, place: int | None) -> list[_Reading | None]:
    if place is None:
        return [None] * len(table.rows)
    numbers = table.numbers(place, missing=MISSING + _MINUS_INFINITY_AS_FORMULA)
    readings: list[_Reading | None] = []
    for text, number, cell in zip(table.texts(place), numbers, _digits(numbers), strict=True):
        value = float(number.text) / (100 if number.unit == "%" else 1)
        value = -math.inf if text.lower() in _MINUS_INFINITY_AS_FORMULA else value
        scale = 10.0 ** min(cell.exponent, 300)
        half, sharp = cell.half * scale, cell.finest * scale <= _SHARP or value == -math.inf
        reading = _Reading(value, value - half, value + half, sharp)
        readings.append(None if math.isnan(value) else reading)
    return readings


def _digits(numbers: list[Number]) -> list[_Digits]:
    parts = [number.text.partition("e") for number in numbers]
    decimals = [len(mantissa.partition(".")[2]) for mantissa, _, _ in parts]
    figures = [len(mantissa.replace(".", "").lstrip("-0")) for mantissa, _, _ in parts]
    most_decimals, most_figures = {"": 0, "e": 0}, {"": 0, "e": 0}
    for (mantissa, notation, _), places, count in zip(parts, decimals, figures, strict=True):
        if math.isfinite(float(mantissa)):
            most_decimals[notation] = max(most_decimals[notation], places)
            most_figures[notation] = max(most_figures[notation], count)
    cells = []
    for number, part, places, count in zip(numbers, parts, decimals, figures, strict=True):
        mantissa, notation, power = part
        # The column was rounded either to decimals or to significant figures: allow for both.
        zeros = max(min(most_decimals[notation] - places, most_figures[notation] - count), 0)
        exponent, half = int(power or 0) - 2 * (number.unit == "%"), 0.5 * 10.0**-places
        cells.append(_Digits(float(mantissa), exponent, half, half * 10.0**-zeros))
    return cells


def _log10(value: float) -> float:
    return math.log10(value) if value else -math.inf
