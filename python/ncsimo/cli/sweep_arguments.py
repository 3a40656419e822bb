"""From the options of ``ncsimo sweep`` to the arguments of `sweep`."""

from typing import Any

import ncsimo as nc
from ncsimo.cli import parsing, values
from ncsimo.cli.messages import InputError, blame
from ncsimo.cli.options import Texts

_RULES = {
    "--precision": ("precision", values.SHARE),
    "--max-errors": ("errors", values.COUNT),
    "--max-symbols": ("symbols", values.COUNT),
    "--max-seconds": ("seconds", values.DURATION),
}


def stop(texts: dict[str, str | None]) -> "nc.Stop":
    """The stop made of the options that were given, by their flags."""
    from ncsimo.simulation.stop import DEFAULT_STOP

    rules: dict[str, float] = {}
    for flag, text in texts.items():
        rule, kind = _RULES[flag]
        if text is not None:
            rules[rule] = values.number(flag, text, kind)
            with blame(flag, rule):
                nc.Stop(**rules)
    return nc.Stop(**rules) if rules else DEFAULT_STOP


def designs(
    links: "list[nc.Link]", methods: Texts, files: Texts, levels: Texts, lengths: Texts
) -> dict[str, Any]:
    """The arguments of `sweep` that say which schemes to try. Each must serve all the `links`."""
    from ncsimo.designs.methods import METHODS

    saved = [_saved_schemes(links, files, tuple(METHODS))] if files else []
    if saved and not methods:
        for flag, given in (("--levels", levels), ("--equalizer-length", lengths)):
            if given is not None:
                raise InputError(f"{flag} is for a --method to design with: a --scheme has its own")
        return {"method": saved}
    names = values.names("--method", methods or ["optimal"], METHODS)
    return {
        "method": [*names, *saved],
        "levels": parsing.levels(levels),
        "equalizer_length": parsing.equalizer_lengths(lengths, names),
    }


def count(designs: dict[str, Any]) -> int:
    """How many schemes the `designs` make for one link."""
    levels, lengths = len(designs.get("levels", ())), len(designs.get("equalizer_length") or [None])
    return sum(
        len(method) if isinstance(method, dict) else levels * (method == "adaptive" or lengths)
        for method in designs["method"]
    )


def has_ber(designs: dict[str, Any], estimators: list[str]) -> bool:
    saved = [each for each in designs["method"] if isinstance(each, dict)]
    levels = [len(scheme.energies) for schemes in saved for scheme in schemes.values()]
    levels += designs.get("levels", [])
    return estimators != ["paper"] and any(count.bit_count() == 1 for count in levels)


def _saved_schemes(
    links: "list[nc.Link]", files: list[str], methods: tuple[str, ...]
) -> "dict[str, nc.Scheme | nc.AdaptiveScheme]":
    """Each under its file's name, or under its path where the name would not tell it apart."""
    from ncsimo.model.scheme import check_pair

    paths = list(dict.fromkeys(map(parsing.path, files)))
    taken = [*methods, *(path.name for path in paths)]
    schemes = {}
    for path in paths:
        label = path.name if taken.count(path.name) == 1 else f"{path.parent}/{path.name}"
        with blame("--scheme"):
            schemes[label] = nc.Scheme.load(path)
            for link in links:
                check_pair(link, schemes[label])
    return schemes
