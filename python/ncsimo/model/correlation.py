"""Correlation between antennas."""

import hashlib
import math
from functools import lru_cache
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._value import Value
from ncsimo._warnings import NcsimoWarning, warn

MAX_CORRELATED_ANTENNAS = 4096
_LEAST_LIKELY_SPACING = 0.1  # wavelengths. Half of one at 1.5 GHz is as many metres.
_TYPED = 1e-6  # the slack for a matrix that was held in single precision, or printed
_ROUNDED = 2e-3  # times √M, how far below 0 printing to three decimals may take an eigenvalue
_UNEVEN = 0.3  # the most that an estimate's diagonal varies, as a share of its mean
_ZERO = 1e-12  # of the largest eigenvalue; rounding leaves about a thousandth of this

Matrix = NDArray[np.float64] | NDArray[np.complex128]


class Correlation(Value):
    """R, the correlation of the scattered waves between antennas. It has three constructors.

    >>> Correlation.exponential(0.7)
    Correlation.exponential(rho=0.7)
    """

    _model: str

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError("make a Correlation with .exponential, .local_scattering or .matrix")

    @classmethod
    def exponential(cls, rho: float) -> Self:
        """R[m, m'] = rho^|m − m'|, for `rho` from 0 to below 1, and up to 4,096 antennas."""
        value = _checks.real("rho", rho) + 0.0
        if not 0 <= value < 1:
            raise ValueError(
                f"the correlation rho must be from 0 to below 1, got {value:g}: at 1 all the "
                "antennas would fade as one"
            )
        return cls._of(_model="exponential", _rho=value)

    @classmethod
    def local_scattering(
        cls, spread_deg: float, *, angle_deg: float = 0, spacing: float = 0.5
    ) -> Self:
        """Waves from a narrow Gaussian range of angles, at a line of up to 4,096 antennas.

        R[m, m'] = exp(−½·(2π·spacing·|m − m'|·spread·cos(angle))²). The formula takes the angles'
        spread as small, and describes a real array up to about 15°.

        Args:
            spread_deg: The angles' standard deviation, in degrees, above 0 and below 90.
            angle_deg: Their mean, in degrees from broadside, between −90 and 90.
            spacing: Between neighbours, in wavelengths.
        """
        spread = _checks.positive("spread_deg", spread_deg, below=90)
        angle = _checks.real("angle_deg", angle_deg) + 0.0
        if not abs(angle) < 90:
            rule = "counts from broadside, and must be between -90 and 90"
            raise ValueError(_checks.about("angle_deg", f"{rule}, got {angle:g}"))
        gap = checked_spacing(spacing)
        return cls._of(
            _model="local_scattering", _spread_deg=spread, _angle_deg=angle, _spacing=gap
        )

    @classmethod
    def matrix(cls, R: ArrayLike) -> Self:
        """Any Hermitian, positive semi-definite `R` with a unit diagonal. It serves its own M.

        A sample covariance is scaled to a unit diagonal, with a warning. A line of sight follows
        the phases of R.
        """
        matrix = _checked_matrix(R)
        digest = hashlib.sha256(matrix.tobytes()).digest()
        return cls._of(_model="matrix", _entries=matrix, _digest=digest)

    def _arguments(self) -> dict[str, Any]:
        return self._state() if self._model != "matrix" else {"R": vars(self)["_digest"]}

    def _record(self) -> dict[str, Any]:
        if self._model != "matrix":
            return super()._record()
        entries = vars(self)["_entries"]
        parts = {"real": entries.real.tolist()}
        return parts | {"imag": entries.imag.tolist()} if np.iscomplexobj(entries) else parts

    def __repr__(self) -> str:
        if self._model == "matrix":
            return f"Correlation.matrix(<{antenna_range(self)[0]} antennas>)"
        numbers = (f"{name}={value!r}" for name, value in self._state().items() if name != "model")
        return f"Correlation.{self._model}({', '.join(numbers)})"


