"""A power delay profile in a file: which columns hold it, and the paths that they give."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks
from ncsimo._checks import Floats, shown
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats import profile_columns, profile_doubts
from ncsimo.formats.profile_columns import POWERS, SECONDS, Column, heading
from ncsimo.formats.tables.cells import count_numbers, is_comment
from ncsimo.formats.tables.reader import table_in
from ncsimo.formats.tables.table import Table
from ncsimo.formats.text_file import FormError

_EXAMPLES = "such as delay_ns,power_db or tap,power"
_EMPTY_TAP = "write 0 (-inf in dB) for an empty tap"
_LEAST_SPAN = 1e-11  # in seconds: 3 mm of path
_LEAST_LIKELY_SPAN = 5e-10
_LEAST_SYMBOLS = 1e-4


class Profile(NamedTuple):
    """Linear powers, at delays in seconds if there is a `symbol_rate`, and in symbols if not."""

    delays: Floats
    powers: Floats
    symbol_rate: float | None = None
    los: int | None = None
    """The index of the path that is the line of sight."""
    may_have_noise_floor: bool = False

    def only(self, kept: NDArray[np.bool_]) -> "Profile":
        los = int(kept[: self.los].sum()) if self.los is not None and kept[self.los] else None
        return self._replace(delays=self.delays[kept], powers=self.powers[kept], los=los)


def profile_in(content: bytes, symbol_rate: float | None) -> Profile:
    table = _table(content)
    columns = [Column.of(table, index) for index in range(len(table.header))]
    delay_columns, power_columns = profile_columns.chosen_columns(table, columns)
    if not power_columns:
        raise ValueError(
            f"none of the columns {shown(table.header)} is a power: head them {_EXAMPLES}"
        )
    extras = [column for column in columns if column not in delay_columns + power_columns]
    # Where a row's place is its delay, deleting one would move all those below it.
    remedy = "delete the row" if delay_columns else _EMPTY_TAP
    powers = _agreed(table, power_columns, remedy)
    delays = _agreed(table, delay_columns, remedy) if delay_columns else np.arange(0.0, len(powers))
    profile_doubts.require_one_profile(table, extras, delays)
    los = profile_doubts.line_of_sight_row(table, extras)
    if not delay_columns:
        _check_lone_powers(table, extras)
        return Profile(delays, powers, None, los, may_have_noise_floor=True)
    place, (quantity, unit, _) = delay_columns[0]
    name, timed = shown(table.header[place]), unit in SECONDS
    if quantity == "tap" and not timed and profile_doubts.counts_rows(table.texts(place)):
        profile_doubts.require_no_stray_delays(table, extras, numbered=True)
    profile = Profile(delays, powers, symbol_rate if timed else None, los, True)
    profile = _real_paths(table, profile, power_columns[0].heading.unit, timed)
    _check_span(profile.delays, name, unit)
    if timed and symbol_rate is None:
        need = "{} holds times, so it takes a {symbol_rate}, in hertz, to make taps of them"
        raise ValueError(Message(need, name))
    return profile


def _table(content: bytes) -> Table:
    try:
        table = table_in(content, profile_columns.recognize, _checks.MAX_PROFILE_BYTES)
    except FormError as error:
        raise ValueError(
            f"{error}, with one path a row under delay_ns,power_db; or load it in Python, and "
            "give its delays and powers to Channel.from_paths"
        ) from None
    profile_doubts.require_one_table(table)
    cells = [cell for cell in table.rows[0].cells if cell]
    if len(table.rows) == len(cells) == 1 and re.search(r"\d[,\s]\d", cells[0]):
        raise ValueError(
            f"its only value, {shown(cells[0])}, is in doubt, as it may be one power or several: "
            "write powers one to a line, and with a decimal point"
        )
    return table if table.header else _as_lone_column(table)


def _agreed(table: Table, columns: list[Column], remedy: str) -> Floats:
    """The first column's values, if the others say the same to 1 %, as in another unit."""
    first, are_powers = columns[0], columns[0].heading.quantity in POWERS
    read = profile_columns.powers_in if are_powers else profile_columns.delays_in

    def differs(other: Column) -> bool:
        if count_numbers(table.texts(first.place)) != count_numbers(table.texts(other.place)):
            return True
        both = (read(table, column, remedy) for column in (first, other))
        ours, theirs = (each / each.max() if are_powers else each - each.min() for each in both)
        return bool(np.abs(ours - theirs).max() > 0.01 * ours.max())

    if other := next(filter(differs, columns[1:]), None):
        names = " and ".join(shown(table.header[each.place]) for each in (first, other))
        raise ValueError(
            f"the columns {names} differ, so it may hold several profiles side by side: keep the "
            "columns of one"
        )
    return read(table, first, remedy)


