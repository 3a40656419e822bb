"""What is sent and how it is received: --method with each method's own options, and --code."""

from collections.abc import Sequence
from typing import Any

import ncsimo as nc
from ncsimo.cli import units, values
from ncsimo.cli.given import Given, existing
from ncsimo.cli.messages import InputError, blame, unused
from ncsimo.designs.methods import METHODS, Method

SIMULATED = [method for method in METHODS.values() if not method.abilities.exact_ser]
_CODES = "nr:K,N such as nr:512,1024, uncoded:K, none, or an alist file that exists"


def methods_of(given: Given) -> list[Method]:
    return [METHODS[name] for name in given.names("--method", METHODS)]


def method_options(given: Given, methods: Sequence[Method]) -> dict[str, Any]:
    """The methods' own options that were typed. One that none of `methods` takes is refused."""
    found = {}
    for flag, option in given.options.items():
        takers = [method for method in METHODS.values() if option.keyword in method.options]
        if takers and flag in given:
            if not any(method in takers for method in methods):
                raise InputError(f"{flag} is for --method {either(takers)}")
            found[option.keyword] = given.numbers(flag) if option.repeats else given.number(flag)
    return found


def either(methods: Sequence[Method]) -> str:
    """
    >>> either(list(METHODS.values())[:3])
    'pam, paper or optimal'
    """
    *others, last = (method.name for method in methods)
    return f"{', '.join(others)} or {last}" if others else last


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
    return nc.Code.from_parity_check(existing("--code", text, _CODES), **decoder)
