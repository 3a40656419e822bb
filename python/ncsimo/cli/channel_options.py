"""The options that describe a channel, for every command. A new effect's option goes here."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

import typer

import ncsimo as nc
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import values
from ncsimo.cli.channels import Channels, Variant
from ncsimo.cli.messages import InputError, blame, unused
from ncsimo.cli.options import Texts, option
from ncsimo.cli.profiles import Antennas, Profile, correlations_in, profiles_in

_DEFAULT = "exp:4:2"
_MOST_CHANNELS = 10_000
_LIGHT_KM_PER_HOUR = 299_792_458 * 3.6

# The options that are numbers. Each is named as its field is, but with dashes.
_KINDS = {
    "delay-spread": values.DELAY,
    "symbol-rate": values.RATE,
    "roll-off": values.SHARE,
    "timing": values.Kind("a number of symbols, such as 0.1"),
    "span": values.COUNT,
    "floor": values.DECIBELS,
    "k-factor": values.DECIBELS,
    "angle": values.DEGREES,
    "spacing": values.Kind("a number of wavelengths, such as 0.5"),
    "doppler": values.Kind("a ratio to the symbol rate such as 1e-4, or a shift such as 500Hz"),
    "speed": values.SPEED,
    "carrier": values.FREQUENCY,
}
_NEEDS = {
    "timing": ("roll-off",),
    "span": ("roll-off",),
    "speed": ("carrier", "symbol-rate"),
    "carrier": ("speed",),
}
_PATHS = ("scaled", "fixed", "file"), "a 3GPP profile or a file of delays"
# The options that only some kinds of profile take.
_TAKEN_BY = {
    "delay-spread": (("scaled",), "the TDL profiles TDL-A to TDL-E"),
    "symbol-rate": (_PATHS[0], f"{_PATHS[1]}, or for a Doppler shift in hertz"),
    "roll-off": _PATHS,
    "timing": _PATHS,
    "span": _PATHS,
    "floor": (("file",), "a file"),
    "k-factor": (("typed", "file"), "tap powers or a file (TDL-D and TDL-E have their own)"),
}

_Axes = dict[str, dict[str, Any]]  # the values of each option, by their text


def _list(flag: str, help: str, default: str | None = None) -> Any:
    return option(flag, "LIST", help, default)


@dataclass(frozen=True)
class ChannelOptions:
    """The options as typed. A command takes them all through one parameter of this type."""

    profiles: Annotated[
        Texts,
        option(
            "--channel",
            "PROFILE",
            "exp:TAPS:DECAY; linear tap powers such as 0.7,0.2,0.1; TDL-A to TDL-E, TDLA30, "
            "TDLB100, TDLC300, TDLD30, EPA, EVA or ETU; or a file that holds a power delay "
            "profile. May be repeated.",
            _DEFAULT,
        ),
    ] = None
    symbol_rate: Annotated[
        Texts, _list("--symbol-rate", "Such as 20MHz, for a 3GPP profile or a file of delays.")
    ] = None
    delay_spread: Annotated[
        Texts, _list("--delay-spread", "The rms delay spread of TDL-A to TDL-E, such as 100ns.")
    ] = None
    roll_off: Annotated[
        Texts,
        _list("--roll-off", "Of a raised-cosine pulse, from 0 to 1.", "the nearest-tap model"),
    ] = None
    timing: Annotated[
        Texts,
        _list("--timing", "The sampling instant, in symbols after the earliest path.", "the best"),
    ] = None
    span: Annotated[Texts, _list("--span", "The pulse's taps on either side.", "6")] = None
    floor: Annotated[
        Texts, _list("--floor", "Drop a file's paths more than this many dB below the strongest.")
    ] = None
    k_factor: Annotated[
        Texts, _list("--k-factor", "A line of sight on the earliest path: its Rice factor in dB.")
    ] = None
    correlation: Annotated[
        Texts,
        _list(
            "--correlation",
            "Between antennas: exp:0.7, scattering:10 (degrees of spread), none, or a file that "
            "holds the matrix.",
        ),
    ] = None
    angle: Annotated[
        Texts, _list("--angle", "The scattering's centre, in degrees from broadside.", "0")
    ] = None
    spacing: Annotated[
        Texts, _list("--spacing", "Between antennas, in wavelengths, for the scattering.", "0.5")
    ] = None
    doppler: Annotated[
        Texts,
        _list("--doppler", "The greatest shift: over the symbol rate, as 1e-4, or as 500Hz."),
    ] = None
    speed: Annotated[
        Texts, _list("--speed", "Such as 120km/h, with --carrier, in place of --doppler.")
    ] = None
    carrier: Annotated[Texts, _list("--carrier", "Such as 28GHz.")] = None
    fading: Annotated[
        str,
        option(
            "--fading",
            "NAME",
            "block holds the taps still for a block of symbols; symbol draws them afresh for each.",
            "block",
        ),
    ] = "block"
    normalize: Annotated[
        bool,
        typer.Option(
            "--normalize/--no-normalize",
            help="Scale the tap powers to sum to 1, which makes the SNR the received one.",
        ),
    ] = True

    @property
    def files(self) -> dict[str, list[str]]:
        """What may name a file, which no output may then overwrite."""
        return {"--channel": self.profiles or [], "--correlation": self.correlation or []}

    @property
    def _doppler_is_in_hertz(self) -> bool:
        return any("hz" in text.lower() for text in self.doppler or ())

    def build(self, *, rate_is_shown: bool = False) -> Channels:
        """A channel for each combination of the values.

        With `rate_is_shown`, a symbol rate is accepted although the channel has no use for it.
        """
        profiles, axes = profiles_in(self.profiles or [_DEFAULT]), self._axes()
        keeps_rate = rate_is_shown or self._doppler_is_in_hertz or "speed" in axes
        taken = _taken(profiles, axes, keeps_rate)
        count = sum(math.prod(map(len, own.values())) for own in taken.values())
        if count > _MOST_CHANNELS:
            raise InputError(
                f"--channel and its options make {count:,} channels, and the most is "
                f"{_MOST_CHANNELS:,}"
            )
        variants: dict[object, Variant] = {}
        for profile, own in taken.items():
            for texts in product(*own.values()):
                cells = dict(zip(own, texts, strict=True))
                if not cells.get("correlation", "").startswith("scattering:"):
                    cells = {
                        name: cells[name] for name in cells if name not in ("angle", "spacing")
                    }
                chosen = {name: own[name][text] for name, text in cells.items()}
                cells = {"channel": profile.text, **cells}
                variants[*cells.items()] = self._variant(profile, chosen, cells, keeps_rate)
        return Channels(list(variants.values()))

    def _axes(self) -> _Axes:
        from ncsimo._checks import positive

        axes: _Axes = {}
        kinds = _KINDS | ({"doppler": values.FREQUENCY} if self._doppler_is_in_hertz else {})
        for name, kind in kinds.items():
            if texts := getattr(self, name.replace("-", "_")):
                found = values.many(f"--{name}", texts, kind, float)
                axes[name] = {values.shown(value, kind): value for value in found}
        if self.correlation:
            axes["correlation"] = correlations_in(self.correlation)
        for name in axes.keys() & {"symbol-rate", "carrier"}:
            with blame(f"--{name}"):
                for value in axes[name].values():
                    positive(name, value)
        needs = _NEEDS | ({"doppler": ("symbol-rate",)} if self._doppler_is_in_hertz else {})
        for name in axes:
            if missing := [f"--{other}" for other in needs.get(name, ()) if other not in axes]:
                raise InputError(f"--{name} {next(iter(axes[name]))} needs {' and '.join(missing)}")
            if name in ("angle", "spacing") and not any(
                each.model == "scattering" for each in axes.get("correlation", {}).values()
            ):
                raise InputError(f"--{name} is for --correlation scattering:DEGREES")
        if "speed" in axes and "doppler" in axes:
            raise InputError("--speed stands in place of --doppler: give only one of them")
        return axes

    def _variant(
        self, profile: Profile, chosen: dict[str, Any], cells: dict[str, str], keeps_rate: bool
    ) -> Variant:
        from ncsimo.model.channel import FADINGS, described, is_nearest_tap_model, settings_of

        rate = chosen.get("symbol-rate")
        if rate is None and profile.kind in ("scaled", "fixed"):
            raise InputError(f"--channel {profile.text} needs --symbol-rate, such as 20MHz")
        keywords = {
            "fading": values.name("--fading", self.fading, FADINGS),
            "normalize": self.normalize,
            "symbol_rate": None if profile.kind == "typed" else rate,
            "delay_spread": chosen.get("delay-spread"),
            "pulse": _pulse(chosen),
            "floor_db": chosen.get("floor"),
            "k_factor_db": chosen.get("k-factor"),
            "correlation": _correlation(chosen),
            "doppler": _doppler(chosen, self._doppler_is_in_hertz),
        }
        with blame("--channel"):
            channel = profile.channel(**{key: at for key, at in keywords.items() if at is not None})
        if rate and not keeps_rate and "symbol_rate" not in settings_of(channel):
            unused("--symbol-rate", f"the delays in {profile.text!r} are taps, and not times")
        more = {"speed": chosen.get("speed"), "symbol_rate": rate if keeps_rate else None}
        settings: dict[str, Any] = {key: float(at) for key, at in more.items() if at is not None}
        return Variant(described(channel, **settings), cells, rate, is_nearest_tap_model(channel))


def _taken(profiles: list[Profile], axes: _Axes, keeps_rate: bool) -> dict[Profile, _Axes]:
    """The options that apply to each profile. One that applies to none is refused."""
    taken = {profile: dict(axes) for profile in profiles}
    for name, (kinds, what) in _TAKEN_BY.items():
        others = [profile for profile in profiles if profile.kind not in kinds]
        if name not in axes or not others or (name == "symbol-rate" and keeps_rate):
            continue
        texts = ", ".join(repr(profile.text) for profile in others)
        if others == profiles:
            raise InputError(
                f"--{name} is for {what}, and --channel is {texts}: leave --{name} out"
            )
        if name in ("roll-off", "floor", "k-factor"):  # or it would pass for a fair comparison
            warn(f"--{name} is for {what}, so it does not apply to {texts}", NcsimoWarning)
        for profile in others:
            del taken[profile][name]
    return taken


def _pulse(chosen: dict[str, Any]) -> "nc.RaisedCosine | None":
    if "roll-off" not in chosen:
        return None
    keywords = {name: chosen[name] for name in ("timing", "span") if name in chosen}
    with blame("--roll-off", also=("--timing", "--span")):
        return nc.RaisedCosine(chosen["roll-off"], **keywords)


def _correlation(chosen: dict[str, Any]) -> "nc.Correlation | None":
    if "correlation" not in chosen:
        return None
    antennas: Antennas = chosen["correlation"]
    with blame("--correlation", also=("--spacing",)):
        return antennas.correlation(chosen.get("angle", 0), chosen.get("spacing", 0.5))


def _doppler(chosen: dict[str, Any], in_hertz: bool) -> float:
    """The greatest shift over the symbol rate."""
    flag, ratio = "--doppler", float(chosen.get("doppler", 0))
    if "speed" in chosen:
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