def checked_spacing(spacing: object, name: str = "spacing") -> float:
    gap = _checks.positive(name, spacing, below=1e6)
    if gap < _LEAST_LIKELY_SPACING:
        slip = f"is in wavelengths, got only {gap:.3g}: divide metres by the wavelength"
        warn(_checks.about(name, slip), NcsimoWarning)
    return gap


def correlation_from(record: dict[str, Any]) -> Correlation:
    if "real" in record:
        return Correlation.matrix(np.add(record["real"], np.multiply(1j, record.get("imag", 0))))
    numbers = dict(record)
    model = _checks.choice("model", numbers.pop("model"), ("exponential", "local_scattering"))
    correlation: Correlation = getattr(Correlation, model)(**numbers)
    return correlation


def correlation_settings(correlation: Correlation | None) -> dict[str, float]:
    """Its numbers, by their columns' names."""
    columns = {"rho": "correlation", "spread_deg": "scattering_deg"}
    numbers = correlation._state().items() if correlation else ()
    return {columns.get(name, name): at for name, at in numbers if isinstance(at, float)}


def antenna_range(correlation: Correlation) -> tuple[int, int]:
    """The least and the most antennas that it serves."""
    if correlation._model == "matrix":
        return (len(correlation._state()["entries"]),) * 2
    return 1, MAX_CORRELATED_ANTENNAS


def correlation_matrix(correlation: Correlation, antennas: int) -> Matrix:
    if correlation._model == "matrix":
        entries: Matrix = correlation._state()["entries"]
        return entries
    places = np.arange(antennas)
    return np.asarray(_by_distance(correlation, antennas)[abs(places[:, None] - places)])


def squared_norm(correlation: Correlation, antennas: int) -> float:
    """Σ|R[m, m']|², which is the sum of the squared eigenvalues."""
    if correlation._model == "matrix":
        return float(np.sum(abs(correlation_matrix(correlation, antennas)) ** 2))
    pairs = 2 * np.arange(antennas, 0, -1)
    return float(pairs @ _by_distance(correlation, antennas) ** 2 - antennas)


@lru_cache(maxsize=8)
def steering(correlation: Correlation) -> Matrix | None:
    """The phase at each antenna of a wave from the scattering's centre. None is all ones.

    Each antenna takes its phase from the known one that it is most correlated with: Prim's tree.
    """
    if correlation._model != "matrix":
        return None
    matrix = correlation_matrix(correlation, 0)
    phases, known = matrix[:, 0].copy(), np.zeros(len(matrix), bool)
    for _ in matrix:
        nearest = np.argmax(np.where(known, -1, abs(phases)))
        phases[nearest], known[nearest] = np.sign(phases[nearest]) or 1, True
        offered = matrix[:, nearest] * phases[nearest]
        phases = np.where(known | (abs(offered) <= abs(phases)), phases, offered)
    return None if np.all(phases == 1) else phases


@lru_cache(maxsize=64)
def modes(
    correlation: Correlation, antennas: int, weighted: bool, steered: bool
) -> tuple[Floats, Floats, Floats]:
    """R's eigenvalues r, descending; their counts; and |vᴴ·a|² if `weighted`, or else the counts.

    a is the `steering`, or all ones. Eigenvalues that are zero to rounding share a last entry of 0.
    """
    values, weights, phases = [], [], steering(correlation) if steered else None
    for block, ones in _invariant_blocks(correlation, antennas):
        if weighted and ones.any():
            eigenvalues, vectors = np.linalg.eigh(block)
            weights.append(abs((ones if phases is None else phases.conj()) @ vectors) ** 2)
        else:
            eigenvalues = np.linalg.eigvalsh(block)
            weights.append(np.full(len(block), float(not weighted)))
        values.append(eigenvalues)
    order = np.argsort(-np.concatenate(values), kind="stable")
    table = np.array([np.concatenate(values), np.ones(antennas), np.concatenate(weights)])[:, order]
    rank = np.count_nonzero(table[0] > _ZERO * table[0, 0])
    if rank < antennas:
        table = np.column_stack([table[:, :rank], table[:, rank:].sum(axis=1) * [0, 1, 1]])
    table = np.ascontiguousarray(table)
    table.flags.writeable = False
    return table[0], table[1], table[2]


