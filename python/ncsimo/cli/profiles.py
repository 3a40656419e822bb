"""What --channel, --array and --correlation name."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal, NamedTuple

import ncsimo as nc
from ncsimo.cli import units, values
from ncsimo.cli.given import existing, path
from ncsimo.cli.messages import InputError, blame
from ncsimo.formats.array_file import holds_arrays
from ncsimo.formats.matrix_file import read_matrix
from ncsimo.model.data_file import array_from_file, channel_from_data
from ncsimo.model.standard_profiles import (
    CLUSTERED_NAMES,
    NAMES,
    SCALED_NAMES,
    checked_name,
    is_standard_name,
)

_CHANNEL_FORMS = (
    f"exp:TAPS:DECAY, tap powers such as 0.7,0.2,0.1, one of {', '.join(NAMES)}, or a file that "
    "exists"
)
_ARRAY_FORMS = (
    "linear, planar:ROWS such as planar:8 (--antennas sets the columns), or a file of positions "
    "that exists"
)
_CORRELATION_FORMS = (
    "exp:RHO such as exp:0.7, scattering:DEGREES such as scattering:10, none, or a matrix in a "
    "file that exists"
)
_POWERS = re.compile(r"\[?(?:[\d\s.,+\-−]|(?<=[\d.])e|nan|inf|db)*\]?", re.IGNORECASE)
_POWER = units.Kind("linear tap powers between commas, such as 0.7,0.2,0.1")
_EXPONENTIAL = units.Kind("exp:TAPS:DECAY with two numbers, such as exp:4:2")
_CORRELATION = re.compile(r"\s*(exp:|scattering:|none\s*$)?(.*)", re.IGNORECASE | re.DOTALL)
_ARRAYS = re.compile(r"(linear,|planar:(\d{1,9},)+)+", re.IGNORECASE)
_MODELS: dict[str, tuple[units.Kind, Callable[..., nc.Correlation]]] = {
    "exp:": (units.PLAIN, nc.Correlation.exponential),
    "scattering:": (units.DEGREES, nc.Correlation.local_scattering),
}


class Profile(NamedTuple):
    text: str
    kind: Literal["typed", "scaled", "fixed", "clustered", "file", "data"]
    """A tapped 3GPP profile is "scaled" by a delay spread, or has "fixed" delays. A "file" holds a
    power delay profile, and "data" complex gains."""

    def channel(self, **keywords: Any) -> "nc.Channel":
        if self.kind == "file":
            return nc.Channel.from_file(path(self.text), **keywords)
        if self.kind == "data":
            return channel_from_data(path(self.text), **keywords)
        if self.kind == "typed":
            return _typed_out(self.text, keywords)
        return nc.Channel.standard(self.text, **keywords)


def profiles_in(texts: list[str]) -> list[Profile]:
    """The distinct profiles. Commas part several, unless they are among tap powers or in a path."""
    found = []
    for text in texts:
        items = [item.strip() for item in text.split(",") if item.strip()]
        are_names = all(is_standard_name(item) or _is_exponential(item) for item in items)
        found += items if items and are_names else [text]
    return list(dict.fromkeys(map(_profile, found)))


def _is_exponential(text: str) -> bool:
    return text.strip().lower().startswith("exp:")


def _profile(text: str) -> Profile:
    if is_standard_name(text):
        name = checked_name(text)
        if name in CLUSTERED_NAMES:
            return Profile(name, "clustered")
        return Profile(name, "scaled" if name in SCALED_NAMES else "fixed")
    if _is_exponential(text) or _POWERS.fullmatch(text):
        return Profile(text, "typed")
    with blame("--channel"):
        is_data = holds_arrays(existing("--channel", text, _CHANNEL_FORMS))
    return Profile(text, "data" if is_data else "file")


def _typed_out(text: str, keywords: dict[str, Any]) -> "nc.Channel":
    if ":" in text:
        if text.count(":") != 2:
            raise InputError(f"--channel must be {_EXPONENTIAL.description}, got {text!r}")
        taps, decay = (values.number("--channel", at, _EXPONENTIAL) for at in text.split(":")[1:])
        return nc.Channel.exponential(taps, decay, **keywords)  # type: ignore[arg-type]
    # An empty item is refused, not skipped, because it would move every later tap.
    items = re.split(r"\s*,\s*|\s+(?=[\d.])", text.strip("[], "))
    powers = [values.number("--channel", item, _POWER) for item in items]
    if min(powers) < 0 and max(powers) < 300:
        linear = ",".join(f"{10 ** (power / 10):.4g}" for power in powers)
        raise InputError(f"--channel: powers must be linear (not dB): for {text} dB write {linear}")
    return nc.Channel(powers, **keywords)


def arrays_in(texts: list[str]) -> "dict[str, Callable[..., nc.AntennaArray]]":
    """The maker of each --array, by its text. planar:4,8 is two of them."""
    found: dict[str, Callable[..., nc.AntennaArray]] = {}
    for text in texts:
        if not _ARRAYS.fullmatch(text.replace(" ", "") + ","):
            found[text] = partial(array_from_file, existing("--array", text, _ARRAY_FORMS))
            continue
        for item in re.findall(r"linear|\d+", text.lower()):
            if item == "linear":
                found[item] = nc.AntennaArray.linear
            else:
                found[f"planar:{item}"] = partial(nc.AntennaArray.planar, int(item))
    return found


def delays_in(text: str) -> str | list[float]:
    """--delays in seconds, or the name of the array that holds them. Paths may share a delay."""
    if text.isidentifier():
        return text
    items = values.items("--delays", [values.with_shared_unit("--delays", text, units.DELAY)])
    return [values.number("--delays", item, units.DELAY) for item in items]


def correlations_in(texts: list[str]) -> dict[str, Callable[..., nc.Correlation | None]]:
    """The maker of each --correlation, by its text. A model holds for the numbers after it."""
    found: dict[str, Callable[..., nc.Correlation | None]] = {}
    for text in texts:
        items = [_CORRELATION.match(item) for item in text.split(",") if item.strip()]
        if not (items and items[0] and items[0][1]):
            with blame("--correlation"):
                matrix = read_matrix(existing("--correlation", text, _CORRELATION_FORMS))
            found[text] = cache(partial(nc.Correlation.matrix, matrix))
            continue
        model = ""
        for given, numbers in (item.groups() for item in items if item):
            model = (given or model).strip().lower()
            if model in _MODELS:
                kind, make = _MODELS[model]
                for number in values.many("--correlation", [numbers], kind, float):
                    found[f"{model}{number:.12g}"] = partial(make, number)
            elif numbers:
                raise InputError(f"--correlation must be {_CORRELATION_FORMS}, got {text!r}")
            else:
                found["none"] = lambda: None
    return found
