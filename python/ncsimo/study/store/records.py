"""The values that a store holds, and their JSON."""

import hashlib
import json
from dataclasses import astuple
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

from ncsimo._errors import Message
from ncsimo._estimate import Estimate, estimate_of
from ncsimo._value import record
from ncsimo._warnings import Notice
from ncsimo.analysis.ser import SerResult
from ncsimo.designs.simulated_sizing import Sizing
from ncsimo.model.channel import Channel, settings_of
from ncsimo.model.constellation import Constellation, abilities_of
from ncsimo.model.scheme import scheme_from
from ncsimo.simulation.measures import tally_from
from ncsimo.simulation.tally import Tally
from ncsimo.study.grid import Case

_RESULT_FIELDS = ("model", "log10_ser", "log10_low", "log10_high", "log10_ber")
text = json.JSONEncoder(separators=(",", ":")).encode  # whose floats read back to the last bit


class Counts(NamedTuple):
    """A simulation at one moment: its first `chunks` chunks, and any part of the next."""

    whole: Tally
    chunks: int
    tail: Tally | None
    seconds: float
    stopped_by: str | None

    @property
    def tally(self) -> Tally:
        return self.whole if self.tail is None else self.whole + self.tail

    def columns(self) -> tuple[object, ...]:
        tail = None if self.tail is None else text(self.tail.record())
        return text(self.whole.record()), self.chunks, tail, self.seconds, self.stopped_by

    @classmethod
    def from_columns(cls, whole: str, chunks: int, tail: str | None, *rest: Any) -> Self:
        if not (tally := tally_from(json.loads(whole))):
            raise ValueError(f"{whole[:60]} is no tally")
        return cls(tally, chunks, tally_from(json.loads(tail)) if tail else None, *rest)


def digest(*parts: object) -> str:
    return hashlib.sha256(text(parts).encode()).hexdigest()


def stamp(method_version: int) -> str:
    """What the column `release` holds. Version 1 of each method is that of release 0.1.0."""
    return "0.1.0" if method_version == 1 else str(method_version)


@lru_cache(maxsize=64)
def channel_columns(channel: Channel) -> tuple[str, str, str, str]:
    """The key, the fading, the powers and the rest of the record."""
    rest = record(channel)
    fading, powers = rest.pop("fading", "block"), rest.pop("powers")
    return digest(fading, powers, *[rest] * bool(rest))[:16], fading, text(powers), text(rest)


def label_columns(channel: Channel) -> tuple[str, str]:
    """The name and the settings, which equal channels need not share."""
    return channel.name, text(dict(sorted(settings_of(channel).items())))


def options_text(case: Case) -> str:
    """What has no column of its own: the code's record, and the method's further options."""
    options = case.options | ({"code": record(case.code)} if case.code else {})
    options.pop("equalizer_length", None)
    return text(options) if options else "{}"


def options_from(stored: str) -> dict[str, Any]:
    """As fields of a `Case`. A code's record has all that a row needs of it."""
    options = json.loads(stored)
    if code := options.get("code"):
        options["code"] = SimpleNamespace(name=code["name"], rate=code["k"] / code["n"])
    return dict(options)


@lru_cache(maxsize=64)
def scheme_text(scheme: Constellation) -> str:
    """The record. A linear scheme's has its delay too, as in every store so far."""
    linear = {"energies": [], "equalizer": [], "thresholds": [], "delay": 0}
    return text((linear if abilities_of(scheme).exact_ser else {}) | record(scheme))


@lru_cache(maxsize=64)
def scheme_from_text(stored: str) -> Any:
    return scheme_from(json.loads(stored))


def sizing_columns(sizing: Sizing) -> tuple[object, ...]:
    antennas, low, high, scheme, result, note = sizing
    if isinstance(result, SerResult):
        fields = dict(zip(_RESULT_FIELDS, astuple(result), strict=True))
    else:
        fields = estimate_of(result)._asdict()
    return antennas, low, high, scheme_text(scheme), text(fields | {"note": parts(note)}), note


def sizing_from_columns(*columns: Any) -> Sizing:
    antennas, low, high, scheme, stored, note = columns
    fields = json.loads(stored)
    result: Any
    if tally := tally_from(fields):  # as version 2 has it
        result = tally.estimate()
    elif "value" in fields:
        result = Estimate(*(fields[name] for name in Estimate._fields))
    else:
        result = SerResult(*(fields[name] for name in _RESULT_FIELDS))
    note = Message.of_parts(fields.get("note", [note]))
    return Sizing(antennas, low, high, scheme_from_text(scheme), result, note)


def notices_from(stored: str) -> list[Notice]:
    return [(kind, Message.of_parts(parts)) for kind, *parts in json.loads(stored)]


def parts(message: str) -> tuple[str, ...]:
    """Plain text and arguments' names in turn, so that the command can still name its options."""
    return Message("{}", message).parts
