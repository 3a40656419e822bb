"""5G NR's LDPC code, by 3GPP TS 38.212: one code block, no CRC, redundancy version 0.

`nr_base_graphs.csv` holds that standard's tables 5.3.2-2 and 5.3.2-3.
"""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Ints
from ncsimo.coding.graph import MAX_BITS, Graph, positions, rows_of

_LIFTING_BASES = (2, 3, 5, 7, 9, 11, 13, 15)  # of the eight sets of table 5.3.2-1
_MAX_LIFTING = 384
_MAX_RATE = 0.95  # above it a receiver need not decode, by TS 38.214, 5.1.3
_SYSTEMATIC_COLUMNS = {1: 22, 2: 10}
_PUNCTURED_COLUMNS = 2
_CORE_ROWS = 4


def nr_graph(k: int, n: int) -> Graph:
    k, n = _checks.whole("k", k, 12, 8448), _checks.whole("n", n, 1, MAX_BITS)
    number = _base_graph_number(k, n)
    lifting, lifting_set = _lifting(k, number)
    first_parity = _SYSTEMATIC_COLUMNS[number]
    row, column, *shifts = _base_graph(number).T
    shift = shifts[lifting_set] % lifting

    # Bit selection, 5.4.2.1: round the circular buffer, past the filler bits.
    parity = np.arange(first_parity * lifting, (column.max() + 1) * lifting)
    sent = np.resize(np.concatenate([np.arange(_PUNCTURED_COLUMNS * lifting, k), parity]), n)
    # A row whose own parity bits are not sent tells nothing, and nor does a column of fillers.
    count = max(_CORE_ROWS, sent.max() // lifting + 1 - first_parity)
    needed = (column * lifting < k) | (column >= first_parity)
    rows = [(column * lifting + shift)[needed & (row == index)] for index in range(count)]

    steps = _encoding_steps(rows, lifting)
    # Rows with fewer punctured bits and fewer edges can tell something sooner.
    checks = sorted(rows, key=lambda row: (np.sum(row < _PUNCTURED_COLUMNS * lifting), len(row)))
    fillers = positions(range(k, k + -k % lifting))
    information = positions(range(k))
    return Graph(lifting, rows_of(checks), rows_of(steps), information, positions(sent), fillers)


def _base_graph_number(k: int, n: int) -> int:
    """Section 7.2.2."""
    rate = k / n
    if rate > _MAX_RATE:
        raise ValueError(
            f"5G NR's rate k/n is at most {_MAX_RATE}, so k = {k:,} information bits need "
            f"n = {int(np.ceil(k / _MAX_RATE)):,} or more, got {n:,}"
        )
    if rate <= 0.25 and k > 3840:
        raise ValueError(
            f"at a rate of 1/4 or less, 5G NR splits k = {k:,} bits into several code blocks: "
            f"give k up to 3,840, or n below {4 * k:,}"
        )
    return 2 if k <= 292 or (k <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


def _lifting(k: int, base_graph: int) -> tuple[int, int]:
    """Z and the index of its set, by section 5.2.2."""
    columns = 22 if base_graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    return min(
        (base << power, index)
        for index, base in enumerate(_LIFTING_BASES)
        for power in range(8)
        if k <= columns * (base << power) <= columns * _MAX_LIFTING
    )


@cache
def _base_graph(number: int) -> Ints:
    """For each entry, its row, its column and its shift in each set."""
    path = Path(__file__).with_name("nr_base_graphs.csv")
    table = np.loadtxt(path, np.int64, delimiter=",", skiprows=1)
    return np.asarray(table[table[:, 0] == number, 1:])


def _encoding_steps(rows: list[Ints], lifting: int) -> list[Ints]:
    """Checks that each end in the start of one new parity column.

    In the sum of the core rows all parity columns but the first cancel. The core's last row then
    follows from the others.
    """
    counts = Counter(np.concatenate(rows[:_CORE_ROWS]).tolist())
    total = np.array(sorted(position for position, count in counts.items() if count % 2))
    steps = [total, *rows[: _CORE_ROWS - 1], *rows[_CORE_ROWS:]]
    return [step - step % lifting + (step - step[-1]) % lifting for step in steps]
