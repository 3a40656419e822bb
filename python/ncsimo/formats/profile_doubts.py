"""The other columns and rows of a profile's file. None that changes its meaning is skipped."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import Floats, shown
from ncsimo._errors import Message
from ncsimo.formats.profile_columns import POWERS, Column, recognize, words_of
from ncsimo.formats.tables.cells import count_numbers, is_comment, number_in
from ncsimo.formats.tables.table import Table

_NAMES_A_PROFILE = re.compile(
    r"(?:profile|model|scenario|channel|rx|tx|receiver|transmitter|ue|user|link|position|location"
    r"|site|room|snapshot|realization|run)(?: (?:name|id|index|idx|no|number))?"
)
# With one of these words, a column describes each path, and paths of one profile may share a value.
_MEASURES = {
    *("ray", "subpath", "phase", "angle", "azimuth", "elevation", "zenith", "doppler", "k"),
    *("aoa", "aod", "zoa", "zod", "eoa", "eod", "doa", "dod", "theta", "phi", "xpr"),
    *("std", "stddev", "sd", "deviation", "variance", "error", "uncertainty", "spread", "noise"),
    *("bounce", "bounces", "reflections", "interactions", "order", "snr", "los", "nlos"),
}
_LABELS = {
    *("tap", "cluster", "fading", "distribution", "spectrum", "type", "kind", "class", "category"),
    *("mechanism", "interaction", "material", "note", "notes", "comment", "comments", "remark"),
}
_LOS = re.compile(
    r"(?:(?:\d+|direct|is|has) )?(?:los|line of sight)(?: (?:path|ray|component|flag))?"
)
_RICE = re.compile(r"\bric(?:e|ian|ean)\b", re.IGNORECASE)
_K_FACTOR = re.compile(r"(?:ric\w+ )?(?:k|kf|k ?factor)(?: (?:db|lin|linear))?|ric\w+ factor.*")
_YES = {"1", "1.0", "true", "yes", "y", "x", "los"}
_KEEP_ONE = "the file seems to hold several profiles, so keep one"
_LEAST_FLOOR_ROWS = 20
_FLOOR_MARGIN_DB = 6


def require_one_profile(table: Table, extras: list[Column], delays: Floats) -> None:
    """Refuse a column that sorts the rows into profiles: by its name, or by what it does."""
    names = {column: _phrase(table.header[column.place]) for column in extras}
    clustered = any("cluster" in name for name in names.values())
    for column in sorted(extras, key=lambda column: not _NAMES_A_PROFILE.fullmatch(names[column])):
        cells, words = table.texts(column.place), set(names[column].split())
        quantity, unit, _ = column.heading
        counts_rays = words & {"ray", "subpath"} or (clustered and quantity == "count")
        if counts_rays or quantity in ("power", "delay") or (quantity in POWERS and unit):
            continue
        # A label may stand in its profile's first row alone, as a merged cell does.
        groups = defaultdict(list)
        label = ""
        for cell, delay in zip(cells, delays, strict=True):
            label = cell or label
            groups[label].append(delay)
        profiles = [group for group in groups.values() if len(set(group)) > 1]
        start_together = len(set(map(min, profiles))) < len(profiles)
        sorts_rows = all(cells) and len(groups) > 1 and 2 * sum(map(len, profiles)) > len(cells)
        if _NAMES_A_PROFILE.fullmatch(names[column]):
            splits = len(groups.keys() - {""}) > 1
        else:
            splits = start_together or (sorts_rows and not words & (_MEASURES | _LABELS))
        if splits:
            raise ValueError(
                f"the column {shown(table.header[column.place])} splits the rows into several "
                f"profiles, {shown(list(map(str, groups)))}: keep the rows of one, or delete the "
                "column if all the paths reach one receiver at one time"
            )


def require_no_stray_delays(table: Table, extras: list[Column], *, numbered: bool) -> None:
    """Powers are consecutive taps, `numbered` or not, unless another column may be their delays."""
    for column in extras:
        cells, name = table.texts(column.place), table.header[column.place]
        quantity = column.heading.quantity
        described = quantity in POWERS or set(words_of(name)) & _MEASURES or len(set(cells)) == 1
        harmless = (quantity in ("count", "tap") and counts_rows(cells)) or (numbered and described)
        if not harmless and count_numbers(cells) > len(cells) / 2:
            raise ValueError(
                f"the column {shown(name)} may hold the delays: head it delay_ns, path_length_m "
                "or the like, or tap for tap numbers; if it does not, delete it"
            )


def counts_rows(cells: list[str]) -> bool:
    values = [float(number.text) for number in map(number_in, cells) if number]
    return any(values == list(range(start, start + len(cells))) for start in (0, 1))


def line_of_sight_row(table: Table, extras: list[Column]) -> int | None:
    """The row that is marked as the line of sight, as in the tables of TR 38.901."""
    marked: set[int] = set()
    names = {column.place: table.header[column.place] for column in extras}
    widest = max(len(row.cells) for row in table.rows)
    names |= dict.fromkeys(range(len(table.header), min(widest, len(table.header) + 4)), "")
    for place, name in names.items():
        cells = table.texts(place)
        if _gives_rice_fading(_phrase(name), cells):
            problem = f"the column {shown(name)} gives Rice fading, which is not read from a file"
            row = "write the line of sight as a row of its own, with LOS under fading"
            raise ValueError(Message("{}: delete it and give {k_factor_db}, or {}", problem, row))
        is_flag = _LOS.fullmatch(_phrase(name))
        marks = {
            c for c in set(cells) if (c.lower() in _YES if is_flag else _LOS.fullmatch(_phrase(c)))
        }
        rows = {row for row, cell in enumerate(cells) if cell in marks}
        if len(rows) < len(cells) or "fading" in _phrase(name):  # else it names the scenario
            marked |= rows
    if len(marked) > 1:
        lines = shown([table.rows[row].line for row in sorted(marked)])
        raise ValueError(
            f"{table.row_word}s {lines} are each marked as the line of sight, and a profile has "
            "one at most: if they belong to several profiles, keep the rows of one"
        )
    return min(marked, default=None)


def _gives_rice_fading(name: str, cells: list[str]) -> bool:
    if not _K_FACTOR.fullmatch(name):
        return any(map(_RICE.search, cells))
    none = "-inf" if "db" in name else "0"
    numbers = (number for number in map(number_in, cells) if number)
    return not counts_rows(cells) and any(float(n.text) != float(none) for n in numbers)


def _phrase(text: str) -> str:
    return " ".join(words_of(text[:300]))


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


def noise_floor_advice(powers: Floats, entries: str = "rows") -> str:
    """What to do if most rows lie at one low level, as a sounder's noise does. Else nothing."""
    levels = 10 * np.log10(powers[powers > 0]) - 10 * np.log10(powers.max())
    depth = -float(np.median(levels))
    # Noise that was never averaged is exponential: three quarters of it is this near its median.
    near = np.abs(levels + depth) <= _FLOOR_MARGIN_DB
    if near.sum() < max(_LEAST_FLOOR_ROWS, 0.6 * len(levels)) or depth < 2.5 * _FLOOR_MARGIN_DB:
        return ""
    floor = int(depth - _FLOOR_MARGIN_DB - 2 * levels[near].std())
    rows = f"{np.sum(levels < -floor):,} of its {len(powers):,} {entries} look like a noise floor"
    advice = "{}, {:.0f} dB below the strongest path: give {floor_db}={}, or less, to drop them"
    return Message(advice, rows, depth, floor)
