"""The messages of errors and warnings, and the errors that a caller may take as an answer."""

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any, Self


class Message(str):
    """Text that knows which of its words are arguments, so that the command can name its options.

    A named field of the template is an argument. The others take `values`, which stay as they are.

    >>> message = Message("give a finite {snr_db}, not {!r}", "snr_db")
    >>> message, message.worded({"snr_db": "--snr"})
    ("give a finite snr_db, not 'snr_db'", "give a finite --snr, not 'snr_db'")
    """

    parts: tuple[str, ...]
    """Plain text and arguments' names, in turn."""

    def __new__(cls, template: str, *values: object) -> Self:
        parts, unused, formatter = [""], iter(values), Formatter()
        for text, name, spec, conversion in formatter.parse(template):
            parts[-1] += text
            if name:
                parts += [name, ""]
            elif name is not None:
                value = formatter.convert_field(next(unused), conversion)
                inner = value.parts if isinstance(value, Message) else [format(value, spec or "")]
                parts[-1:] = parts[-1] + inner[0], *inner[1:]
        return cls.of_parts(parts)

    @classmethod
    def of_parts(cls, parts: Iterable[str]) -> Self:
        kept = tuple(parts)
        message = str.__new__(cls, "".join(kept))
        message.parts = kept
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message.of_parts, (self.parts,)

    def worded(self, names: Mapping[str, str]) -> str:
        """With `names` in place of the arguments that it has."""
        return "".join(
            names.get(part, part) if at % 2 else part for at, part in enumerate(self.parts)
        )


def argument(name: str) -> Message:
    """An argument whose name is known only at run time, as a value for a `Message`."""
    return Message.of_parts(("", name, ""))


def message_of(error: BaseException) -> str:
    """The text of an error or a warning, as a `Message` if it was given one."""
    given = error.args[0] if len(error.args) == 1 else None
    return given if isinstance(given, Message) else str(error)


class UnreachableTargetError(ValueError):
    """No array within the limits meets the target. The message gives the floor and its cause."""
