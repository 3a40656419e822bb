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

# Forms that hold no table that we read, by patterns of first bytes, text, or an archive's names.
BINARY_FORMS = {
    r"\AMATLAB \d\.\d MAT-file": "a MATLAB .mat file",
    r"\A\x89HDF": "an HDF5 or MATLAB .mat file",
    r"\A\x93NUMPY": "a NumPy .npy file",
    r"\A\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password",
    r"\A\x1f\x8b": "compressed with gzip",
    r"\A(?-i:PAR1)": "a Parquet file",
    r"\A%PDF-": "a PDF document",
}
TEXT_FORMS = {
    r'\A\s*(?:\{\s*"|\[\s*[-\[{0-9][-+.,\d\se\[\]]*(?:\Z|[{"]))': "JSON",
    r"\\begin\{(?:tabular|longtable|array)|&.*\\\\\s*$": "a LaTeX table",
    r"\A\s*<(?:\?xml|!doctype|html|table)": "XML or HTML",
    r"\A# Created by Octave": "an Octave .mat file",
}
ARCHIVE_FORMS = {
    r"\.npy$": "a NumPy .npz file",
    r"content\.xml$": "an OpenDocument file",
    r"workbook\.bin$": "an .xlsb workbook",
}


class FormError(ValueError):
    """The file is of a form that is not read. A caller may add a way on of its own."""

    def __init__(self, form: str) -> None:
        super().__init__(f"it is {form}: save the table as CSV or as an ordinary .xlsx workbook")


def refuse(forms: dict[str, str], text: str) -> None:
    for pattern, form in forms.items():
        if re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            raise FormError(form)


def checked_path(path: object, name: str = "path") -> Path:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        error = ValueError if isinstance(text, str) else TypeError
        raise error(_checks.about(name, f"must be the path of a file, got {_checks.shown(path)}"))
    return Path(os.path.expanduser(text))  # noqa: PTH111, since Path's raises on "~x.db"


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
