"""`Code`: a binary block code with its encoder and its decoder."""

import hashlib
import math
import os
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks, _kernel
from ncsimo._errors import Message
from ncsimo._value import Value
from ncsimo.coding.graph import MAX_BITS, Graph, graph_of_matrix, positions, rows_of
from ncsimo.coding.labels import Bits, checked_bits
from ncsimo.coding.nr_ldpc import nr_graph
from ncsimo.formats.alist import read_alist

DECODER_VERSION = 1
"""Raise it with any change to the decoder's decisions, so that a store never mixes two."""

_ITERATIONS = 20
_BATCH_BITS = 2**20  # bounds the memory, and the wait for Ctrl-C
_SIGN_TEST_WORDS = 8
_SIGN_TEST_NATS = 20
_IN_WORDS = {
    r"^nr:(\d+),(\d+)": r"5G LDPC (\1, \2)",
    r"^ldpc:(\d+),(\d+)(#\w{4})\w*": r"own LDPC (\1, \2) \3",
    r"^uncoded:(\d+)": r"uncoded, \1 bits",
}


class Code(Value):
    """A block code that turns `k` information bits into `n` bits to send.

    An LLR is ln P(0)/P(1), as in MATLAB, AFF3CT and komm. Sionna's is its negative.

    >>> code = Code.nr_ldpc(12, 36)
    >>> llrs = 4.0 - 8.0 * code.encode([1, 0, 1] * 4)
    >>> llrs[:2] *= -1
    >>> code.decode(llrs)
    array([1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 0, 1], dtype=uint8)
    """

    name: str
    k: int
    n: int
    iterations: int
    _graph: Graph

    def __init__(self, *_: NoReturn, **__: NoReturn) -> None:
        raise TypeError("make a Code with Code.nr_ldpc, Code.from_parity_check or Code.uncoded")

    @classmethod
    def nr_ldpc(cls, k: int, n: int, *, iterations: int = _ITERATIONS) -> Self:
        """5G NR's LDPC code, by TS 38.212: one code block, no CRC, redundancy version 0.

        Args:
            k: From 12 to 8,448.
            n: For a rate k/n of at most 0.95. Below the base graph's own rate, bits repeat.
            iterations: The decoder's limit. It stops once a word meets its checks.
        """
        return cls._of_graph("nr:{k},{n}", nr_graph(k, n), iterations)

    @classmethod
    def from_parity_check(cls, H: object, *, iterations: int = _ITERATIONS) -> Self:
        """The code whose words x meet H·x = 0, modulo 2.

        The information is in the first k bits, unless the other columns are dependent.

        Args:
            H: Checks × bits, dense or sparse, or an alist file's path. Rows may be dependent.
            iterations: The decoder's limit. It stops once a word meets its checks.
        """
        graph = graph_of_matrix(read_alist(H) if isinstance(H, str | os.PathLike) else H)
        digest = hashlib.sha256(np.concatenate(graph.checks).astype("<u4").tobytes()).hexdigest()
        return cls._of_graph("ldpc:{k},{n}#" + digest[:12], graph, iterations)

    @classmethod
    def uncoded(cls, k: int) -> Self:
        """Packets of `k` plain bits, whose BLER is a packet error rate."""
        bits = positions(range(_checks.whole("k", k, 1, MAX_BITS)))
        graph = Graph(1, rows_of([]), rows_of([]), bits, bits, positions([]))
        return cls._of_graph("uncoded:{k}", graph, _ITERATIONS)

    @classmethod
    def _of_graph(cls, name: str, graph: Graph, iterations: int) -> Self:
        limit = _checks.whole("iterations", iterations, 1, 1000)
        k, n = len(graph.information), len(graph.sent)
        name = name.format(k=k, n=n) + (f" ({limit} iterations)" if limit != _ITERATIONS else "")
        return cls._of(name=name, k=k, n=n, iterations=limit, _graph=graph)

    @property
    def rate(self) -> float:
        return self.k / self.n

    def encode(self, bits: ArrayLike) -> Bits:
        """The n bits to send for each k `bits` along the last axis."""
        return self._on_words(kernel_code(self).encode, checked_bits(bits), "bits", self.k, self.n)

    def decode(self, llrs: ArrayLike) -> Bits:
        """The k information bits for each n `llrs` along the last axis.

        An infinite LLR is a certain bit, and 0 an erased one. A word that the decoder cannot
        mend comes back as its last guess.
        """
        array = np.asarray(llrs)
        if array.dtype.kind not in "if" or array.ndim == 0:  # unsigned ones would be bits
            given = array.dtype if array.ndim else _checks.shown(llrs)
            raise TypeError(f"llrs must be an array of signed real numbers, got {given}")
        if array.size and np.isnan(array.min()):
            where = ", ".join(map(str, np.argwhere(np.isnan(array))[0]))
            raise ValueError(f"llrs[{where}] is NaN: give 0 for a bit of which nothing is known")
        failures = []

        def decoded(batch: NDArray[Any]) -> Bits:
            with np.errstate(over="ignore"):
                bits, converged = kernel_code(self).decode(batch.astype(np.float32, copy=False))
            failures.append(len(batch) - converged)
            return bits

        bits = self._on_words(decoded, array, "llrs", self.n, self.k)
        some = array.reshape(-1, self.n)[:_SIGN_TEST_WORDS]
        is_suspect = 2 * sum(failures) >= array.size / self.n > 0
        if is_suspect and _evidence(self, some, -1) > _SIGN_TEST_NATS + 2 * _evidence(self, some):
            raise ValueError(
                "these llrs fit the code only when negated: give ln P(0)/P(1), which is the "
                "negative of Sionna's LLRs"
            )
        return bits

    def _on_words(
        self, work: Callable[[Any], Bits], array: NDArray[Any], name: str, given: int, made: int
    ) -> Bits:
        """`work` makes `made` bits of each `given` entries along the last axis."""
        if array.shape[-1] != given:
            raise ValueError(
                f"{name} must have {given:,} entries along the last axis for {self.name}, "
                f"got the shape {array.shape}"
            )
        rows, step = array.reshape(-1, given), 32 * math.ceil(_BATCH_BITS / self.n / 32)
        words = np.empty((len(rows), made), np.uint8)
        for first in range(0, len(rows), step):
            words[first : first + step] = work(np.ascontiguousarray(rows[first : first + step]))
        return words.reshape(*array.shape[:-1], made)

    def _state(self) -> dict[str, Any]:
        fields = {name: field for name, field in vars(self).items() if not name.startswith("_")}
        return fields | {"version": DECODER_VERSION}

    def __repr__(self) -> str:
        return f"<Code {self.name}>"


