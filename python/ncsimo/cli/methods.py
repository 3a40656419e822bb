"""--method, and the options that only some methods take."""

from collections.abc import Sequence
from typing import Any

from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError
from ncsimo.designs.methods import METHODS, Method


def methods_of(given: Given) -> list[Method]:
    return [METHODS[name] for name in given.names("--method", METHODS)]


def method_options(given: Given, methods: Sequence[Method]) -> dict[str, Any]:
    """The methods' own options that were typed. One that none of `methods` takes is refused."""
    found = {}
    for flag, takers in method_flags(given).items():
        if flag in given:
            if not any(method in takers for method in methods):
                raise InputError(f"{flag} is for --method {either(takers)}")
            option = given.options[flag]
            found[option.keyword] = given.numbers(flag) if option.repeats else given.number(flag)
    return found


def method_flags(given: Given) -> dict[str, list[Method]]:
    """The methods that take each of the subcommand's options, if any does."""
    takers = {
        flag: [method for method in METHODS.values() if option.keyword in method.options]
        for flag, option in given.options.items()
    }
    return {flag: methods for flag, methods in takers.items() if methods}


def either(methods: Sequence[Method]) -> str:
    """
    >>> either(list(METHODS.values())[:3])
    'pam, paper or optimal'
    """
    *others, last = (method.name for method in methods)
    return f"{', '.join(others)} or {last}" if others else last


def simulated() -> list[Method]:
    return [method for method in METHODS.values() if not method.abilities.exact_ser]
