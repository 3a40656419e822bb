"""Errors and warnings as plain messages on standard error, in the words of the command line."""

import io
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ncsimo._errors import Message, message_of
from ncsimo._text import printable
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli.options import FLAGS

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
ERASE_LINE = "\r\x1b[2K"  # which may hold the progress bar

_WORDS = FLAGS | {
    "spread_deg": "the scattering",
    "pulse": "--roll-off",
    "normalize=False": "--no-normalize",
}


class InputError(Exception):
    """Bad input. Its arguments are a message that names the option, and any lines of detail."""


def in_options(message: BaseException | str) -> str:
    """An error, a warning or a note of the library's, with options for the arguments it names.

    >>> in_options(Message("give a finite {snr_db}, or use {estimator='statistic'}"))
    'give a finite --snr, or use --estimator statistic'
    """
    if isinstance(message, OSError) and message.strerror:
        name = "" if message.filename is None else f": {str(message.filename)!r}"
        return message.strerror + name
    text = message if isinstance(message, str) else message_of(message)
    if not isinstance(text, Message):
        return text
    return text.worded({field: _as_typed(field) for field in text.parts[1::2]})


def _as_typed(field: str) -> str:
    """A field is an argument's name, alone or with its value."""
    name, _, value = field.partition("=")
    if field in _WORDS or name not in _WORDS:
        return _WORDS.get(field, field)
    return " ".join([_WORDS[name], value.strip("'")])


def is_refusal(error: ValueError) -> bool:
    """Whether the library refused its input. A failed calculation, as in numpy, is no refusal."""
    return type(error) is ValueError or type(error).__module__.startswith("ncsimo.")


@contextmanager
def blame(flag: str) -> Iterator[None]:
    """Report what the library refuses here as a fault in `flag`, unless it names another."""
    try:
        yield
    except (ValueError, TypeError, OSError) as error:
        message = in_options(error)
        raise InputError(message if message.startswith("--") else f"{flag}: {message}") from None


def unused(flag: str, reason: str) -> None:
    """Warn of an option that changes nothing."""
    warn(f"{flag} has no effect: {reason}", NcsimoWarning)


def wrapped(text: str, width: int) -> str:
    """`text` with a hanging indent. Options, numbers and paths stay whole."""
    return textwrap.fill(
        text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def say(message: str) -> None:
    """Print to standard error: one line in a log, and wrapped between words on a terminal."""
    text = printable(message)
    if sys.stderr.isatty():
        text = ERASE_LINE + wrapped(text, shutil.get_terminal_size().columns)
    print(text, file=sys.stderr, flush=True)


@contextmanager
def reported() -> Iterator[None]:
    """Print each warning once, and end on an error with its message and its exit status."""
    seen: set[str] = set()

    def show(message: Warning | str, *place: object, **more: object) -> None:
        if (text := in_options(message)) not in seen:
            seen.add(text)
            say(f"Warning: {text}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", NcsimoWarning)
        warnings.showwarning = show
        try:
            yield
        except KeyboardInterrupt:  # while typer loads, which later ends on it in silence
            say("Interrupted.")
            sys.exit(INTERRUPTED)
        except InputError as error:
            _fail(BAD_INPUT, *error.args)
        except ValueError as error:
            if not is_refusal(error):
                raise
            _fail(BAD_INPUT, in_options(error))
        except OSError as error:
            # Output that found no room would fail again at exit, with a traceback.
            try:
                sys.stdout.flush()
            except OSError:
                sys.stdout = io.StringIO()
            _fail(FAILED, in_options(error))


def _fail(status: int, message: str, *details: str) -> NoReturn:
    say(f"Error: {message}")
    for detail in details:
        say(f"  {detail}")
    sys.exit(status)