def words_of(name: str) -> str:
    """A code's name for a figure, whose table may have come from a file. Other text stays."""
    for pattern, words in _IN_WORDS.items():
        name = re.sub(pattern, words, name)
    return name


@lru_cache(maxsize=16)
def kernel_code(code: Code) -> _kernel.Code:
    return _kernel.Code(**code._graph._asdict(), iterations=code.iterations)


def is_uncoded(code: Code) -> bool:
    return not len(code._graph.checks[0])


def word_ns(code: Code) -> float:
    """A rough cost of a word. It is a formula, since chunk sizes must never vary."""
    graph = code._graph
    lanes = 1 if graph.lifting == 1 else graph.lifting + -graph.lifting % 32
    return 2 * code.n + lanes * (2 * len(graph.checks[1]) + len(graph.steps[1]) / 32)


@lru_cache(maxsize=64)
def check_decodable(code: Code) -> None:
    """Refuse a code that leaves out so many bits that no number of antennas would serve it."""
    bits = np.random.default_rng(0).integers(2, size=(_SIGN_TEST_WORDS, code.k))
    llrs = np.where(code.encode(bits), -50, 50).astype(np.float32)
    if (kernel_code(code).decode(llrs)[0] != bits).any():
        complaint = (
            "at the rate of {code} {}, the decoder cannot recover the bits that are not sent, "
            "even without noise: give a larger n, or more iterations"
        )
        raise ValueError(Message(complaint, code.name))


def _evidence(code: Code, llrs: NDArray[Any], sign: int = 1) -> float:
    """ln of how much likelier the LLRs make the decoded words than words of a random code.

    By Markov's inequality, LLRs that have nothing to do with the code seldom get many nats.
    """
    kernel, llrs = kernel_code(code), sign * np.clip(llrs, -50, 50).astype(np.float32, order="C")
    agreement = llrs * (1 - 2.0 * kernel.encode(kernel.decode(llrs)[0]))
    # The larger scale serves LLRs that understate their certainty, such as ±1.
    cost = np.minimum(*(np.logaddexp(0, -scale * agreement).sum(axis=1) for scale in (1, 8)))
    return float(np.maximum((code.n - code.k) * math.log(2) - cost, 0).sum())
