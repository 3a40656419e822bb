"""A claim, the verdict that its numbers give, and the words for them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ncsimo.reproduction.workbench import Workbench

Trials = Iterator[tuple[Any, str]]
"""Clauses of evidence, each after whether the claim held there: one outcome, or a list of them."""


class Verdict(StrEnum):
    HOLDS = "holds"
    PARTLY = "holds in part"
    FAILS = "fails"
    UNDECIDED = "undecided"
    NOT_APPLICABLE = "not applicable"


class Finding(NamedTuple):
    verdict: Verdict
    evidence: str


def by_share(outcomes: Iterable[object]) -> Verdict:
    """For a claim about several settings, which may hold in only some of them.

    >>> print(by_share([True, False]))
    holds in part
    """
    if not (results := list(outcomes)):
        return Verdict.UNDECIDED
    return Verdict.HOLDS if all(results) else Verdict.PARTLY if any(results) else Verdict.FAILS


def without_exception(outcomes: Iterable[object]) -> Verdict:
    """For a claim of "always" or "only", which one counterexample refutes."""
    verdict = by_share(outcomes)
    return Verdict.FAILS if verdict is Verdict.PARTLY else verdict


class Claim(NamedTuple):
    statement: str
    source: str
    criterion: str
    """What is computed, and what counts as holding."""
    judge: Callable[[Workbench, str], Finding | Trials]
    rule: Callable[[Iterable[object]], Verdict] = by_share

    def check(self, bench: Workbench, model: str) -> Finding:
        """Judge the claim in a model, "paper" or "exact", by the same criterion in both."""
        if isinstance(found := self.judge(bench, model), Finding):
            return found
        outcomes, clauses = zip(*found, strict=True)
        text = "; ".join(clauses)
        return Finding(self.rule(np.hstack(outcomes)), f"{text[0].upper()}{text[1:]}.")


def claim(statement: str, source: str, criterion: str, **options: Any) -> Callable[..., Claim]:
    """Makes a `Claim` of the judge that it decorates."""
    return partial(Claim, statement, source, criterion, **options)


def decibels(snr_db: float) -> str:
    """
    >>> decibels(-6.0)
    '−6 dB'
    """
    return f"{snr_db:g} dB".replace("-", "−")


def snr_ranges(snrs_db: Sequence[float], outcomes: Sequence[object]) -> str:
    """The SNRs of a grid at which something is so.

    >>> snr_ranges([-3, 0, 3, 6, 9], [True, True, True, False, True])
    'from −3 dB to 3 dB and at 9 dB'
    """
    phrases = []
    for is_so, run in groupby(zip(snrs_db, outcomes, strict=True), lambda pair: bool(pair[1])):
        first, *rest = (decibels(snr_db) for snr_db, _ in run)
        if is_so:
            phrases.append(f"from {first} to {rest[-1]}" if rest else f"at {first}")
    return " and ".join(phrases) or "at none of the SNRs"
