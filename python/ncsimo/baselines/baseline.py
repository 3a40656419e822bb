"""What the baselines share: their points, and that they are only simulated."""

import math
from typing import Any, NoReturn

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Ints
from ncsimo._value import Record
from ncsimo.model.constellation import Abilities, Constellation
from ncsimo.simulation.receivers.receiver import SampleReceiver
from ncsimo.simulation.reference import Samples

MOST_ANTENNAS = 4096  # that sizing tries: a symbol costs as much as its antennas
QAM_SIDES = {16: 4, 64: 8}


class Baseline(Constellation, SampleReceiver):
    """A scheme that is its own receiver. Its symbols have a mean energy of 1."""

    _ABILITIES = Abilities(uses_phases=True)

    def __init__(self, **fields: Any) -> None:
        for name, field in sorted(fields.items()):  # a record's order must not change equality
            is_array = np.ndim(field) > 0
            self._set(**{name: _checks.vector(name, field, 1, 2**16) if is_array else field})

    def _record(self) -> Record:
        return super()._record() | {"kind": self._KIND}

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise ValueError(
            f"method {self._KIND!r} is a baseline, which is only simulated: it has no scheme file, "
            "and no modulate or detect"
        )

    save = detect = modulate = _refuse


def psk(levels: int) -> Samples:
    return np.asarray(np.exp(2j * np.pi * np.arange(levels) / levels))


def nearest_psk(estimates: Samples, levels: int) -> Ints:
    return np.asarray(np.rint(np.angle(estimates) * levels / (2 * np.pi)), np.int64) % levels


def qam(side: int) -> Samples:
    """Row by row, and every other row backwards, so that the indices' Gray labels suit the grid."""
    row, column = np.divmod(np.arange(side**2), side)
    column = np.where(row % 2, side - 1 - column, column)
    return np.asarray((2 * (row + 1j * column) - (side - 1) * (1 + 1j)) / _qam_scale(side))


def nearest_qam(estimates: Samples, side: int) -> Ints:
    row, column = (
        np.rint((part * _qam_scale(side) + side - 1) / 2).clip(0, side - 1).astype(np.int64)
        for part in (estimates.real, estimates.imag)
    )
    return np.asarray(side * row + np.where(row % 2, side - 1 - column, column))


def _qam_scale(side: int) -> float:
    return math.sqrt(2 * (side**2 - 1) / 3)
