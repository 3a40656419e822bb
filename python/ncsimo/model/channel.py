"""The multipath channel."""

import math
import os
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats, about
from ncsimo._errors import Message
from ncsimo._text import counted
from ncsimo._value import Record, Value
from ncsimo.formats import text_file
from ncsimo.formats.profile_file import Profile, profile_in
from ncsimo.model import given_draws, naming, profile, rays, standard_profiles
from ncsimo.model.array import AntennaArray, array_settings
from ncsimo.model.correlation import Correlation, correlation_from, correlation_settings, steering
from ncsimo.model.draws import Draws, DrawsKey, GivenDraws, draws_with
from ncsimo.model.paths import Paths, Taps, sampled, sums_to_one
from ncsimo.model.profile import tap_fields
from ncsimo.model.pulse import RaisedCosine

Fading = Literal["block", "symbol"]
FADINGS: tuple[Fading, ...] = ("block", "symbol")


class Channel(Value):
    """Taps one symbol apart. By default they are Rayleigh and independent, as in the paper.

    Args:
        powers: The whole mean power g_l of each tap, linear. Up to 256 of them.
        fading: ``"block"`` holds the taps constant for a block of symbols, as the paper does.
            ``"symbol"`` draws them afresh for each symbol.
        normalize: Scale the taps' powers to sum to 1, which makes the SNR the received one.
        k_factor_db: A line of sight on the earliest tap or path, over its scattered power.
        correlation: Between the antennas.
        doppler: The greatest Doppler shift over the symbol rate, from 0 to 0.5. Within a block
            the scattered taps then have the correlation J₀(2π·doppler·lag).
        name: For tables and figures, and no part of equality. The default tells the arguments.

    >>> Channel([3, 1])
    Channel(powers=[0.75, 0.25], fading='block')
    >>> Channel([3, 1], k_factor_db=9, doppler=1e-3).name
    '0.75,0.25, K-factor 9 dB, Doppler 0.001'
    """

    powers: Floats
    fading: Fading
    pulse: RaisedCosine | None
    """With the timing that was chosen."""
    correlation: Correlation | None
    doppler: float
    _paths: Paths | None
    """Kept only where the powers do not tell all: with a pulse, or a line of sight."""
    _steered: bool = False
    """The line of sight follows the phases of R. In stores of versions 1 and 2 it never does."""
    _draws: DrawsKey | None = None
    """Set for rays and for a user's draws. The other fields then tell only of their mean."""
    _data: Draws | None = None
    _description: naming.Description
    _DEFAULTS = (
        ("fading", "block"),
        ("pulse", None),
        ("correlation", None),
        ("doppler", 0.0),
        ("paths", None),
    )

    def __init__(
        self,
        powers: ArrayLike,
        *,
        fading: str = "block",
        normalize: bool = True,
        k_factor_db: float | None = None,
        correlation: Correlation | None = None,
        doppler: float = 0.0,
        name: str | None = None,
    ) -> None:
        taps = profile.checked_powers(powers, _checks.MAX_TAPS)
        paths = Profile(np.arange(float(len(taps))), taps)
        self._set(**tap_fields(paths, None, k_factor_db, normalize))
        source = naming.name_of_taps(taps)
        self._finish(name, source, fading, correlation, doppler, k_factor_db=k_factor_db)

    @classmethod
    def exponential(
        cls,
        taps: int,
        decay: float,
        *,
        fading: str = "block",
        normalize: bool = True,
        k_factor_db: float | None = None,
        correlation: Correlation | None = None,
        doppler: float = 0.0,
        name: str | None = None,
    ) -> Self:
        """The profile g_l ∝ exp(−decay·l), for l = 0 … taps−1. The keywords are `Channel`'s.

        >>> Channel.exponential(taps=2, decay=0).powers
        array([0.5, 0.5])
        """
        count = _checks.whole("taps", taps, 1, _checks.MAX_TAPS)
        rate = _checks.real("decay", decay)
        if not 0 <= rate < math.inf:
            raise ValueError(f"decay must be finite and not negative, got {rate:g}")
        powers = [math.exp(-rate * tap) for tap in range(count)]
        channel = cls(powers, normalize=normalize, k_factor_db=k_factor_db)
        source = f"exp:{count}:{rate:g}"
        return channel._finish(name, source, fading, correlation, doppler, k_factor_db=k_factor_db)

    @classmethod
    def standard(
        cls,
        profile: str | None = None,
        /,
        *,
        symbol_rate: float,
        delay_spread: float | None = None,
        array: AntennaArray | None = None,
        fading: str = "block",
        normalize: bool = True,
        pulse: RaisedCosine | None = None,
        correlation: Correlation | None = None,
        doppler: float = 0.0,
        name: str | None = None,
    ) -> Self:
        """A 3GPP profile, whose paths become taps as in `from_paths`.

        Args:
            profile: CDL-A to CDL-E, TDL-A to TDL-E, TDLA30, TDLB100, TDLC300, TDLD30, EPA, EVA or
                ETU, in any letter case, with or without dashes. Left out, it is `name`.
            symbol_rate: In hertz.
            delay_spread: The rms delay spread in seconds, for CDL and TDL-A to TDL-E alone.
            array: The receiver's, for CDL alone, whose rays reach it as on the uplink.
            normalize: If False, a path of 0 dB has a power of 1.

        >>> Channel.standard("EPA", symbol_rate=5e6).powers.round(3)
        array([0.94 , 0.057, 0.003])
        """
        if profile is None:
            profile, name = name, None
        source = standard_profiles.checked_name(profile)
        paths = standard_profiles.standard_profile(source, symbol_rate, delay_spread)
        numbers = {"symbol_rate": paths.symbol_rate, "delay_spread": delay_spread}
        if source in standard_profiles.CLUSTERED_NAMES:
            _refuse_effects(source, fading=fading, correlation=correlation, doppler=doppler)
            clusters = rays.standard_clusters(source)
            channel = cls._of(**rays.ray_fields(paths, clusters, array, pulse, normalize))
        elif array is None:
            channel = cls._of(**tap_fields(paths, pulse, None, normalize))
        else:
            remedy = (
                "{} has no angles, so leave {array} out and give a {correlation}, or take a CDL"
            )
            raise ValueError(Message(remedy, source))
        numbers |= array_settings(array) if array else {}
        return channel._finish(name, source, fading, correlation, doppler, pulse, **numbers)

    @classmethod
    def from_paths(
        cls,
        delays: ArrayLike,
        powers: ArrayLike,
        *,
        symbol_rate: float,
        fading: str = "block",
        normalize: bool = True,
        pulse: RaisedCosine | None = None,
        k_factor_db: float | None = None,
        floor_db: float | None = None,
        correlation: Correlation | None = None,
        doppler: float = 0.0,
        name: str | None = None,
    ) -> Self:
        """Paths at any delays, which fade independently. The other keywords are `Channel`'s.

        Args:
            delays: In seconds. They count from the earliest.
            powers: Linear. A path of no power is left out.
            symbol_rate: In hertz.
            pulse: Spreads each path over the taps, and so correlates them. None is the
                nearest-tap model: a path τ late adds its power to tap ⌊τ·symbol_rate + ½⌋.
            floor_db: Drop the paths that are more than this far below the strongest.

        >>> pulse = RaisedCosine(0.5, span=1, timing=0)
        >>> Channel.from_paths([0, 50e-9], [3, 1], symbol_rate=1e7, pulse=pulse).powers.round(3)
        array([0.004, 0.896, 0.096, 0.004])
        """
        given = profile.profile_of_arrays(delays, powers, symbol_rate)
        paths = profile.above_floor(given, floor_db)
        channel = cls._of(**tap_fields(paths, pulse, k_factor_db, normalize))
        numbers = {"symbol_rate": symbol_rate, "k_factor_db": k_factor_db, "floor_db": floor_db}
        source = counted(len(paths.delays), "path")
        return channel._finish(name, source, fading, correlation, doppler, pulse, **numbers)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        *,
        symbol_rate: float | None = None,
        fading: str = "block",
        normalize: bool = True,
        pulse: RaisedCosine | None = None,
        k_factor_db: float | None = None,
        floor_db: float | None = None,
        correlation: Correlation | None = None,
        doppler: float = 0.0,
        name: str | None = None,
    ) -> Self:
        r"""A power delay profile from CSV, TSV, text in columns or .xlsx, of 10 MB at most.

        The header gives the units: ``delay_ns,power_db``, ``Delay (µs);Power (dB)``,
        ``tap,power``, or none above a lone column of linear powers. Where the meaning is in doubt,
        a ValueError says how to settle it. The other keywords are those of `from_paths`.

        Args:
            path: The file.
            symbol_rate: In hertz. Needed where the delays are times, and unused otherwise.
            normalize: If False, a path of 0 dB has a power of 1.

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "office.csv")
        ...     _ = path.write_text("delay_ns,power_db\n0,0\n100,-10\n")
        ...     Channel.from_file(path, symbol_rate=20e6, normalize=False).powers
        array([1. , 0. , 0.1])
        """
        file = text_file.checked_path(path)
        rate = None if symbol_rate is None else profile.checked_quantity("symbol_rate", symbol_rate)
        with text_file.reading("a profile", file) as source:
            rows = profile_in(text_file.read_bytes(file, _checks.MAX_PROFILE_BYTES), rate)
            paths = profile.above_floor(rows, floor_db)
            channel = cls._of(**tap_fields(paths, pulse, k_factor_db, normalize))
        numbers = {"symbol_rate": paths.symbol_rate, "k_factor_db": k_factor_db}
        numbers |= {"floor_db": floor_db}
        return channel._finish(name, source, fading, correlation, doppler, pulse, **numbers)

    @classmethod
    def from_rays(
        cls,
        delays: ArrayLike,
        powers: ArrayLike,
        azimuths_deg: ArrayLike,
        zeniths_deg: ArrayLike,
        *,
        array: AntennaArray,
        symbol_rate: float,
        pulse: RaisedCosine | None = None,
        normalize: bool = True,
        floor_db: float | None = None,
        name: str | None = None,
        **effects: object,
    ) -> Self:
        """A ray tracer's output for one position. Each draw gives each ray a uniform phase.

        The azimuths of arrival count from x towards y, and the zeniths from straight up. Up to
        4,096 rays are served. The rest is as in `from_paths`, but that `effects` such as `doppler`
        are refused.

        >>> Channel.from_rays(
        ...     [0, 1e-7], [3, 1], [0, 40], [90, 95], array=AntennaArray.planar(8), symbol_rate=1e7
        ... ).name
        '2 rays, 10 MBd, panel of 8 rows'
        """
        _refuse_effects("rays", **effects)
        angles = azimuths_deg, zeniths_deg
        paths, clusters = rays.traced_rays(delays, powers, angles, symbol_rate, floor_db)
        channel = cls._of(**rays.ray_fields(paths, clusters, array, pulse, normalize))
        numbers = {"symbol_rate": symbol_rate, "floor_db": floor_db, **array_settings(array)}
        source = counted(len(clusters), "ray")
        return channel._finish(name, source, "block", None, 0, pulse, **numbers)

    @classmethod
    def from_draws(
        cls,
        gains: ArrayLike,
        *,
        delays: ArrayLike | None = None,
        symbol_rate: float | None = None,
        pulse: RaisedCosine | None = None,
        normalize: bool | Literal["draw"] = True,
        name: str | None = None,
        **effects: object,
    ) -> Self:
        """Measured or simulated draws. The SER is the mean over just these.

        Args:
            gains: Complex, as draws × antennas × paths, or antennas × paths for one draw, or
                Sionna's `a` of one link. A link with M antennas takes the first M.
            delays: In seconds: one row, or one for each draw. A path is padding if its delay is −1
                or NaN. With no delays, the paths are taps one symbol apart.
            symbol_rate: In hertz, to go with `delays`.
            pulse: As in `from_paths`. If it has no timing, each draw is sampled at its own best
                instant, and its strongest tap is put at the same index.
            normalize: True makes the mean power of all draws 1, and "draw" that of each.
            effects: `doppler`, `correlation` and the like, which are refused.

        >>> Channel.from_draws([[3j, 1], [3, -1j]]).powers
        array([0.9, 0.1])
        """
        _refuse_effects("draws", **effects)
        fields = given_draws.fields_of_gains(gains, delays, symbol_rate, pulse, normalize)
        rate = None if delays is None else symbol_rate
        source = counted(fields["_draws"].count, "draw")
        return cls._of(**fields)._finish(name, source, "block", None, 0, pulse, symbol_rate=rate)

    @classmethod
    def from_frequency_responses(
        cls,
        responses: ArrayLike,
        *,
        subcarrier_spacing: float,
        symbol_rate: float,
        pulse: RaisedCosine,
        normalize: bool | Literal["draw"] = True,
        floor_db: float | None = None,
        name: str | None = None,
        **effects: object,
    ) -> Self:
        """Draws from a channel sounder or an OFDM receiver. The rest is as in `from_draws`.

        Args:
            responses: Complex, as draws × antennas × subcarriers, or one draw. Frequencies ascend,
                and of N subcarriers number N // 2 is the carrier.
            subcarrier_spacing: In hertz.
            symbol_rate: In hertz. Times 1 + roll-off, it must fit in the measured band.
            pulse: Its timing, if it has one, counts from zero delay.
            floor_db: The taps are kept from the first to the last whose mean power is within this
                of the strongest's, with the pulse's span on either side. None is 40 dB.
        """
        _refuse_effects("draws", **effects)
        given = responses, subcarrier_spacing, symbol_rate, pulse, floor_db
        fields = given_draws.fields_of_responses(*given, normalize)
        numbers = {"symbol_rate": symbol_rate, "floor_db": floor_db}
        source = counted(fields["_draws"].count, "draw")
        return cls._of(**fields)._finish(name, source, "block", None, 0, pulse, **numbers)

    @property
    def name(self) -> str:
        """What tables and figures call the channel."""
        return self._description.name

    @property
    def covariance(self) -> Floats:
        """T, the L × L covariance of the taps' scattered parts."""
        scattered = taps_of(self).scattered
        return np.diag(self.powers) if not (self._paths or self._draws) else scattered @ scattered.T

    @property
    def line_of_sight(self) -> Floats:
        """μ, the line of sight's amplitude on each tap. `powers` is diag(T) + μ²."""
        return taps_of(self).line_of_sight

    def _finish(
        self,
        name: object,
        source: str,
        fading: object,
        correlation: Correlation | None,
        doppler: object,
        pulse: RaisedCosine | None = None,
        **numbers: float | None,
    ) -> Self:
        """Set how the taps fade, and then the description."""
        kind = _checks.choice("fading", fading, FADINGS)
        _checks.effect("correlation", correlation, Correlation, "Correlation.exponential(0.7)")
        independent = correlation == Correlation.exponential(0)
        self._set(fading=kind, correlation=None if independent else correlation)
        has_line_of_sight = self._paths and self._paths.sight_power
        if has_line_of_sight and correlation and steering(correlation) is not None:
            self._set(_steered=True)
        self._set(doppler=_checked_doppler(doppler, kind))
        numbers |= (pulse._state() if pulse else {}) | {"doppler": self.doppler}
        settings = {key: float(value) for key, value in numbers.items() if value is not None}
        settings |= correlation_settings(correlation)
        effects = naming.phrases(settings) | (self._data.notes if self._data else {})
        if correlation and correlation._model == "matrix":
            effects["correlation"] = "correlation matrix"
        if self.fading == "symbol":
            effects["fading"] = "symbol fading"
        if not math.isclose(self.powers.sum(), 1):
            effects["gain"] = f"gain {self.powers.sum():.3g}"
        self._set(_description=naming.Description(source, settings, effects).named(name))
        return self

    def _state(self) -> dict[str, Any]:
        state = super()._state().items()
        return {name: field for name, field in state if name not in ("description", "data")}

    def _arguments(self) -> dict[str, Any]:
        state = self._state()
        effects = {name: state[name] for name in sorted(state.keys() - {"powers", "fading"})}
        arguments = {"powers": self.powers, "fading": self.fading}
        arguments |= dict(effect for effect in effects.items() if effect not in self._DEFAULTS)
        return arguments if sums_to_one(self.powers) else {**arguments, "normalize": False}


