"""A sparse binary matrix in MacKay's alist format.

Its lines give the numbers of bits and of checks, the largest weights, each bit's weight, each
check's, each bit's checks, and each check's bits. Indices start at 1, and zeros may pad a list.
"""

import re
from typing import Any

import numpy as np

from ncsimo._checks import Ints, shown
from ncsimo.formats import text_file

_MAX_BYTES = 50_000_000
_COMMENT = re.compile(r"(#|%|//|```).*")
_WHOLE = re.compile(r"[0-9]{1,9}(\.0*)?")


def read_alist(path: object) -> Any:
    """The matrix, sparse, as checks × bits."""
    file = text_file.checked_path(path)
    with text_file.reading("an alist", file):
        return _matrix(_numbers(text_file.decode(text_file.read_bytes(file, _MAX_BYTES))))


def _numbers(text: str) -> Ints:
    """All that follow any title. The weights say where each list ends, so lines do not matter."""
    numbers: list[float] = []
    for line, content in enumerate(text.splitlines(), start=1):
        cells = re.findall(r'[^\s,;|"]+', _COMMENT.sub("", content))
        wrong = [cell for cell in cells if not _WHOLE.fullmatch(cell)]
        if wrong and numbers:
            raise ValueError(f"line {line} holds {shown(wrong[0])}, which is no count or index")
        if not wrong:
            numbers += map(float, cells)
    return np.array(numbers, np.int64)


def _matrix(numbers: Ints) -> Any:
    from scipy.sparse import coo_array

    if len(numbers) < 4 or not numbers[:4].all() or len(numbers) < 4 + numbers[:2].sum():
        raise ValueError("it must start with the numbers of bits and checks, and their weights")
    bits, checks = numbers[:2].tolist()
    bit_weights, check_weights, lists = np.split(numbers[4:], [bits, bits + checks])
    lists, ones = lists[lists > 0] - 1, int(bit_weights.sum())
    if ones != check_weights.sum() or len(lists) != 2 * ones:
        raise ValueError(
            f"its weights promise {ones:,} entries for the bits and {check_weights.sum():,} for "
            f"the checks, but its lists hold {len(lists):,} in all, counting indices from 1"
        )
    by_bit = np.column_stack([lists[:ones], np.repeat(np.arange(bits), bit_weights)])
    by_check = np.column_stack([np.repeat(np.arange(checks), check_weights), lists[ones:]])
    entries = np.unique(by_bit, axis=0)
    if len(entries) < ones or not np.array_equal(entries, np.unique(by_check, axis=0)):
        raise ValueError("its lists for the bits and for the checks do not give one binary matrix")
    matrix = coo_array((np.ones(ones, np.uint8), tuple(entries.T)), shape=(checks, bits))
    return matrix.T if checks > bits else matrix  # some programs write the checks first
