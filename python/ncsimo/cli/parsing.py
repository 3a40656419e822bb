"""From the shared options to the library's values, checked before any work starts."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import ncsimo as nc
from ncsimo.cli import options, values
from ncsimo.cli.messages import InputError, blame, in_options, is_refusal

_FORMATS = ("table", "csv", "json")

Others = Mapping[str, Sequence[str | None]]


def snrs(texts: options.Texts) -> list[float]:
    from ncsimo.model.link import checked_snr_db

    return values.many("--snr", texts or [options.DEFAULT_SNR], values.DECIBELS, checked_snr_db)


def noise(snr: options.Texts, ebn0: options.Texts) -> dict[str, list[float]]:
    """The argument `snr_db` or `ebn0_db` of a study."""
    from ncsimo.study.axes import SnrAxis

    if not ebn0:
        return {"snr_db": snrs(snr)}
    if snr:
        raise InputError("--ebn0 stands in place of --snr: give only one of them")
    return {"ebn0_db": values.many("--ebn0", ebn0, values.DECIBELS, partial(SnrAxis, None))}


def levels(texts: options.Texts) -> list[int]:
    from ncsimo.model.constellation import checked_levels

    found = values.many("--levels", texts or [options.DEFAULT_LEVELS], values.COUNT, checked_levels)
    return [int(count) for count in found]


def equalizer_lengths(texts: options.Texts, methods: Sequence[str] = ()) -> list[int] | None:
    from ncsimo.model.zero_forcing import checked_length

    if not texts:
        return None
    if list(methods) == ["adaptive"]:
        raise InputError("--equalizer-length is for a linear method: adaptive has no equalizer")
    return list(map(int, values.many("--equalizer-length", texts, values.COUNT, checked_length)))


def precision(text: str | None) -> float | None:
    from ncsimo._checks import positive

    if text is None:
        return None
    return values.one("--precision", text, values.SHARE, partial(positive, "precision", below=1))


def why_no_design(link: "nc.Link", levels: int, method: str) -> str | None:
    """Why `method` has no answer on `link` with any number of antennas, if it has none."""
    from ncsimo.designs.methods import METHODS

    try:
        METHODS[method].check(link, levels)
    except ValueError as error:
        if not is_refusal(error):
            raise
        return in_options(error)
    return None


def seed(text: str) -> int:
    from ncsimo.simulation.task import checked_seed

    return values.one("--seed", text, values.COUNT, checked_seed)


def threads(text: str | None) -> int | None:
    from ncsimo.simulation.engines import checked_threads

    return None if text is None else values.one("--threads", text, values.COUNT, checked_threads)


def output_format(text: str) -> str:
    return values.name("--format", text, _FORMATS)


def path(text: str) -> Path:
    """A path, with the ~ that a shell leaves alone in --out=~/file."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises for an unknown user)


def output_file(option: str, text: str, others: Others) -> Path:
    """A path that can be written, and that none of the `others`, by option, names too."""
    file = path(text)
    with blame(option):
        if not text or text.endswith(("/", os.sep)) or file.is_dir():
            raise InputError(f"{option} must name a file, got the folder {text!r}")
        if not file.parent.is_dir():
            raise InputError(f"{option}: there is no folder {str(file.parent)!r}")
        needed = [file] if file.exists() else []
        if file.is_file() or not file.exists():  # a draft or a journal is written beside it
            needed.append(file.resolve().parent)
        if not all(os.access(place, os.W_OK) for place in needed):
            raise InputError(f"{option}: no permission to write {text!r}")
        for other, texts in others.items():
            if file.resolve() in (path(each).resolve() for each in texts if each):
                raise InputError(f"{option} would overwrite {text!r}, the file of {other}")
    return file


def output_folder(option: str, text: str) -> Path:
    """A folder that can be written to, or made."""
    folder = path(text)
    with blame(option):
        nearest = next(place for place in (folder, *folder.parents) if place.exists())
    if not text or not nearest.is_dir():
        raise InputError(f"{option} must name a folder, and {text and str(nearest)!r} is not one")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{option}: no permission to write in {str(nearest)!r}")
    return folder