def taps_of(channel: Channel) -> Taps:
    """What each path gives each tap. For given draws, the paths are their mean's eigenvectors."""
    is_given = channel._draws and channel._draws.count
    if is_given and isinstance(draws := draws_of(channel), GivenDraws):
        values, vectors = np.linalg.eigh(draws.mean)
        heard = (channel.powers > 0)[:, None]
        return Taps(heard * vectors * np.sqrt(np.maximum(values, 0)), np.zeros(draws.taps))
    paths = channel._paths or Paths(np.arange(len(channel.powers)), channel.powers)
    return sampled(paths, channel.pulse)


def draws_of(channel: Channel) -> Draws | None:
    """The rays or a user's draws. None for a Gaussian channel."""
    return channel._data or (draws_with(channel._draws) if channel._draws else None)


def without_data(channel: Channel) -> Channel:
    """An equal channel that pickles small. It works wherever its `draws_of` is alive."""
    is_given = isinstance(channel._data, GivenDraws)
    return channel._of(**vars(channel) | {"_data": None}) if is_given else channel


def channel_from(fields: Record) -> Channel:
    rest = dict(fields)
    pulse, paths, draws = (rest.pop(name, None) for name in ("pulse", "paths", "draws"))
    steered = {"_steered": True} if rest.pop("steered", False) else {}
    if "correlation" in rest:
        rest["correlation"] = correlation_from(rest["correlation"])
    channel = Channel(**rest, normalize=False)
    channel._set(pulse=pulse and RaisedCosine._of(**pulse), **steered)
    if paths is not None:
        channel._set(_paths=Paths(**paths))
        if taps_of(channel).powers.shape != channel.powers.shape:
            raise ValueError("the channel's paths do not give its taps")
    if draws is not None:
        channel._set(_draws=DrawsKey._of(**draws))
    return channel


