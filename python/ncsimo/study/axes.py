"""The axes of a grid, from arguments that are each one value or many."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo.coding.code import Code, check_decodable
from ncsimo.model.channel import Channel, described, settings_of
from ncsimo.model.link import SNR_RANGE_DB, checked_snr_db
from ncsimo.model.zero_forcing import checked_length

DEFAULT_LEVELS = 4
_Entry = TypeVar("_Entry")


def axis(name: str, values: object, check: Callable[..., _Entry], *limits: object) -> list[_Entry]:
    """A value that is repeated counts once. A `check` with `limits` takes the name first."""
    entries = one_or_many(name, values)
    return list(dict.fromkeys(check(name, x, *limits) if limits else check(x) for x in entries))


def one_or_many(name: str, values: object) -> list[object]:
    lone = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0
    if lone or not isinstance(values, Iterable):
        return [values.item() if isinstance(values, np.ndarray) else values]
    entries = list(islice(values, _checks.MAX_GRID_POINTS + 1))
    if not entries:
        complaint = f"must have at least one value, got {_checks.shown(values)}"
        raise ValueError(_checks.about(name, complaint))
    check_size(len(entries), f"{name} alone has more")
    return entries


def check_size(points: int, excess: str = "") -> None:
    if points > _checks.MAX_GRID_POINTS:
        excess = excess or f"its axes make {points:,}"
        raise ValueError(f"a grid may have {_checks.MAX_GRID_POINTS:,} points, but {excess}")


def labelled(name: str, values: object) -> list[tuple[str | None, object]]:
    """Each entry with its label, which is None unless it came in a mapping."""
    pairs: list[tuple[str | None, object]] = []
    for entry in one_or_many(name, values):
        if isinstance(entry, Mapping):
            pairs += [(_checks.text(f"a label in {name}", at), each) for at, each in entry.items()]
        else:
            pairs.append((None, entry))
    if not pairs:
        raise ValueError(f"{name} must have at least one value, got {_checks.shown(values)}")
    return pairs


def channel_axis(channels: object) -> list[Channel]:
    """Each channel bears the name that its rows will have."""
    given = []
    for label, entry in labelled("channel", channels):
        channel = _checks.instance(f"channel[{label!r}]" if label else "channel", entry, Channel)
        given.append(described(channel, label) if label else channel)
    # Two delay spreads may round to equal taps, and each still needs its rows.
    distinct = {(each, each.name, *settings_of(each).items()): each for each in given}
    return named_apart(distinct.values())


def named_apart(channels: Iterable[Channel]) -> list[Channel]:
    """The channels, with a number after any name that an earlier one has."""
    named: dict[str, Channel] = {}
    for channel in channels:
        name, number = channel.name, 1
        while name in named:
            number += 1
            name = f"{channel.name} ({number})"
        named[name] = channel if number == 1 else described(channel, name)
    return list(named.values())


def option_axes(equalizer_length: object, **others: object) -> dict[str, list[int | None]]:
    """The methods' options, of which None is a method's default."""

    def checked(name: str, value: object, most: int) -> int | None:
        return None if value is None else _checks.whole(name, value, 1, most)

    lengths = axis("equalizer_length", equalizer_length, checked_length)
    rest = {name: axis(name, values, checked, 10**6) for name, values in others.items()}
    return {"equalizer_length": lengths} | rest


def code_axis(codes: object) -> list[Code | None]:
    """None is the link without a code."""

    def checked(code: Any) -> Any:
        _checks.effect("code", code, Code, "Code.nr_ldpc(512, 1024)")
        if code is not None:
            check_decodable(code)
        return code

    return axis("code", codes, checked)


def ebn0_db_of(snr_db: float, bits: float) -> float:
    """The SNR at one antenna over a symbol's bits. Rounding gives back what was typed."""
    return round(snr_db - 10 * math.log10(bits), 10) + 0.0


class SnrAxis:
    """The SNRs, or the values of Eb/N0, which give another SNR for each number of levels."""

    def __init__(self, snr_db: object, ebn0_db: object) -> None:
        if (snr_db is None) == (ebn0_db is None):
            got = "neither" if snr_db is None else "both"
            raise TypeError(Message("give either {snr_db} or {ebn0_db}, got {}", got))
        self.per_bit = snr_db is None
        if self.per_bit:
            self.values = axis("ebn0_db", ebn0_db, _checked_ebn0_db)
        else:
            self.values = axis("snr_db", snr_db, checked_snr_db)

    def snr_db(self, value: float, *, bits: float) -> float:
        return value + 10 * math.log10(bits) if self.per_bit else value


def _checked_ebn0_db(ebn0_db: object) -> float:
    value = _checks.real("ebn0_db", ebn0_db)
    low = SNR_RANGE_DB[0]
    high = math.floor(ebn0_db_of(SNR_RANGE_DB[1], math.log2(_checks.MAX_LEVELS)))
    if not (low <= value <= high or value == math.inf):
        complaint = "{ebn0_db} must be from {} to {} dB, or inf, got {:g}"
        raise ValueError(Message(complaint, low, high, value))
    return value
