"""A code as the kernel takes it, and how a parity-check matrix becomes one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks

Positions = NDArray[np.uint32]
Rows = tuple[Positions, Positions]
"""Where each row ends, and the positions of all rows."""

MAX_BITS = 2**18
_MAX_MATRIX_BITS = 2**16  # DVB-S2's 64,800 fit
_MAX_ONES = 10**6  # the decoder keeps 128 bytes for each
_MAX_ENCODER_TERMS = 2 * 10**7


class Graph(NamedTuple):
    """A quasi-cyclic code. `rust/kernel/src/ldpc/mod.rs` defines the fields."""

    lifting: int
    checks: Rows
    steps: Rows
    information: Positions
    sent: Positions
    fillers: Positions


def positions(values: ArrayLike) -> Positions:
    return np.asarray(values, np.uint32)


def rows_of(rows: Sequence[Any]) -> Rows:
    ends = np.cumsum([len(row) for row in rows])
    return positions(ends), positions(np.concatenate(rows) if rows else [])


def graph_of_matrix(matrix: object) -> Graph:
    """Its parity bits are the last columns that can be, so a systematic code stays so."""
    sparse = _checked_matrix(matrix)
    checks = [row for row in np.split(sparse.indices, sparse.indptr[1:-1]) if len(row)]
    n = sparse.shape[1]
    steps = _echelon_form(checks, n)
    if len(steps) == n:
        raise ValueError(
            f"H has the rank {n:,}, which leaves none of its {n:,} bits for information: "
            "it must have a row for each check and a column for each bit"
        )
    information = positions(np.setdiff1d(np.arange(n), [step[-1] for step in steps]))
    return Graph(
        1, rows_of(checks), rows_of(steps), information, positions(range(n)), positions([])
    )


def _checked_matrix(matrix: Any) -> Any:
    from scipy.sparse import csr_array, issparse  # which only this kind of code needs

    array: Any = matrix if issparse(matrix) else np.asarray(matrix)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"H must be a matrix or an alist file's path, got {_checks.shown(matrix)}")
    if array.ndim != 2 or not 2 <= array.shape[1] <= _MAX_MATRIX_BITS:
        raise ValueError(
            f"H must have the shape (checks, bits) with 2 to {_MAX_MATRIX_BITS:,} bits, "
            f"got {array.shape}"
        )
    sparse = csr_array(array, copy=True)
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    if (wrong := sparse.data[sparse.data != 1]).size:
        raise ValueError(
            f"H must hold only 0 and 1, got {_checks.shown(wrong[0])}: "
            "a base matrix of shifts must be expanded first"
        )
    if not 0 < sparse.nnz <= _MAX_ONES:
        raise ValueError(f"H must hold 1 to {_MAX_ONES:,} ones, got {sparse.nnz:,}")
    return sparse


def _echelon_form(checks: list[Positions], n: int) -> list[Positions]:
    """Independent sums of the checks, each of which ends in a later bit than the one before.

    Gaussian elimination, with a row as one integer. A staircase of parity bits stays sparse.
    """
    pivots: dict[int, int] = {}
    terms = 0
    for check in checks:
        row = sum(1 << bit for bit in check.tolist())
        while pivot := pivots.get(row.bit_length()):
            row ^= pivot
        if row:
            pivots[row.bit_length()] = row
        if (terms := terms + row.bit_count()) > _MAX_ENCODER_TERMS:
            raise ValueError(
                f"H would need an encoder of over {_MAX_ENCODER_TERMS:,} terms: give a shorter "
                "code, or one whose last columns are close to lower triangular"
            )
    packed = (pivots[end].to_bytes(n // 8 + 1, "little") for end in sorted(pivots))
    bits = (np.unpackbits(np.frombuffer(row, np.uint8), bitorder="little") for row in packed)
    return [positions(np.flatnonzero(row.view(bool))) for row in bits]
