"""The points of a sweep, checked before any work starts."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from ncsimo import _checks
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.ser import MODELS
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Constellation, checked_levels
from ncsimo.model.link import Link, checked_antennas
from ncsimo.model.scheme import Scheme, check_pair
from ncsimo.model.zero_forcing import checked_length
from ncsimo.simulation.task import ENGINES
from ncsimo.study import axes


class Case(NamedTuple):
    """A link and the way to its scheme. With an estimator it makes a point."""

    link: Link
    levels: int
    method: str
    equalizer_length: int | None = None
    fixed: Constellation | None = None
    """The user's own scheme, of which `method` is then the label."""
    one_of_several_channels: bool = False

    def __str__(self) -> str:
        return place_in_words(
            channel=self.link.channel.name if self.one_of_several_channels else None,
            antennas=self.link.antennas,
            snr_db=self.link.snr_db,
            levels=self.levels,
            method=self.method,
            equalizer_length=self.equalizer_length,
        )


def place_in_words(**settings: object) -> str:
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in settings.items()
        if value is not None
    )


class _Recipe(NamedTuple):
    """A case without its link."""

    levels: int
    method: str
    equalizer_length: int | None
    fixed: Constellation | None


class Grid:
    """The product of the axes, less the points that ask a model for a scheme that has none."""

    def __init__(
        self,
        channel: object,
        antennas: object,
        snrs: axes.SnrAxis,
        levels: object,
        method: object,
        estimator: object,
        equalizer_length: object,
    ) -> None:
        self.channels = axes.channel_axis(channel)
        self._antennas = axes.axis("antennas", antennas, checked_antennas)
        self._snrs = snrs
        self._estimators = axes.axis(
            "estimator", estimator, lambda name: _checks.choice("estimator", name, ENGINES + MODELS)
        )
        lengths = axes.axis("equalizer_length", equalizer_length, checked_length)
        sizes = axes.axis("levels", levels, checked_levels)
        methods, self.fixed = _methods_and_schemes(method)
        asked = [
            _Recipe(size, name, length, None)
            for size, name in product(sizes, methods)
            for length in ([None] if name == "adaptive" else lengths)  # which has no equalizer
        ]
        asked += [
            _Recipe(len(each.energies), name, None, each) for name, each in self.fixed.items()
        ]
        self._recipes = [recipe for recipe in asked if self.estimators(recipe)]
        links = len(self.channels) * len(self._antennas) * len(snrs.values)
        self._points = links * sum(len(self.estimators(recipe)) for recipe in self._recipes)
        self._unserved = {
            each.method: None for each in asked if self.estimators(each) != self._estimators
        }
        axes.check_size(self._points)
        if not self._points:
            raise ValueError(f"{self._no_model()}: use estimator='statistic'")
        self._refuse_unused(methods, sizes, lengths)
        for each in self.channels:
            self._check_cases(each)

    def __len__(self) -> int:
        return self._points

    def cases(self) -> Iterator[Case]:
        """In the order of the table's rows."""
        for channel, antennas, value in product(self.channels, self._antennas, self._snrs.values):
            for recipe in self._recipes:
                link = Link(channel, antennas, self._snrs.snr_db(value, recipe.levels))
                yield Case(link, *recipe, len(self.channels) > 1)

    def estimators(self, case: Case | _Recipe) -> list[str]:
        """Only a linear scheme has an SER that can be calculated."""
        linear = case.method != "adaptive" if case.fixed is None else isinstance(case.fixed, Scheme)
        return [name for name in self._estimators if linear or name in ENGINES]

    def warn_of_omissions(self) -> None:
        if self._unserved:
            warn(
                f"{self._no_model()}, so those rows are left out: only simulation gives its SER",
                NcsimoWarning,
            )

    def _no_model(self) -> str:
        models = " or ".join(repr(name) for name in self._estimators if name in MODELS)
        return f"estimator {models} cannot serve method {', '.join(map(repr, self._unserved))}"

    def _refuse_unused(
        self, methods: list[str], sizes: list[int], lengths: list[int | None]
    ) -> None:
        own = sorted({len(scheme.energies) for scheme in self.fixed.values()})
        if not methods and sizes != [axes.DEFAULT_LEVELS] and sorted(sizes) != own:
            raise ValueError(
                f"levels must be left out with fixed schemes, which have their own, {own}: "
                f"got {_checks.shown(sizes)}"
            )
        held = {len(each.equalizer) for each in self.fixed.values() if isinstance(each, Scheme)}
        if set(methods) <= {"adaptive"} and lengths != [None] and set(lengths) != held:
            raise ValueError(
                "equalizer_length must be left out, since a fixed scheme has its own equalizer and "
                f"the adaptive receiver has none: got {', '.join(map(str, lengths))}"
            )

    def _check_cases(self, channel: Channel) -> None:
        # A correlation serves a range of antennas, and only the cleanest link can lack noise.
        Link(channel, max(self._antennas), 0)
        for levels, method, _, fixed in self._recipes:
            snr_db = self._snrs.snr_db(max(self._snrs.values), levels)
            link = Link(channel, min(self._antennas), snr_db)
            try:
                if fixed is None:
                    METHODS[method].check(link, levels)
                else:
                    check_pair(link, fixed)
            except ValueError as error:
                error.add_note(f"at {place_in_words(channel=channel.name, method=method)}")
                raise


def _methods_and_schemes(method: object) -> tuple[list[str], dict[str, Constellation]]:
    names: dict[str, None] = {}
    labelled: list[tuple[str, object]] = []
    for entry in axes.one_or_many("method", method):
        if isinstance(entry, Constellation):
            raise TypeError("method needs a label for each fixed scheme: {'mine': scheme}")
        if isinstance(entry, Mapping):
            labelled += [
                (axes.checked_label("method", label), each) for label, each in entry.items()
            ]
        else:
            names[_checks.choice("method", entry, METHODS)] = None
    fixed: dict[str, Constellation] = {}
    for label, scheme in labelled:
        if not isinstance(scheme, Constellation):
            raise TypeError(
                f"method[{label!r}] must be a Scheme, an AdaptiveScheme or a CustomScheme, "
                f"got {_checks.shown(scheme)}"
            )
        if label in names or fixed.setdefault(label, scheme) != scheme:
            raise ValueError(f"method must not give two schemes one name, got {label!r} twice")
    if not names and not fixed:
        raise ValueError(f"method must have at least one value, got {_checks.shown(method)}")
    return list(names), fixed
