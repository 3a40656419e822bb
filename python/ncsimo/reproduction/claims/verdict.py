"""A claim, and the verdict that its numbers give."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from ncsimo.reproduction.workbench import Workbench


class Verdict(StrEnum):
    HOLDS = "holds"
    PARTLY = "holds in part"
    FAILS = "fails"
    UNDECIDED = "undecided"
    NOT_APPLICABLE = "not applicable"


class Finding(NamedTuple):
    verdict: Verdict
    evidence: str


class Claim(NamedTuple):
    statement: str
    source: str
    criterion: str
    """What is computed, and what counts as holding."""
    check: Callable[[Workbench, str], Finding]
    """Judges the claim in a model, "paper" or "exact", by the same criterion in both."""


def claim(statement: str, source: str, criterion: str) -> Callable[..., Claim]:
    """Makes a `Claim` of the check that it decorates."""
    return partial(Claim, statement, source, criterion)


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
