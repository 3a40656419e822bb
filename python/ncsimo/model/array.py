"""Where the receive antennas stand, and how well each hears a direction."""

from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._value import Value
from ncsimo.model.correlation import MAX_CORRELATED_ANTENNAS, checked_spacing

PATTERNS = ("isotropic", "38.901")


class AntennaArray(Value):
    """The antennas' positions, in wavelengths, and their pattern. It has three constructors.

    The `pattern` is ``"isotropic"``, or ``"38.901"``: the sector element of 3GPP TR 38.901, table
    7.3-1, which faces x with 8 dBi and a beam of 65°. A link with M antennas takes the first M.

    >>> AntennaArray.planar(2).positions(3)
    array([[0. , 0. , 0. ],
           [0. , 0. , 0.5],
           [0. , 0.5, 0. ]])
    """

    pattern: str
    _rows: int
    _spacing: float
    _xyz: Floats | None = None

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError("make an AntennaArray with .linear, .planar or .from_positions")

    @classmethod
    def linear(cls, *, spacing: float = 0.5, pattern: str = "isotropic") -> Self:
        """A horizontal line along y, of up to 4,096 antennas."""
        return cls.planar(1, spacing=spacing, pattern=pattern)

    @classmethod
    def planar(cls, rows: int, *, spacing: float = 0.5, pattern: str = "isotropic") -> Self:
        """A panel in the y–z plane, which up to 4,096 antennas fill column by column."""
        return cls._of(
            _rows=_checks.whole("rows", rows, 1, MAX_CORRELATED_ANTENNAS),
            _spacing=checked_spacing(spacing),
            pattern=_checks.choice("pattern", pattern, PATTERNS),
        )

    @classmethod
    def from_positions(cls, xyz: ArrayLike, *, pattern: str = "isotropic") -> Self:
        """Up to 4,096 antennas, each a row of x, y and z in wavelengths. z points up."""
        shape = np.shape(xyz)
        if len(shape) != 2 or shape[1] != 3 or not 1 <= shape[0] <= MAX_CORRELATED_ANTENNAS:
            hint = ": transpose it" if len(shape) == 2 and shape[0] == 3 else ""
            raise ValueError(
                f"xyz must have a row of x, y and z for each of 1 to {MAX_CORRELATED_ANTENNAS:,} "
                f"antennas, got the shape {shape}{hint}"
            )
        entries = _checks.vector("xyz", np.ravel(xyz), 3, 3 * shape[0])
        steps = np.linalg.norm(np.diff(entries.reshape(shape), axis=0), axis=1)
        if steps.any():
            checked_spacing(np.median(steps[steps > 0]), "the antennas' usual distance")
        return cls._of(_xyz=entries, pattern=_checks.choice("pattern", pattern, PATTERNS))

    def positions(self, antennas: int) -> Floats:
        """The x, y and z of the first `antennas`, in wavelengths."""
        count = _checks.whole("antennas", antennas, 1, most_antennas(self))
        if self._xyz is not None:
            return self._xyz.reshape(-1, 3)[:count]
        column, row = np.divmod(np.arange(count), self._rows)
        return np.column_stack([0 * row, column, row]).astype(np.float64) * self._spacing


def most_antennas(array: AntennaArray) -> int:
    return MAX_CORRELATED_ANTENNAS if array._xyz is None else len(array._xyz) // 3


def array_settings(array: AntennaArray) -> dict[str, float]:
    """Its numbers, by their columns' names."""
    return {"array_rows": array._rows, "spacing": array._spacing} if array._xyz is None else {}


def power_gain(array: AntennaArray, azimuths_deg: Floats, zeniths_deg: Floats) -> Floats:
    """An element's gain towards each direction, as a ratio."""
    off_axis = ((azimuths_deg + 180) % 360 - 180) ** 2 + (zeniths_deg - 90) ** 2
    if array.pattern == "isotropic":
        return np.ones_like(off_axis)
    # The standard also caps each plane's loss at 30 dB, which the cap on their sum implies.
    return np.asarray(10 ** ((8 - np.minimum(12 * off_axis / 65**2, 30)) / 10))