def settings_of(channel: Channel) -> naming.Settings:
    """The numbers that the channel was made with, by their columns' names."""
    settings = channel._description.settings
    return {name: value for name, value in settings.items() if name not in ("span", "floor_db")}


def parts_of(channel: Channel, in_words: bool = False) -> naming.Parts:
    """The phrases of the channel's name. `in_words` spells out a profile such as exp:4:1."""
    return channel._description.parts(in_words)


def described(channel: Channel, name: str | None = None, **more_settings: float) -> Channel:
    """An equal channel, with another name or more settings."""
    given = channel._description.named(name)
    description = given._replace(settings=given.settings | more_settings)
    return channel._of(**vars(channel) | {"_description": description})


def _refuse_effects(source: str, **effects: object) -> None:
    """Rays and draws bring their own antennas and line of sight, and are constant in a block."""
    absent = {"fading": "block", "correlation": None, "doppler": 0, "k_factor_db": None}
    for name, value in effects.items():
        if name not in absent:
            raise TypeError(about(name, f"is no argument of a channel of {source}"))
        if np.any(value != absent[name]):
            reason = "are constant in a block, with their own correlation and line of sight"
            raise ValueError(about(name, f"cannot go with {source}: rays and draws {reason}"))


def _checked_doppler(doppler: object, fading: str) -> float:
    ratio = _checks.real("doppler", doppler) + 0.0
    if not 0 <= ratio <= 0.5:
        meant = Message(": for {:g} Hz write {:g} / {symbol_rate}", ratio, ratio)
        rule = "{doppler} is the greatest shift over the symbol rate, from 0 to 0.5, got {:g}{}"
        raise ValueError(Message(rule, ratio, meant if ratio > 0 else ""))
    if ratio and fading == "symbol":
        clash = "{doppler} cannot go with fading 'symbol', which draws the taps afresh for each "
        raise ValueError(Message(clash + "symbol: leave one of them out"))
    return ratio
