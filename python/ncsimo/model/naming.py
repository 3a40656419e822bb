"""What tables and figures show of the way that a channel was made. It is no part of any key."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._text import si_multiple
from ncsimo.model.profile import rms_delay_spread

Settings = dict[str, float]
Parts = dict[str, str]
"""A name's phrases in their order, each under the name of what it states. "profile" is first."""

_SI_UNITS = {"delay_spread": "s", "symbol_rate": "Bd"}
# How a name states each setting of an effect, and the value that goes without saying.
_PHRASES = {
    "floor_db": ("floor {:g} dB", None),
    "roll_off": ("roll-off {:g}", None),
    "span": ("span {:g}", 6),
    "timing": ("timing {:g}", None),
    "k_factor_db": ("K-factor {:g} dB", -math.inf),
    "correlation": ("correlation {:g}", 0),
    "scattering_deg": ("scattering {:g}°", None),
    "angle_deg": ("angle {:g}°", 0),
    "array_rows": ("panel of {:g} rows", None),
    "spacing": ("spacing {:g} λ", 0.5),
    "doppler": ("Doppler {:.4g}", 0),
}


class Description(NamedTuple):
    profile: str
    settings: Settings
    effects: Parts
    label: str | None = None
    """The name that the user gave, or that a store kept."""

    @property
    def name(self) -> str:
        return self.label or joined(self.parts())

    def parts(self, in_words: bool = False) -> Parts:
        if self.label:
            parts = split_name(self.label, self.settings)
            is_ours = len(parts) == 1 or parts.keys() & self.settings.keys()
            return parts if in_words and is_ours else {"profile": self.label}
        return {"profile": _spelled_out(self.profile) if in_words else self.profile, **self.effects}

    def named(self, name: object) -> Self:
        if name is None:
            return self
        text = _checks.text("name", name)
        return self if text == self.name else self._replace(label=text)


def phrases(settings: Mapping[str, float]) -> Parts:
    """The settings that do not go without saying, in words."""
    found = {}
    for name, unit in _SI_UNITS.items():
        if 0 < settings.get(name, 0) < math.inf:
            scale, multiple = si_multiple(settings[name], unit)
            found[name] = f"{settings[name] / scale:g} {multiple}"
    for name, (phrase, usual) in _PHRASES.items():
        if settings.get(name, usual) != usual:
            found[name] = phrase.format(settings[name])
    if settings.get("array_rows") == 1:
        found["array_rows"] = "line of antennas"
    return found


def joined(parts: Parts) -> str:
    """A name from any of its parts.

    >>> joined({"profile": "TDL-A", **phrases({"symbol_rate": 5e6, "delay_spread": 1e-7})})
    'TDL-A 100 ns, 5 MBd'
    """
    marked = ((" " if key == "delay_spread" else ", ", part) for key, part in parts.items() if part)
    return "".join(mark * bool(at) + part for at, (mark, part) in enumerate(marked))


def split_name(name: str, settings: Mapping[str, float]) -> Parts:
    """The parts in words, for a file that kept only a name and some of its settings.

    >>> split_name("TDL-A 100 ns, 5 MBd", {"delay_spread": 1e-7})
    {'profile': 'TDL-A', 'delay_spread': '100 ns', '5 MBd': '5 MBd'}
    """
    keys = {phrase: key for key, phrase in phrases(settings).items()}
    first, *others = name.split(", ")
    for phrase, key in keys.items():
        if key == "delay_spread" and first.endswith(f" {phrase}"):
            first, others = first.removesuffix(f" {phrase}"), [phrase, *others]
    return {"profile": _spelled_out(first)} | {keys.get(part, part): part for part in others}


def name_of_taps(powers: Floats) -> str:
    """A name from the taps' shares of the power alone, which the command takes as a channel.

    >>> name_of_taps(np.exp(-np.arange(4.0))), name_of_taps(np.array([3.0, 1.0]))
    ('exp:4:1', '0.75,0.25')
    """
    shares = powers / powers.max() / np.sum(powers / powers.max())
    if len(shares) == 1:
        return "flat"
    if len(shares) > 2 and shares[0] >= shares[1] > 0:
        decay = float(f"{np.log(shares[0]) - np.log(shares[1]):.4g}")
        if np.allclose(shares, shares[0] * np.exp(-decay * np.arange(len(shares))), 1e-9, 0):
            return f"exp:{len(shares)}:{decay:g}"
    if len(shares) <= 4:
        return ",".join(f"{share:.3g}" for share in shares)
    return f"{len(shares)} taps, rms delay {rms_delay_spread(shares):.3g}"


def _spelled_out(profile: str) -> str:
    """The command's two short forms in words, for figures.

    >>> _spelled_out("exp:4:1"), _spelled_out("0.75,0.25")
    ('4 exponential taps, decay 1', 'tap powers 0.75, 0.25')
    """
    if form := re.fullmatch(r"exp:(\d+):([-+.\de]+)", profile):
        taps, decay = form.groups()
        words = f"{taps} equal taps" if decay == "0" else f"{taps} exponential taps, decay {decay}"
        return "flat" if taps == "1" else words
    is_powers = re.fullmatch(r"\d[-.\de]*(,\d[-.\de]*)+", profile)
    return f"tap powers {profile.replace(',', ', ')}" if is_powers else profile
