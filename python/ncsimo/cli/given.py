"""A subcommand's options as they were typed, and their values, checked before any work starts."""

import os
import reprlib
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from ncsimo._checks import positive, whole
from ncsimo.cli import values
from ncsimo.cli.messages import InputError, blame
from ncsimo.cli.options import OPTIONS, Option
from ncsimo.model.constellation import checked_levels
from ncsimo.model.link import checked_antennas, checked_snr_db
from ncsimo.model.zero_forcing import checked_length
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.task import checked_seed
from ncsimo.study.axes import SnrAxis

# The library's own checks. Any other number is checked along with those that it goes with.
_CHECKS: dict[str, Callable[[Any], object]] = {
    "--symbol-rate": partial(positive, "symbol_rate"),
    "--carrier": partial(positive, "carrier"),
    "--antennas": checked_antennas,
    "--snr": checked_snr_db,
    "--ebn0": partial(SnrAxis, None),
    "--levels": checked_levels,
    "--equalizer-length": checked_length,
    "--frame-length": partial(whole, "frame_length", low=2, high=10**9),  # methods narrow this
    "--precision": partial(positive, "precision", below=1),
    "--target-ser": partial(positive, "target_ser", below=1),
    "--target-bler": partial(positive, "target_bler", below=1),
    "--seed": checked_seed,
    "--threads": checked_threads,
}
_MAY_NAME_FILES = (
    *("RESULTS", "--channel", "--array", "--correlation", "--scheme", "--code"),
    *("--store", "--out"),
)


class Given:
    """Each method takes a flag, and gives its value or else its default. `in` asks if it was typed.

    >>> given = Given({"--snr": ["0:6:3"], "--seed": "7"})
    >>> given.numbers("--snr"), given.number("--seed"), given.numbers("--levels")
    ([0, 3, 6], 7, [4])
    """

    def __init__(self, typed: Mapping[str, Any], options: Mapping[str, Option] = OPTIONS) -> None:
        self._typed = {flag: value for flag, value in typed.items() if value not in (None, [])}
        self.options = options

    def __contains__(self, flag: str) -> bool:
        return flag in self._typed

    def text(self, flag: str) -> Any:
        """None if there is none. A switch gives a bool, and a list option a list."""
        return self._typed.get(flag, self.options.get(flag, OPTIONS[flag]).default)

    def texts(self, flag: str) -> list[str]:
        text = self.text(flag)
        return [text] if isinstance(text, str) else text or []

    def number(self, flag: str) -> Any:
        return next(iter(self.numbers(flag)), None)

    def numbers(self, flag: str) -> list[Any]:
        if not (texts := self.texts(flag)):
            return []
        option, check = self.options[flag], _CHECKS.get(flag, float)
        if option.repeats:
            return values.many(flag, texts, option.kind, check)
        number = values.number(flag, texts[0], option.kind)
        with blame(flag):
            check(number)
        return [number]

    def name(self, flag: str, allowed: Collection[str]) -> Any:
        return next(iter(self.names(flag, allowed)), None)

    def names(self, flag: str, allowed: Collection[str]) -> list[str]:
        """The distinct ones, in the order typed and in any letter case."""
        texts = self.texts(flag)
        items = values.items(flag, texts) if texts and self.options[flag].repeats else texts
        for item in items:
            if item.strip().lower() not in allowed:
                known = ", ".join(allowed)
                raise InputError(f"{flag} must be one of {known}, got {reprlib.repr(item)}")
        return list(dict.fromkeys(item.strip().lower() for item in items))

    def noise(self) -> dict[str, list[float]]:
        """The argument `snr_db` or `ebn0_db` of a study."""
        if "--ebn0" in self and "--snr" in self:
            raise InputError("--ebn0 stands in place of --snr: give only one of them")
        flag = "--ebn0" if "--ebn0" in self else "--snr"
        return {OPTIONS[flag].keyword: self.numbers(flag)}

    def output_format(self) -> str:
        return str(self.name("--format", ("table", "csv", "json")))

    def output_file(self, flag: str) -> Path | None:
        """A path that can be written, and that no earlier option names too."""
        if (text := self.text(flag)) is None:
            return None
        file = path(text)
        with blame(flag):
            if not text or text.endswith(("/", os.sep)) or file.is_dir():
                raise InputError(f"{flag} must name a file, got the folder {text!r}")
            if not file.parent.is_dir():
                raise InputError(f"{flag}: there is no folder {str(file.parent)!r}")
            needed = [file] if file.exists() else []
            if file.is_file() or not file.exists():  # a draft or a journal is written beside it
                needed.append(file.resolve().parent)
            if not all(os.access(place, os.W_OK) for place in needed):
                raise InputError(f"{flag}: no permission to write {text!r}")
            for other in takewhile(lambda other: other != flag, _MAY_NAME_FILES):
                if file.resolve() in (path(each).resolve() for each in self.texts(other) if each):
                    raise InputError(f"{flag} would overwrite {text!r}, the file of {other}")
        return file


def path(text: str) -> Path:
    """A path, with the ~ that a shell leaves alone in --out=~/file."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises for an unknown user)


def existing(flag: str, text: str, forms: str) -> Path:
    """The file that `text` must name, since it is none of the option's other `forms`."""
    with blame(flag):
        if not text or not path(text).exists():
            raise InputError(f"{flag} must be {forms}, got {text!r}")
    return path(text)
