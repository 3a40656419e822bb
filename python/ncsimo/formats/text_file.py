"""A user's file as bytes, within a limit, and as text, whatever its encoding."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ncsimo import _checks
from ncsimo._errors import Message, message_of

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or a Path, got {_checks.shown(path)}")
    return Path(path).expanduser() if str(path).startswith("~/") else Path(path)


@contextmanager
def reading(what: str, path: Path) -> Iterator[str]:
    """Blames the file for what is refused inside. It gives the file's name, fit for a table."""
    try:
        yield path.name.encode(errors="replace").decode()
    except (ValueError, EOFError, MemoryError) as error:
        cause = Message("cannot read {} from {!r}: {}", what, str(path), message_of(error))
        raise ValueError(cause) from None


def read_bytes(path: Path, limit: int) -> bytes:
    with path.open("rb") as file:
        content = file.read(limit + 1)  # a pipe has no size to ask for
    if len(content) > limit:
        raise ValueError(f"it is larger than the limit of {limit / 1e6:g} MB")
    return content


def decode(content: bytes) -> str:
    """The text, less byte-order marks and the padding or end-of-file mark of old programs."""
    encoding = encoding_of(content)
    text = content.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00").replace("\x1a", "")
    if _CONTROLS.search(text):
        raise ValueError("it holds binary data, not text")
    return text


def encoding_of(content: bytes) -> str:
    """The encoding that the bytes mark or show. Any but UTF and Windows-1252 is a guess."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    unmarked = content.removeprefix(codecs.BOM_UTF8)
    return marked or _unmarked_utf16(unmarked) or _narrow_encoding(unmarked)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content.rstrip(b"\x00")[:4000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _narrow_encoding(content: bytes) -> str:
    text = content.decode("utf-8", errors="replace")
    invalid, foreign = text.count("\ufffd"), len(text) - len(text.encode("ascii", errors="ignore"))
    if 2 * invalid <= foreign:  # UTF-8 seldom comes about by chance, so the rest are stray bytes
        return "utf-8"
    # A lone µ or é gives a detector too little to go on, so ask it only about whole words.
    if word := re.search(rb"[\x80-\xff]{3}", content):
        from charset_normalizer import from_bytes

        start = content.rfind(b"\n", 0, word.start()) + 1
        if guess := from_bytes(content[start : start + 10**5]).best():
            return guess.encoding
    return "cp1252"
