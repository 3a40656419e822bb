"""The cases of a study, in the order of its table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import log2, prod
from typing import Any, NamedTuple

from ncsimo import _checks
from ncsimo._errors import Message, argument
from ncsimo.coding.code import Code, is_uncoded
from ncsimo.coding.labels import bits_per_symbol
from ncsimo.designs.methods import METHODS, checked_method
from ncsimo.designs.simulated_sizing import Goal
from ncsimo.model.channel import Channel, draws_of, without_data
from ncsimo.model.constellation import (
    Abilities,
    Constellation,
    abilities_of,
    data_share_of,
    equalizer_length_of,
)
from ncsimo.model.link import Link
from ncsimo.model.scheme import check_pair
from ncsimo.study import axes
from ncsimo.study.columns import OPTIONS


class Case(NamedTuple):
    """A link and the way to its scheme."""

    link: Link
    levels: int
    method: str
    equalizer_length: int | None = None
    frame_length: int | None = None
    pilots: int | None = None
    fixed: Constellation | None = None
    """The user's own scheme, of which `method` is then the label."""
    code: Code | None = None
    target_ser: float | None = None
    target_bler: float | None = None
    names_channel: bool = False

    @property
    def options(self) -> dict[str, Any]:
        """Those of the method's that were given."""
        return {name: value for name, value in zip(OPTIONS, self[3:], strict=False) if value}

    @property
    def target(self) -> float:
        """The error rate to reach, or 0. With one, the link's antennas are yet to be found."""
        return self.target_ser or self.target_bler or 0.0

    @property
    def abilities(self) -> Abilities:
        return abilities_of(self.fixed or METHODS[self.method].scheme)

    @property
    def has_exact_ser(self) -> bool:
        return self.code is None and self.abilities.exact_ser

    def goal(self, precision: float | None = None) -> Goal:
        need = self.link.channel, self.link.snr_db, self.levels, self.target
        return Goal(self.method, *need, precision, self.code, self.options)

    def bits(self, scheme: Constellation | None = None) -> float:
        """The information bits that a symbol's time carries, once a code and pilots are paid."""
        if scheme := scheme or self.fixed:
            share = data_share_of(scheme)
        else:
            share = METHODS[self.method].data_share(self.link.channel, **self.options)
        return log2(self.levels) * share * (self.code.rate if self.code else 1)

    def check(self, measure: str = "ser") -> None:
        """Refuse, at little cost, a link or a code that the method or scheme cannot serve."""
        if self.fixed is None:
            METHODS[self.method].check(self.link, self.levels)
        else:
            check_pair(self.link, self.fixed)
        if self.code or measure == "rate":
            bits_per_symbol(self.levels)
            if not (self.abilities.soft or (self.code and is_uncoded(self.code))):
                complaint = (
                    "{method} {!r} gives hard decisions, and {} needs likelihoods: leave out one "
                    "of the two{}"
                )
                need = Message("{code} {!r}", self.code.name) if self.code else "the rate"
                packets = Message(", or use uncoded packets as the {code}") if self.code else ""
                raise ValueError(Message(complaint, self.method, need, packets))

    def __str__(self) -> str:
        settings = {
            "channel": self.link.channel.name if self.names_channel or self.target else None,
            "antennas": None if self.target else self.link.antennas,
            "snr_db": self.link.snr_db,
            "levels": self.levels,
            "code": self.code and self.code.name,
            "target_bler" if self.code else "target_ser": self.target or None,
            "method": self.method,
            **self.options,
        }
        return ", ".join(
            f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in settings.items()
            if value is not None
        )


