"""The scheme file: versioned JSON."""

import json
from itertools import filterfalse
from pathlib import Path
from typing import Any, TypeGuard

from ncsimo import _checks
from ncsimo._files import replace_file
from ncsimo.formats import text_file

_FORMAT = "ncsimo-scheme"
FIELDS = ("energies", "equalizer", "thresholds", "delay")
ADAPTIVE_FIELDS = (
    "energies",
    "frame_length",
    "covariance",
    "line_of_sight",
    "noise_power",
    "antennas",
    "effective_antennas",
    "coherence",
)
# A linear scheme is still written as version 1, so that every release reads it.
_FIELDS_OF_VERSION = {1: FIELDS, 2: ADAPTIVE_FIELDS}
_MAX_BYTES = 4 * 10**6  # twice the largest scheme


def write(path: Path, fields: dict[str, Any]) -> None:
    version = 2 if "frame_length" in fields else 1
    document = {"format": _FORMAT, "version": version}
    document |= {name: fields[name] for name in _FIELDS_OF_VERSION[version]}
    text = json.dumps(document, indent=2)
    # One line a row of the covariance, whose entries alone are indented this far.
    text = text.replace("[\n      ", "[").replace("\n      ", " ").replace("\n    ]", "]")
    replace_file(path, (text + "\n").encode())


def read(path: Path) -> dict[str, Any]:
    try:
        text = text_file.decode(text_file.read_bytes(path, _MAX_BYTES))
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{str(path)!r} is not a scheme file, which is JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'{str(path)!r} is not a scheme file: it lacks "format": "{_FORMAT}"')
    return document


def arguments_in(document: dict[str, Any]) -> dict[str, Any]:
    """Those of the `Scheme` or the `AdaptiveScheme` that was `read`."""
    if not _is_number(version := document.get("version")) or not version >= 1:
        shown = _checks.shown(version)
        raise ValueError(f"version must be a plain number from 1, without quotes, got {shown}")
    if not (fields := _FIELDS_OF_VERSION.get(version)):
        raise ValueError(
            f"it has format version {_checks.shown(version)}, and this release reads versions 1 "
            "and 2: a file from a newer release needs a newer ncsimo"
        )
    if missing := [field for field in fields if field not in document]:
        raise ValueError(f"it lacks {', '.join(missing)}")
    for field in fields:
        # numpy would take true for 1 and null for NaN.
        for entry in filterfalse(_is_number, _entries(document[field])):
            shown = _checks.shown(entry)
            raise ValueError(f"{field} must hold plain numbers, without quotes, got {shown}")
    return {field: document[field] for field in fields}


def _entries(value: object) -> list[object]:
    """Those of a number, a list or a matrix."""
    rows = value if isinstance(value, list) else [value]
    return [entry for row in rows for entry in (row if isinstance(row, list) else [row])]


def _is_number(value: object) -> TypeGuard[int]:
    return type(value) in (int, float)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two values for one key, which hides a slip in editing."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) is not value:
            raise ValueError(f"the key {_checks.shown(key)} is given twice")
    return members
