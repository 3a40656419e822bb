"""The columns beside a profile's delays and powers. None that changes their meaning is skipped."""

import re
from collections import defaultdict

from ncsimo._checks import Floats, shown
from ncsimo._errors import Message
from ncsimo.formats.profile_columns import Column
from ncsimo.formats.profile_headings import POWERS, words_of
from ncsimo.formats.tables.cells import count_numbers, number_in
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
