"""What --code names."""

from typing import Any

import ncsimo as nc
from ncsimo.cli import units, values
from ncsimo.cli.given import Given, path
from ncsimo.cli.messages import InputError, blame, unused

_FORMS = "nr:K,N such as nr:512,1024, uncoded:K, none, or an alist file that exists"


def codes_of(given: Given) -> "list[nc.Code | None]":
    """The distinct codes. None is the link with no code, whose measure is the SER."""
    texts = given.texts("--code")
    decoder = {"iterations": given.number("--iterations")} if "--iterations" in given else {}
    if decoder and all(text.lower().startswith(("uncoded:", "none")) for text in texts):
        unused("--iterations", "no --code has a decoder")
    with blame("--code"):
        return list(dict.fromkeys(_code(text, decoder) for text in texts))


def _code(text: str, decoder: dict[str, int]) -> "nc.Code | None":
    family, _, rest = text.strip().lower().partition(":")
    if family == "none" and not rest:
        return None
    if (family, rest.count(",")) in (("nr", 1), ("uncoded", 0)) and rest:
        bits: list[Any] = [values.number("--code", item, units.COUNT) for item in rest.split(",")]
        return nc.Code.nr_ldpc(*bits, **decoder) if family == "nr" else nc.Code.uncoded(*bits)
    if not text or not path(text).exists():
        raise InputError(f"--code must be {_FORMS}, got {text!r}")
    return nc.Code.from_parity_check(path(text), **decoder)
