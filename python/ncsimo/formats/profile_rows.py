"""Rows that are no paths of this profile: another table's, padding, and a noise floor."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats, shown
from ncsimo._errors import Message
from ncsimo.formats.profile_headings import recognize
from ncsimo.formats.tables.cells import count_numbers, is_comment
from ncsimo.formats.tables.table import Table

_KEEP_ONE = "the file seems to hold several profiles, so keep one"
_LEAST_FLOOR_ROWS = 20
_FLOOR_MARGIN_DB = 6


def require_one_table(table: Table) -> None:
    """Refuse a second header or title among the rows, and a first table above the header."""
    for line, cells in table.rows[1:-1]:
        filled = list(filter(None, cells))
        is_title = len(filled) == 1 < len(table.header) and filled[0][0].isalpha()
        if not count_numbers(filled) and (is_title or recognize(filled)):
            raise ValueError(
                f"{table.row_word} {line} holds {shown(filled[0])}, which is not a number, and "
                f"starts another table: {_KEEP_ONE}"
            )
    notes = [note.split() for note in table.notes if not is_comment([note])]
    for above, below in pairwise(notes):
        if recognize(above) and count_numbers(below) == len(below) > 0:
            raise ValueError(f"another table starts at {shown(' '.join(above))}: {_KEEP_ONE}")


def require_one_run(table: Table, delays: Floats, real: NDArray[np.bool_]) -> None:
    """Refuse delays that rise, start again from the same value, and rise again."""
    lines, delays = np.array([row.line for row in table.rows])[real], delays[real]
    starts = np.flatnonzero(np.diff(delays) < 0) + 1
    if not len(starts) or np.any(delays[starts] != delays[0]):
        return
    parted = np.diff(lines)[starts - 1].min() > np.diff(lines).min()
    if min(len(set(run)) for run in np.split(delays, starts)) >= (2 if parted else 3):
        raise ValueError(
            f"the delays start again on {table.row_word} {lines[starts[0]]}: {_KEEP_ONE}; if they "
            "are one profile's paths, sort them by delay"
        )


def have_power(delays: Floats, powers: Floats) -> NDArray[np.bool_]:
    """Ray tracers pad with 0, with −999 dB, or with some −250 dBm at a delay of 0 or −1."""
    return np.asarray(powers > powers.max() * np.where(delays > 0, 1e-30, 1e-10))


def require_no_padding(
    table: Table, delays: Floats, powers: Floats, real: NDArray[np.bool_]
) -> None:
    """In dB any padding is a power. It shows as rows at a delay of 0 or less, unlike all others."""
    rows, others = np.flatnonzero(real & (delays <= 0)), powers[real & (delays > 0)]
    if not len(rows) or not len(others) or np.ptp(delays[rows]) or np.ptp(powers[rows]):
        return
    at_the_end = rows[0] > np.flatnonzero(real & (delays > 0))[-1]
    level = 10 * np.log10(powers[rows[0]])
    excess = level - 10 * np.log10(others.max())
    stands_out = (abs(level) < 1.01 and excess > 25) or excess < -60
    if (at_the_end or stands_out) if len(rows) > 1 else (at_the_end and stands_out):
        line, cells = table.rows[rows[-1]]
        raise ValueError(
            f"rows such as {shown(list(map(str, cells)))} on {table.row_word} {line} look like "
            "padding, which in dB would count as a path: delete them; if they are real, add them "
            "up in the first row"
        )


def noise_floor_advice(powers: Floats) -> str:
    """What to do if most rows lie at one low level, as a sounder's noise does. Else nothing."""
    levels = 10 * np.log10(powers[powers > 0]) - 10 * np.log10(powers.max())
    depth = -float(np.median(levels))
    # Noise that was never averaged is exponential: three quarters of it is this near its median.
    near = np.abs(levels + depth) <= _FLOOR_MARGIN_DB
    if near.sum() < max(_LEAST_FLOOR_ROWS, 0.6 * len(levels)) or depth < 2.5 * _FLOOR_MARGIN_DB:
        return ""
    floor = int(depth - _FLOOR_MARGIN_DB - 2 * levels[near].std())
    rows = f"{np.sum(levels < -floor):,} of its {len(powers):,} rows look like a noise floor"
    advice = "{}, {:.0f} dB below the strongest path: give {floor_db}={}, or less, to drop them"
    return Message(advice, rows, depth, floor)