class Grid:
    """The product of the links and of `settings`, which are axes of the other fields of `Case`.

    The axes vary in the order given, and the `fixed` schemes come last on each link. A case to
    which an axis does not apply stands with that axis's first value alone.
    """

    def __init__(
        self,
        channel: object,
        antennas: Sequence[int],
        snrs: axes.SnrAxis,
        fixed: Mapping[str, Constellation],
        **settings: Sequence[Any],
    ) -> None:
        channels, self._antennas, self._snrs = axes.channel_axis(channel), antennas, snrs
        # A user's draws go to each worker once, so the cases have their hashes in their place.
        self.data = list({id(d): d for d in map(draws_of, channels) if d and d.count}.values())
        self.channels = list(map(without_data, channels))
        self.links = len(channels) * len(antennas) * len(snrs.values)
        self.options = [name for name in OPTIONS if settings[name] != [None]]
        axes.check_size(self.links * prod(map(len, settings.values())))
        for name in self.options:
            _refuse_unused(name, settings[name], settings["method"], fixed)
        self._settings: list[dict[str, Any]] = []
        for values in product(*settings.values()):
            each = dict(zip(settings, values, strict=True))
            unused = {*OPTIONS} - {*METHODS[each["method"]].options}
            unused |= each.keys() & {"target_ser" if each["code"] else "target_bler"}
            if all(each[name] == settings[name][0] for name in unused):
                self._settings.append(each | dict.fromkeys(unused))
        self._settings += [
            {"levels": len(scheme.energies), "method": label, "fixed": scheme, "code": code}
            for (label, scheme), code in product(fixed.items(), settings["code"])
        ]

    def __iter__(self) -> Iterator[Case]:
        for place in product(self.channels, self._antennas, self._snrs.values):
            yield from self._cases_at(*place)

    def hardest_cases(self, channel: Channel) -> list[Case]:
        """Those of one link. If they can be served, so can all the others of this channel."""
        # A correlation serves a range of antennas, and only the cleanest link can lack noise.
        Link(channel, max(self._antennas), 0)
        cases = list(self._cases_at(channel, min(self._antennas), max(self._snrs.values)))
        for case in cases:
            case.bits()  # which refuses options that do not fit the channel
        return cases

    def _cases_at(self, channel: Channel, antennas: int, value: float) -> Iterator[Case]:
        link = Link(channel, antennas, value)
        for each in self._settings:
            case = Case(link, **each, names_channel=len(self.channels) > 1)
            if self._snrs.per_bit:
                snr_db = self._snrs.snr_db(value, bits=case.bits())
                case = case._replace(link=Link(channel, antennas, snr_db))
            yield case


def _refuse_unused(
    option: str, values: Sequence[Any], methods: Sequence[str], fixed: Mapping[str, Constellation]
) -> None:
    is_length = option == "equalizer_length"
    if any(option in METHODS[name].options for name in methods) or (
        is_length and set(values) == set(map(equalizer_length_of, fixed.values())) - {None}
    ):
        return
    complaint = "{} must be left out, since {method} {} has no {} to design: got {}"
    lacking, got = " or ".join(map(repr, [*methods, *fixed])), ", ".join(map(str, values))
    part = option.removesuffix("_length")
    raise ValueError(Message(complaint, argument(option), lacking, part, got))


def methods_and_schemes(method: object) -> tuple[list[str], dict[str, Constellation]]:
    """The names of methods, and the user's own schemes by their labels."""
    entries = axes.labelled("method", method)
    unlabelled = [entry for label, entry in entries if label is None]
    if any(isinstance(entry, Constellation) for entry in unlabelled):
        raise TypeError("method needs a label for each fixed scheme: {'mine': scheme}")
    names = list(dict.fromkeys(checked_method(entry).name for entry in unlabelled))
    fixed: dict[str, Constellation] = {}
    for label, scheme in ((label, entry) for label, entry in entries if label):
        if not isinstance(scheme, Constellation):
            raise TypeError(
                f"method[{label!r}] must be a Scheme, an AdaptiveScheme or a CustomScheme, "
                f"got {_checks.shown(scheme)}"
            )
        if label in names or fixed.setdefault(label, scheme) != scheme:
            raise ValueError(f"method must not give two schemes one name, got {label!r} twice")
    return names, fixed
