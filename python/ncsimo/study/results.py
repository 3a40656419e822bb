"""`read_results`: the table in a store, or in a file that a study was written to."""

import os
from collections.abc import Sequence

import pandas as pd

from ncsimo import _checks
from ncsimo.formats import text_file
from ncsimo.study.columns import kind_of, named
from ncsimo.study.results_file.reader import results_in
from ncsimo.study.store.database import is_store
from ncsimo.study.store.results import read_store

_KINDS = ("sweep", "size")
_MOST_BYTES = 4 * 10**8  # room for the largest grid
_Source = str | os.PathLike[str] | bytes


def read_results(path: str | os.PathLike[str], *, kind: str | None = None) -> pd.DataFrame:
    """The table of a `sweep` or of `size`, from a store or from our CSV or JSON.

    A CSV file may have been through a spreadsheet, or have become a workbook. A store may be in
    use, and is never changed. It gives all that it holds, with a column `variant` if two rows, of
    two seeds for example, would otherwise fall on one point. A simulation that was cut off has
    ``"unfinished"`` as `stopped_by`.

    Args:
        path: The file, of this release or an earlier one.
        kind: ``"sweep"`` or ``"size"``, for a store that holds both.

    >>> import ncsimo as nc, pathlib, tempfile
    >>> flat = nc.Channel([1])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     store = pathlib.Path(folder, "study.db")
    ...     table = nc.sweep(flat, antennas=[10, 20], snr_db=6, method="pam", store=store)
    ...     nc.read_results(store).equals(table)
    True
    """
    return _read(text_file.checked_path(path), kind)


def read_several(sources: Sequence[_Source], kind: str | None = None) -> pd.DataFrame:
    """The tables joined, with a column `file` unless their own columns keep them apart.

    Bytes are what came on the standard input.
    """
    tables = {_name(source): _read(source, kind) for source in dict.fromkeys(sources)}
    first, *others = tables
    for name in others:
        if kind_of(tables[name]) != kind_of(tables[first]):
            raise ValueError(
                f"{first!r} holds the results of {kind_of(tables[first])}, and {name!r} those of "
                f"{kind_of(tables[name])}: they cannot be joined"
            )
    joined = pd.concat([table.assign(**{"": name}) for name, table in tables.items()])
    joined = joined.reset_index(drop=True)
    files = joined.pop("")
    if others and "file" not in joined and _needs_files(joined, files):
        joined["file"] = files
    return joined


def _needs_files(joined: pd.DataFrame, files: "pd.Series[str]") -> bool:
    if "channel_name" not in joined or joined["channel_name"].isna().any():
        return True  # so each file may be of another channel
    outcomes = named("rate", "count", "run", "sizing")
    outcomes += ("antennas",) if kind_of(joined) == "size" else ()
    points = joined[[name for name in joined if name not in outcomes]]
    return len(points.drop_duplicates()) < len(points.assign(file=files).drop_duplicates())


def _read(source: _Source, kind: str | None) -> pd.DataFrame:
    kind = None if kind is None else _checks.choice("kind", kind, _KINDS)
    file = None if isinstance(source, bytes) else text_file.checked_path(source)
    if file and is_store(file):
        return read_store(file, kind)
    try:
        content = text_file.read_bytes(file, _MOST_BYTES) if file else source
        table = results_in(_checks.instance("source", content, bytes), _MOST_BYTES)
        if kind not in (None, kind_of(table)):
            raise ValueError(f"it holds those of {kind_of(table)}, and not of {kind}")
    except ValueError as error:
        raise ValueError(f"cannot read results from {_name(source)!r}: {error}") from None
    return table


def _name(source: _Source) -> str:
    return "standard input" if isinstance(source, bytes) else str(source)
