"""What every kind of scheme has: the energies that the transmitter sends."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._value import Value
from ncsimo.model.link import Link

_MEAN_ENERGY_SLACK = 1e-3  # 0.004 dB: room for energies copied from a rounded table


class Abilities(NamedTuple):
    """What can be done with a kind of scheme, beyond simulating it."""

    exact_ser: bool = False
    scheme_file: bool = False
    soft: bool = False
    """Its receiver gives likelihoods, which a code and the achievable rate need."""
    uses_phases: bool = False
    storable: bool = True
    """Its record fixes its decisions, so a store may keep its counts."""


class Constellation(Value):
    """The base of the schemes. Each kind adds its receiver."""

    energies: Floats
    _FIELDS: tuple[str, ...] = ("energies",)
    """Those that its receiver and its file serve. Any other is refused."""
    _ABILITIES: ClassVar[Abilities] = Abilities()
    _KIND: ClassVar[str]
    """A kind that later layers add has this name in its record."""

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls._KIND, KINDS[kind] = kind, cls

    def modulate(self, symbols: ArrayLike) -> Floats:
        """The amplitude √p to send for each symbol index, from 0 to K − 1."""
        indices = np.asarray(symbols)
        if indices.dtype.kind not in "biuf":
            raise TypeError(f"symbols must be whole numbers, got {_checks.shown(symbols)}")
        known = np.isin(indices, np.arange(len(self.energies)))
        if not known.all():
            raise ValueError(
                f"symbols must be whole numbers from 0 to {len(self.energies) - 1}, "
                f"got {_checks.shown(indices[~known][0])}"
            )
        return np.sqrt(self.energies)[indices.astype(np.intp)]

    def _equalizer_length(self) -> int | None:
        return None

    def _data_share(self) -> float:
        return 1.0

    def _check_link(self, link: Link) -> None:
        """Refuse a link that the receiver cannot serve."""


KINDS: dict[str, Callable[..., Constellation]] = {}


def abilities_of(scheme: Constellation | type[Constellation]) -> Abilities:
    return scheme._ABILITIES


def equalizer_length_of(scheme: Constellation) -> int | None:
    return scheme._equalizer_length()


def data_share_of(scheme: Constellation) -> float:
    """The share of the symbols sent that carry data. Eb/N0 pays for the others."""
    return scheme._data_share()


def checked_levels(levels: object) -> int:
    return _checks.whole("levels", levels, 2, _checks.MAX_LEVELS)


def checked_energies(energies: object) -> Floats:
    levels = _checks.vector("energies", energies, 2, _checks.MAX_LEVELS)
    _checks.require_each("energies", levels, levels >= 0, "0 or more")
    _checks.require_ascending("energies", levels)
    mean = float(np.sum(levels / len(levels)))
    if not 0 < mean <= 1 + _MEAN_ENERGY_SLACK:
        raise ValueError(
            f"energies must have a mean above 0 and at most 1, which the SNR refers to, "
            f"got {mean:g}: divide them by their mean"
        )
    return levels
