"""The scheme file: versioned JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ncsimo import _checks
from ncsimo._files import replace_file

_FORMAT = "ncsimo-scheme"
_VERSION = 1
_FIELDS = ("energies", "equalizer", "thresholds", "delay")
_MAX_BYTES = 10**6  # many times the largest scheme


def write(path: Path, fields: dict[str, Any]) -> None:
    document = {"format": _FORMAT, "version": _VERSION}
    document |= {name: np.asarray(fields[name]).tolist() for name in _FIELDS}
    replace_file(path, (json.dumps(document, indent=2) + "\n").encode())


def read(path: Path) -> dict[str, Any]:
    """The arguments of the `Scheme` in a file."""
    name = repr(str(path))
    with path.open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise ValueError(f"{name} is not a scheme file: it is larger than 1 MB")
    try:
        document = json.loads(content)  # from bytes, it reads UTF-16 and byte-order marks too
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not a scheme file, which is JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'{name} is not a scheme file: it lacks "format": "{_FORMAT}"')
    if document.get("version") != _VERSION:
        raise ValueError(
            f"{name} has format version {_checks.shown(document.get('version'))}, and this "
            f"release reads version {_VERSION}: a file from a newer release needs a newer ncsimo"
        )
    if missing := [field for field in _FIELDS if field not in document]:
        raise ValueError(f"{name} holds no valid scheme: it lacks {', '.join(missing)}")
    return {field: document[field] for field in _FIELDS}