def _check_lone_powers(table: Table, extras: list[Column]) -> None:
    profile_doubts.require_no_stray_delays(table, extras, numbered=False)
    if len(table.rows) > _checks.MAX_TAPS:
        raise ValueError(
            f"its {len(table.rows):,} powers would be as many taps, and a channel has "
            f"{_checks.MAX_TAPS} at most: add a column of delays, such as delay_ns"
        )
    if table.gap:
        warn(
            f"the empty {table.row_word} {table.gap} is skipped, so the powers below it move "
            f"up a tap: {_EMPTY_TAP}, or delete the row",
            NcsimoWarning,
        )


def _real_paths(table: Table, profile: Profile, power_unit: str, timed: bool) -> Profile:
    """Without the rows that have no power, unless they are empty taps listed in their order."""
    delays, powers = profile.delays, profile.powers
    real = profile_doubts.have_power(delays, powers)
    earliest = delays == delays.min()
    lone_zero = earliest.sum() == 1 and not powers[earliest].any() and delays.min() >= 0
    if timed and not power_unit and lone_zero and powers.max() > 1:
        raise ValueError(
            "the earliest path has a power of 0, which suggests dB with the minus signs left out: "
            "head the column attenuation_db if so, or else power_linear"
        )
    if power_unit == "db":
        profile_doubts.require_no_padding(table, delays, powers, real)
    profile_doubts.require_one_run(table, delays, real)
    return profile if not timed and np.all(np.diff(delays) > 0) else profile.only(real)


def _check_span(delays: Floats, name: str, unit: str) -> None:
    span, timed = float(np.ptp(delays)), unit in SECONDS
    problem = f"under {name} the profile spans {span:.3g} {'s' if timed else 'symbols'}"
    if 0 < span < (_LEAST_SPAN if timed else _LEAST_SYMBOLS):
        raise ValueError(f"{problem}, as no channel does: check the unit in that heading")
    if 0 < span < _LEAST_LIKELY_SPAN and unit not in ("ps", "m"):
        warn(f"{problem}, or {span / SECONDS['m']:.2g} m of path: check the unit", NcsimoWarning)


def _is_title(text: str) -> bool:
    """Whether `text` is plainly neither a heading nor a damaged first value."""
    words = text.split()
    return len(words) > 1 + count_numbers(words) and not heading(text).unit


def _as_lone_column(table: Table) -> Table:
    """A table with no header is a column of powers, or is in doubt."""
    filled = [[cell for cell in cells if cell] for _, cells in table.rows]
    wide = any(count_numbers(cells[1:]) for cells in filled)
    # 0,5 and 1,3 may be two taps and their powers. Tap numbers would rise somewhere.
    wholes = [int(m[1]) for cells in filled if (m := re.fullmatch(r"(\d{1,9}),\d+", cells[0]))]
    rising = len(wholes) == len(filled) and wholes != sorted(wholes, reverse=True)
    if wide or (rising and table.separator != "," and len(set(wholes)) > len(wholes) / 2):
        raise ValueError(
            f"{table.row_word} {table.rows[0].line} has no header that names a power above it: "
            f"add one, {_EXAMPLES}; powers alone go one to a line, under power or power_db"
        )
    titles = [note for note in table.notes if not is_comment([note])]
    for above, below in pairwise(titles):
        if heading(above).quantity in POWERS and not _is_title(above):
            raise ValueError(
                f"the first value under {shown(above)} is {shown(below)}, which is not a number: "
                f"correct it, or {_EMPTY_TAP}"
            )
    while len(titles) > 1 and titles[-1] == '""':  # an empty row under a title
        titles.pop()
    if titles and not _is_title(titles[-1]):
        raise ValueError(
            f"{shown(titles[-1])} is neither a number nor the name of a power: "
            "head the column power or power_db"
        )
    rows = [row._replace(cells=cells[:1]) for row, cells in zip(table.rows, filled, strict=True)]
    return replace(table, header=[""], rows=rows)
