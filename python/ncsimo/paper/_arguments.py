"""Checks on the array arguments of the paper's formulas."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo.model.channel import Channel
from ncsimo.model.link import checked_snr_db
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import zero_forcing
from ncsimo.paper.core import Gaussian, wanted_tap, warn_of_ignored_effects

LARGEST = 1e50  # products of a few such numbers stay inside the range of a double


def numbers(name: str, values: object, kinds: str = "iuf") -> NDArray[Any]:
    """`values` as an array of numbers of any shape, none of them NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and array.ndim:  # as from a column of a mixed table
            array = np.asarray(array.tolist())
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in kinds:
        kind = "number" if "c" in kinds else "real number"
        raise TypeError(f"{name} must be a {kind} or an array of them, got {_checks.shown(values)}")
    array = array.astype(np.complex128 if "c" in kinds else np.float64)
    require(name, array, ~np.isnan(array), "a number")
    return array


def require(name: str, array: NDArray[Any], good: NDArray[np.bool_], allowed: str) -> None:
    """Refuse the first entry of `array` that is not `good`."""
    if not np.all(good):
        offender = np.broadcast_to(array, np.shape(good))[~good][0]
        raise ValueError(f"{name} must be {allowed}, got {offender:g}")


def within(name: str, values: object, low: float, high: float = LARGEST) -> Floats:
    array = numbers(name, values)
    require(name, array, (low <= array) & (array <= high), f"from {low:g} to {high:g}")
    return array


def ascending(name: str, values: object, low: float, fewest: int) -> Floats:
    """An array with one entry for each level, or each threshold, along its last axis."""
    array = within(name, values, low)
    if array.ndim == 0 or not fewest <= array.shape[-1] <= _checks.MAX_LEVELS:
        raise ValueError(
            f"{name} must have {fewest} to {_checks.MAX_LEVELS} entries along the last axis, "
            f"got shape {array.shape}"
        )
    require(name, array[..., 1:], np.diff(array) >= 0, "in ascending order")
    return array


def require_broadcast(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"the arguments' shapes must broadcast together, got {listed}: for a grid, give one "
            "of them a new axis, as in antennas[:, None]"
        ) from None


def points(channel: Channel, *setting: object, **others: Any) -> Gaussian:
    """`design_points` for a formula that predicts, which must say what it ignores."""
    model = design_points(channel, *setting, **others)
    warn_of_ignored_effects(channel)
    return model


def design_points(
    channel: Channel,
    antennas: object = 1,
    snr_db: object = math.inf,
    levels: object = 2,
    gain: object = 1,
    **others: Floats,
) -> Gaussian:
    """The checked model. `others` end in the levels' axis, and must broadcast with the rest."""
    _checks.instance("channel", channel, Channel)
    counts = within("antennas", antennas, 1, _checks.MAX_ANTENNAS)
    decibels = numbers("snr_db", snr_db)
    finite = decibels[decibels < math.inf]
    for extreme in (finite.min(initial=0), finite.max(initial=0)):
        checked_snr_db(extreme)
    sizes = within("levels", levels, 2, _checks.MAX_LEVELS)
    require("levels", sizes, sizes % 1 == 0, "whole")
    if gain is None:
        gains = np.asarray(zero_forcing(channel).equalizer.sum())
    else:
        gains = within("gain", gain, 1 / LARGEST)
    require_broadcast(
        antennas=counts.shape,
        snr_db=decibels.shape,
        levels=sizes.shape,
        gain=gains.shape,
        **{name: array.shape[:-1] for name, array in others.items()},
    )
    fields = (counts, 10 ** (-decibels / 10), sizes, gains)
    arrays = (np.asarray(field)[..., None] for field in fields)
    return Gaussian(statistics_of(channel).powers, wanted_tap(channel), *arrays)


def constellation(
    channel: Channel,
    energies: ArrayLike,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    gain: ArrayLike | None,
    **others: Floats,
) -> tuple[Gaussian, Floats]:
    """The checked model and `energies`, whose last axis gives K."""
    levels = ascending("energies", energies, 0, 2)
    model = points(channel, antennas, snr_db, levels.shape[-1], gain, energies=levels, **others)
    return model, levels


def receiver(
    channel: Channel, energies: ArrayLike, thresholds: ArrayLike, *setting: Any
) -> tuple[Gaussian, Floats, Floats]:
    """The checked model, `energies` and `thresholds`."""
    edges = ascending("thresholds", thresholds, -LARGEST, 1)
    model, levels = constellation(channel, energies, *setting, thresholds=edges)
    if edges.shape[-1] != levels.shape[-1] - 1:
        raise ValueError(
            f"thresholds must number {levels.shape[-1] - 1} for {levels.shape[-1]} energies, "
            f"got {edges.shape[-1]}"
        )
    return model, levels, edges


def per_point(array: Floats) -> Floats:
    """Without the levels' axis, which has length 1: a plain number if nothing else is left."""
    result: Floats = array[..., 0][()]
    return result


def aligned(*arrays: Floats) -> list[Floats]:
    """Copies that share every axis but the last, so that one index picks a point from each."""
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    return [np.broadcast_to(array, (*shape, array.shape[-1])).copy() for array in arrays]
