"""``ncsimo reproduce``."""

import os
from pathlib import Path

from ncsimo._text import printable
from ncsimo.cli import values
from ncsimo.cli.channel_options import channels_of
from ncsimo.cli.given import Given, path
from ncsimo.cli.messages import InputError, blame


def run(given: Given) -> None:
    folder = _output_folder(given.text("--out"))
    channels = channels_of(given)
    profile = channels.only("reproduce")

    from ncsimo.reproduction import reproduce  # slow to load, so bad input is refused first

    written = reproduce.reproduce(
        folder,
        only=values.items("--only", given.texts("--only")) if "--only" in given else None,
        channel=profile,
        quick=bool(given.text("--quick")),
        seed=given.number("--seed"),
        threads=given.number("--threads"),
        progress=given.text("--progress"),
    )
    channels.note_beside("paths")
    print(*(printable(str(file)) for file in written), sep="\n", flush=True)


def _output_folder(text: str) -> Path:
    """A folder that can be written to, or made."""
    folder = path(text)
    with blame("--out"):
        nearest = next(place for place in (folder, *folder.parents) if place.exists())
    if not text or not nearest.is_dir():
        raise InputError(f"--out must name a folder, and {text and str(nearest)!r} is not one")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"--out: no permission to write in {str(nearest)!r}")
    return folder
