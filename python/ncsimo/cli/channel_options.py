"""A channel for each combination of the channel's options, and how output tells them apart."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import ncsimo as nc
from ncsimo._text import counted
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import tables, units, values
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame, say, unused
from ncsimo.cli.options import CHANNEL, OPTIONS
from ncsimo.cli.profiles import Profile, arrays_in, correlations_in, delays_in, profiles_in
from ncsimo.model.array import PATTERNS
from ncsimo.model.channel import FADINGS, described, settings_of
from ncsimo.model.statistics import statistics_of

_MOST_CHANNELS = 10_000
_LIGHT_KM_PER_HOUR = 299_792_458 * 3.6
_NEAREST_TAP_NOTE = "This is the nearest-tap model: --roll-off adds a real pulse's interference."

_NEEDS = {
    "timing": ("roll-off",),
    "span": ("roll-off",),
    "speed": ("carrier", "symbol-rate"),
    "carrier": ("speed",),
}
_PATHS = ("scaled", "fixed", "clustered", "file", "data"), "a 3GPP profile or a file"
_CLUSTERS = ("clustered",), "CDL-A to CDL-E"
_DATA = ("data",), "a .npy, .npz or .mat file of complex gains"
# The options that only some kinds of profile take.
_TAKEN_BY = {
    "delay-spread": (("scaled", "clustered"), "the TDL profiles TDL-A to TDL-E, and the CDLs"),
    "symbol-rate": (_PATHS[0], f"{_PATHS[1]}, or for a Doppler shift in hertz"),
    "roll-off": _PATHS,
    "timing": _PATHS,
    "span": _PATHS,
    "floor": (("file", "data"), "a file"),
    "k-factor": (("typed", "file"), "tap powers or a file of them (a 3GPP profile has its own)"),
    "array": _CLUSTERS,
    "pattern": _CLUSTERS,
    "subcarrier-spacing": _DATA,
    "variable": _DATA,
    "delays": _DATA,
    "normalize": _DATA,
    "correlation": (("typed", "scaled", "fixed", "file"), "a profile that has no array or gains"),
}
_OPTIONAL_EFFECTS = ("roll-off", "floor", "k-factor", "correlation", "normalize")

_Axes = dict[str, dict[str, Any]]  # the values of each option, by their text


class Variant(NamedTuple):
    channel: "nc.Channel"
    cells: dict[str, str]
    """The value of each option that made it, by the flag without its dashes."""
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


def channels_of(given: Given, *, rate_is_shown: bool = False) -> Channels:
    """With `rate_is_shown`, a symbol rate is accepted although the channel has no use for it."""
    profiles, axes = profiles_in(given.texts("--channel")), _axes(given)
    keeps_rate = rate_is_shown or _doppler_is_in_hertz(given) or "speed" in axes
    taken = _taken(profiles, axes, keeps_rate)
    count = sum(math.prod(map(len, own.values())) for own in taken.values())
    if count > _MOST_CHANNELS:
        raise InputError(
            f"--channel and its options make {count:,} channels, and the most is {_MOST_CHANNELS:,}"
        )
    variants: dict[object, Variant] = {}
    for profile, own in taken.items():
        for texts in product(*own.values()):
            cells = dict(zip(own, texts, strict=True))
            cells = {name: cells[name] for name in cells if _applies(name, cells.values())}
            chosen = {name: own[name][text] for name, text in cells.items()}
            cells = {"channel": profile.text, **cells}
            variants[*cells.items()] = _variant(given, profile, chosen, cells, keeps_rate)
    return Channels(list(variants.values()))


def _applies(name: str, texts: Iterable[str]) -> bool:
    """Whether an option has a use beside these values of --correlation and --array."""
    users = {"angle": "scattering:", "spacing": "scattering:|linear$|planar:"}
    return name not in users or any(re.match(users[name], text) for text in texts)


def _doppler_is_in_hertz(given: Given) -> bool:
    return any("hz" in text.lower() for text in given.texts("--doppler"))


def _axes(given: Given) -> _Axes:
    axes: _Axes = {}
    for option in CHANNEL:
        flag, kind = option.flag, option.kind
        if flag == "--doppler" and _doppler_is_in_hertz(given):
            kind = units.SHIFT
            found = values.many(flag, given.texts(flag), kind, float)
        else:
            found = given.numbers(flag) if kind is not units.PLAIN else []
        if found:
            axes[flag[2:]] = {values.shown(value, kind): value for value in found}
    named: _Axes = {
        "correlation": correlations_in(given.texts("--correlation")),
        "array": arrays_in(given.texts("--array")),
        "pattern": {name: name for name in given.names("--pattern", PATTERNS)},
        "variable": {name: name for name in given.texts("--variable")},
        "delays": {text: delays_in(text) for text in given.texts("--delays")},
        "normalize": {text: text for text in ["draw"] if given.text("--normalize") == text},
    }
    axes |= {name: found for name, found in named.items() if found}
    needs = _NEEDS | ({"doppler": ("symbol-rate",)} if _doppler_is_in_hertz(given) else {})
    for name in axes:
        if missing := [f"--{other}" for other in needs.get(name, ()) if other not in axes]:
            raise InputError(f"--{name} {next(iter(axes[name]))} needs {' and '.join(missing)}")
        if not _applies(name, [*axes.get("correlation", ()), *axes.get("array", ())]):
            others = ", or --array linear or planar:ROWS" * (name == "spacing")
            raise InputError(f"--{name} is for --correlation scattering:DEGREES{others}")
    if "speed" in axes and "doppler" in axes:
        raise InputError("--speed stands in place of --doppler: give only one of them")
    return axes


def _variant(
    given: Given, profile: Profile, chosen: dict[str, Any], cells: dict[str, str], keeps_rate: bool
) -> Variant:
    rate = chosen.get("symbol-rate")
    if rate is None and profile.kind in ("scaled", "fixed", "clustered"):
        raise InputError(f"--channel {profile.text} needs --symbol-rate, such as 20MHz")
    keywords = {OPTIONS[f"--{name}"].keyword: value for name, value in chosen.items()}
    if "roll_off" in keywords:
        with blame("--roll-off"):
            keywords["pulse"] = nc.RaisedCosine(**_popped(keywords, "roll_off", "timing", "span"))
    if make := keywords.get("correlation"):
        with blame("--correlation"):
            keywords["correlation"] = make(**_popped(keywords, "angle_deg", "spacing"))
    if make := keywords.get("array"):
        with blame("--array"):
            keywords["array"] = make(**_popped(keywords, "spacing", "pattern"))
    elif profile.kind == "clustered":
        raise InputError(f"--channel {profile.text} needs --array, such as linear or planar:8")
    _popped(keywords, "speed", "carrier")
    keywords |= {
        "fading": given.name("--fading", FADINGS),
        "normalize": chosen.get("normalize", given.text("--normalize") is not False),
        "symbol_rate": None if profile.kind == "typed" else rate,
        "doppler": _doppler(chosen, _doppler_is_in_hertz(given)) or None,
    }
    with blame("--channel"):
        channel = profile.channel(**{key: at for key, at in keywords.items() if at is not None})
    has_times = "symbol_rate" in settings_of(channel)
    is_nearest_tap_model = has_times and channel.pulse is None
    if rate and not keeps_rate and not has_times and profile.kind == "file":
        unused("--symbol-rate", f"the delays in {profile.text!r} are taps, and not times")
    more = {"speed": chosen.get("speed"), "symbol_rate": rate if keeps_rate else None}
    settings: dict[str, Any] = {key: float(at) for key, at in more.items() if at is not None}
    return Variant(described(channel, **settings), cells, is_nearest_tap_model)


def _taken(profiles: list[Profile], axes: _Axes, keeps_rate: bool) -> dict[Profile, _Axes]:
    """The options that apply to each profile. One that applies to none is refused."""
    taken = {profile: dict(axes) for profile in profiles}
    for name, (kinds, what) in _TAKEN_BY.items():
        others = [profile for profile in profiles if profile.kind not in kinds]
        if name not in axes or not others or (name == "symbol-rate" and keeps_rate):
            continue
        texts = ", ".join(repr(profile.text) for profile in others)
        flag = f"--{name}" + " draw" * (name == "normalize")
        if others == profiles:
            raise InputError(f"{flag} is for {what}, and --channel is {texts}: leave {flag} out")
        if name in _OPTIONAL_EFFECTS:  # or it would pass for a fair comparison
            warn(f"{flag} is for {what}, so it does not apply to {texts}", NcsimoWarning)
        for profile in others:
            del taken[profile][name]
    return taken


def _popped(keywords: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: keywords.pop(name) for name in names if name in keywords}


def _doppler(chosen: dict[str, Any], in_hertz: bool) -> float:
    """The greatest shift over the symbol rate."""
    flag, ratio = "--doppler", float(chosen.get("doppler", 0))
    if "speed" in chosen:
        if chosen["carrier"] < chosen["symbol-rate"] / 2:
            raise InputError("--carrier is below half of --symbol-rate: check the units of both")
        flag, ratio = "--speed", chosen["speed"] / _LIGHT_KM_PER_HOUR * chosen["carrier"]
    if "speed" in chosen or in_hertz:
        shift, ratio = ratio, ratio / chosen["symbol-rate"]
        if not 0 <= ratio <= 0.5:
            raise InputError(
                f"{flag} must give a shift from 0 to half of --symbol-rate, got {shift:.4g} Hz"
            )
    elif not 0 <= ratio <= 0.5:
        advice = f": for hertz write {ratio:g}Hz, with --symbol-rate" if ratio > 0 else ""
        raise InputError(
            f"--doppler is the greatest shift over the symbol rate, from 0 to 0.5, got "
            f"{ratio:g}{advice}"
        )
    return ratio
