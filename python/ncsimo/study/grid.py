"""The points of a sweep, checked before any work starts."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple, TypeVar

import numpy as np

from ncsimo import _checks
from ncsimo.analysis.ser import MODELS
from ncsimo.designs.design import METHODS, check_designable
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link, checked_antennas, checked_snr_db
from ncsimo.model.scheme import Scheme, check_pair, checked_levels
from ncsimo.model.zero_forcing import checked_length
from ncsimo.simulation.task import ENGINES

DEFAULT_LEVELS = 4
_Entry = TypeVar("_Entry")


class Case(NamedTuple):
    """A link and the way to its scheme. With an estimator it makes a point."""

    link: Link
    levels: int
    method: str
    equalizer_length: int | None = None
    fixed: Scheme | None = None
    """The user's own scheme, of which `method` is then the label."""

    def __str__(self) -> str:
        return (
            f"antennas={self.link.antennas}, snr_db={self.link.snr_db:g}, levels={self.levels}, "
            f"method={self.method!r}"
        )


class Grid:
    """The product of the axes. A value that an axis repeats counts once."""

    def __init__(
        self,
        channel: Channel,
        antennas: object,
        snr_db: object,
        levels: object,
        method: object,
        estimator: object,
        equalizer_length: object,
    ) -> None:
        self.channel = _checks.instance("channel", channel, Channel)
        self._antennas = _axis("antennas", antennas, checked_antennas)
        self._snrs = _axis("snr_db", snr_db, checked_snr_db)
        self.estimators = _axis(
            "estimator", estimator, lambda name: _checks.choice("estimator", name, ENGINES + MODELS)
        )
        self._length = checked_length(equalizer_length)
        sizes = _axis("levels", levels, checked_levels)
        methods, self._fixed = _methods_and_schemes(method)
        self._designs = list(product(sizes, methods))
        if len(self) > _checks.MAX_GRID_POINTS:
            raise ValueError(
                f"a sweep may have {_checks.MAX_GRID_POINTS:,} points, but antennas, snr_db, "
                f"levels, method and estimator make {len(self):,}"
            )
        if not methods:
            self._refuse_design_arguments(sizes)
        self._check_cases()

    def __len__(self) -> int:
        schemes = len(self._designs) + len(self._fixed)
        return math.prod([len(self._antennas), len(self._snrs), schemes, len(self.estimators)])

    def cases(self) -> Iterator[Case]:
        """In the order of the table's rows."""
        for antennas, snr_db in product(self._antennas, self._snrs):
            link = Link(self.channel, antennas, snr_db)
            for levels, method in self._designs:
                yield Case(link, levels, method, self._length)
            for label, scheme in self._fixed.items():
                yield Case(link, len(scheme.energies), label, fixed=scheme)

    def _refuse_design_arguments(self, sizes: list[int]) -> None:
        own = sorted({len(scheme.energies) for scheme in self._fixed.values()})
        if sizes != [DEFAULT_LEVELS] and sorted(sizes) != own:
            raise ValueError(
                f"levels must be left out with fixed schemes, which have their own, {own}: "
                f"got {_checks.shown(sizes)}"
            )
        lengths = {len(scheme.equalizer) for scheme in self._fixed.values()}
        if self._length is not None and lengths != {self._length}:
            raise ValueError(
                "equalizer_length must be left out with fixed schemes, which have their own "
                f"equalizers: got {self._length}"
            )

    def _check_cases(self) -> None:
        # No refusal depends on the antennas, and only the cleanest link can lack noise.
        link = Link(self.channel, self._antennas[0], max(self._snrs))
        for levels, method in self._designs:
            check_designable(link, levels, method)
        for scheme in self._fixed.values():
            check_pair(link, scheme)


def _axis(name: str, values: object, check: Callable[[object], _Entry]) -> list[_Entry]:
    return list(dict.fromkeys(map(check, _one_or_many(name, values))))


def _one_or_many(name: str, values: object) -> list[object]:
    lone = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0
    if lone or not isinstance(values, Iterable):
        return [values.item() if isinstance(values, np.ndarray) else values]
    entries = list(islice(values, _checks.MAX_GRID_POINTS + 1))
    if not entries:
        raise ValueError(f"{name} must have at least one value, got {_checks.shown(values)}")
    if len(entries) > _checks.MAX_GRID_POINTS:
        raise ValueError(
            f"a sweep may have {_checks.MAX_GRID_POINTS:,} points, but {name} alone has more"
        )
    return entries


def _methods_and_schemes(method: object) -> tuple[list[str], dict[str, Scheme]]:
    names: dict[str, None] = {}
    labelled: list[tuple[str, Scheme]] = []
    for entry in _one_or_many("method", method):
        if isinstance(entry, Scheme):
            raise TypeError("method needs a label for each fixed scheme: {'mine': scheme}")
        if isinstance(entry, Mapping):
            labelled += [_labelled(label, scheme) for label, scheme in entry.items()]
        else:
            names[_checks.choice("method", entry, METHODS)] = None
    fixed: dict[str, Scheme] = {}
    for label, scheme in labelled:
        if label in names or fixed.setdefault(label, scheme) != scheme:
            raise ValueError(f"method must not give two schemes one name, got {label!r} twice")
    if not names and not fixed:
        raise ValueError(f"method must have at least one value, got {_checks.shown(method)}")
    return list(names), fixed


def _labelled(label: object, scheme: object) -> tuple[str, Scheme]:
    if not isinstance(label, str):
        raise TypeError(f"a label in method must be a str, got {_checks.shown(label)}")
    if not label.strip() or label.encode(errors="replace").decode() != label:
        raise ValueError(f"a label in method must be text, not blank, got {_checks.shown(label)}")
    return str(label), _checks.instance(f"method[{label!r}]", scheme, Scheme)