def _invariant_blocks(correlation: Correlation, antennas: int) -> list[tuple[Matrix, Floats]]:
    """Blocks that together have R's eigenvalues, each with its part of the vector of ones.

    A line of antennas looks the same from either end, so R acts on the even and the odd vectors
    apart. Two halves take a quarter of the work of the whole.
    """
    if correlation._model == "matrix" or antennas == 1:
        return [(correlation_matrix(correlation, antennas), np.ones(antennas))]
    row, pairs = _by_distance(correlation, antennas), antennas // 2
    places = np.arange(antennas - pairs)
    near, far = row[abs(places[:, None] - places)], row[antennas - 1 - places[:, None] - places]
    scale = np.where(places < pairs, 1, math.sqrt(0.5))  # an antenna in the middle has no partner
    even = (near + far) * scale * scale[:, None], math.sqrt(2) * scale
    return [even, ((near - far)[:pairs, :pairs], np.zeros(pairs))]


def _by_distance(correlation: Correlation, antennas: int) -> Floats:
    given, distances = correlation._state(), np.arange(float(antennas))
    if correlation._model == "exponential":
        row = given["rho"] ** distances
    else:
        spread = math.radians(given["spread_deg"]) * math.cos(math.radians(given["angle_deg"]))
        row = np.exp(-0.5 * (2 * math.pi * given["spacing"] * spread * distances) ** 2)
    return np.where(row < 1e-30, 0.0, row)  # subnormal numbers would slow the eigensolver


def _checked_matrix(values: ArrayLike) -> Matrix:
    """The matrix, made exactly Hermitian, with exact ones on its diagonal."""
    name = "the correlation matrix"
    try:
        matrix = np.asarray(values).astype(np.complex128, casting="same_kind")
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be an array of numbers, got {_checks.shown(values)}"
        ) from None
    size = len(matrix) if matrix.ndim else 0
    if matrix.shape != (size, size) or not 1 <= size <= MAX_CORRELATED_ANTENNAS:
        raise ValueError(
            f"{name} must be square, with 1 to {MAX_CORRELATED_ANTENNAS:,} rows, "
            f"got the shape {matrix.shape}"
        )

    def require(rule: str, breaches: NDArray[np.bool_], remedy: str = "") -> None:
        if breaches.any():
            row, column = np.argwhere(breaches)[0]
            entry = np.real_if_close(matrix[row, column])
            problem = f"{name} must {rule}, got R[{row}, {column}] = {entry:g}"
            raise ValueError(f"{problem}: {remedy}" if remedy else problem)

    require("be finite", ~np.isfinite(matrix))
    powers = matrix.diagonal().real
    require("be Hermitian", abs(matrix - matrix.conj().T) > _TYPED * abs(powers).max())
    if abs(powers - 1).max() > _TYPED:
        is_estimate = powers.min() > 0 and powers.std() < _UNEVEN * powers.mean()
        remedy = "divide each entry by √(R[m, m]·R[m', m']) if the antennas' powers are equal"
        if not is_estimate:
            require("have a unit diagonal", np.diag(abs(powers - 1) > _TYPED), remedy)
        span = f"{powers.min():.4g} to {powers.max():.4g}"
        warn(f"{name} was scaled to a unit diagonal, from one of {span}", NcsimoWarning)
        matrix /= np.sqrt(np.outer(powers, powers))
    matrix = (matrix + matrix.conj().T) / 2 + 0.0
    np.fill_diagonal(matrix, 1)
    exact: Matrix = matrix if matrix.imag.any() else matrix.real.copy()
    if (least := np.linalg.eigvalsh(exact)[0]) < -_ROUNDED * math.sqrt(size):
        raise ValueError(
            f"{name} must be positive semi-definite, but it has the eigenvalue {least:.3g}: "
            "if its entries were rounded, give more digits"
        )
    exact.flags.writeable = False
    return exact
