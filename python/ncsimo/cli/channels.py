"""The channels that a command works on, and how its output tells them apart."""

import math
from collections import Counter
from typing import NamedTuple

import ncsimo as nc
from ncsimo._text import counted
from ncsimo.cli import tables
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame, say
from ncsimo.model.channel import described, settings_of
from ncsimo.model.statistics import statistics_of

_NEAREST_TAP_NOTE = "This is the nearest-tap model: --roll-off adds a real pulse's interference."


class Variant(NamedTuple):
    channel: "nc.Channel"
    cells: dict[str, str]
    """The value of each option that made it, by the flag without its dashes."""
    symbol_rate: float | None
    is_nearest_tap_model: bool


class Channels:
    """One or more channels, each under a name of its own."""

    def __init__(self, variants: list[Variant]) -> None:
        flags = dict.fromkeys(flag for variant in variants for flag in variant.cells)
        self._differing = [
            flag for flag in flags if len({variant.cells.get(flag) for variant in variants}) > 1
        ]
        self.variants: dict[str, Variant] = {}
        names = Counter(variant.channel.name for variant in variants)
        for variant in variants:
            name = variant.channel.name
            if names[name] > 1:  # as for two files of one name
                name += f" ({', '.join(filter(None, map(variant.cells.get, self._differing)))})"
            self.variants[name] = variant._replace(channel=described(variant.channel, name))
        self.each = [variant.channel for variant in self.variants.values()]
        self._model_note = _NEAREST_TAP_NOTE * any(at.is_nearest_tap_model for at in variants)

    def only(self, user: str) -> "nc.Channel":
        """The channel, for a `user` that serves just one."""
        if len(self.each) > 1:
            flags = " and ".join(f"--{flag}" for flag in self._differing)
            raise InputError(f"{user} takes one channel, and the values of {flags} make several")
        return self.each[0]

    def cells(self, name: str) -> dict[str, str]:
        """What sets the channel of that `name` apart from the others."""
        return {flag: self.variants[name].cells.get(flag, "") for flag in self._differing}

    def value_counts(self) -> dict[str, int]:
        """How many values each column of the channels' settings has, if it has several."""
        settings = [settings_of(channel) for channel in self.each]
        names = dict.fromkeys(name for each in settings for name in each)
        counts = {name: len({each.get(name) for each in settings}) for name in names}
        return {name: count for name, count in counts.items() if count > 1}

    def antennas(self, given: Given) -> list[int]:
        """The values of --antennas. The default gives way to the antennas that a file has."""
        counts: list[int] = given.numbers("--antennas")
        if "--antennas" not in given:
            ranges = [statistics_of(channel).antenna_range for channel in self.each]
            least, most = max(at[0] for at in ranges), min(at[1] for at in ranges)
            counts = list(dict.fromkeys(min(max(count, least), most) for count in counts))
        with blame("--antennas"):
            for channel in self.each:
                for count in (min(counts), max(counts)):
                    nc.Link(channel, count, math.inf)
        return counts

    def heading(self) -> str:
        """What all the channels share, as prose."""
        first = next(iter(self.variants.values())).cells
        cells = {flag: text for flag, text in first.items() if flag not in self._differing}
        shared = [cells.pop("channel")] if "channel" in cells else []
        shared += tables.phrases(cells)
        subject = "Channel" if len(self.each) == 1 else f"{len(self.each):,} channels"
        if shared:
            subject += f"{',' * (len(self.each) > 1)} {', '.join(shared)}"
        lengths = sorted({len(channel.powers) for channel in self.each})
        facts = [f"{lengths[0]} to " * (len(lengths) > 1) + counted(lengths[-1], "tap")]
        facts.append(f"{self.each[0].fading} fading")
        totals = {f"{channel.powers.sum():.4g}" for channel in self.each}
        if totals != {"1"}:
            facts.append(f"total power {totals.pop()}" if len(totals) == 1 else "not normalized")
        return tables.prose(f"{subject}: {', '.join(facts)}.", self._model_note)

    def note_beside(self, output_format: str) -> None:
        """Say on standard error what the heading would, where the output has none."""
        if output_format != "table" and self._model_note:
            say(self._model_note)
