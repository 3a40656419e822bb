"""From bits to levels: Gray labels, and the bit interleaver."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo._errors import Message
from ncsimo.model.constellation import Constellation

Bits = NDArray[np.uint8]


def modulate(scheme: Constellation, bits: ArrayLike) -> Floats:
    """The amplitudes that carry `bits`, along the last axis.

    Each log₂K bits in turn, the first the most significant, are the Gray label of a level.

    >>> import ncsimo as nc
    >>> scheme = nc.Scheme([0, 0.25, 1, 2.25], [1], [0.1, 0.6, 1.6])
    >>> modulate(scheme, [0, 0, 0, 1, 1, 1, 1, 0])
    array([0. , 0.5, 1. , 1.5])
    """
    if not isinstance(scheme, Constellation):
        raise TypeError(f"scheme must be a Scheme, got {_checks.shown(scheme)}")
    return scheme.modulate(symbols_of(checked_bits(bits), len(scheme.energies)))


def checked_bits(bits: ArrayLike) -> Bits:
    array = np.asarray(bits)
    if array.dtype.kind not in "biuf" or array.ndim == 0:
        raise TypeError(f"bits must be an array of 0s and 1s, got {_checks.shown(bits)}")
    if (wrong := (array != 0) & (array != 1)).any():
        raise ValueError(f"bits must be 0 or 1, got {_checks.shown(array[wrong][0])}")
    return array.astype(np.uint8)


def bits_per_symbol(levels: int) -> int:
    if levels.bit_count() != 1:
        raise ValueError(Message("{levels} must be a power of 2 to carry bits, got {}", levels))
    return levels.bit_length() - 1


def label_bits(levels: int) -> Bits:
    """Each level's Gray label, as a row."""
    level, shifts = np.arange(levels)[:, None], np.arange(bits_per_symbol(levels))[::-1]
    return ((level ^ level >> 1) >> shifts & 1).astype(np.uint8)


@cache
def bit_distances(levels: int) -> Ints:
    """The number of bits in which the labels of each two levels differ."""
    return np.asarray(np.sum(label_bits(levels)[:, None] != label_bits(levels), axis=2))


def symbols_of(bits: NDArray[Any], levels: int) -> Ints:
    """The levels whose labels are `bits`, along the last axis."""
    width = bits_per_symbol(levels)
    symbols, rest = divmod(bits.shape[-1], width)
    if rest:
        raise ValueError(
            f"bits must come in groups of {width} for {levels} levels, got {bits.shape[-1]:,} "
            f"along the last axis: pad them with {width - rest} more"
        )
    binary = np.bitwise_xor.accumulate(bits.reshape(*bits.shape[:-1], symbols, width), axis=-1)
    return np.asarray(binary @ (1 << np.arange(width)[::-1]), np.int64)


def interleaver(n: int, width: int) -> Ints:
    """The code bit that each bit sent is, by TS 38.212, 5.4.2.2. Those from `n` on are padding.

    It puts a word's first bits, the information, in the most reliable place of the labels.

    >>> interleaver(5, 2)
    array([0, 3, 1, 4, 2, 5])
    """
    return np.arange(n + -n % width).reshape(width, -1).T.ravel()
