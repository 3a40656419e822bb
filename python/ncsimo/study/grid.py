"""The cases of a study, in the order of its table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo.designs.methods import METHODS, checked_method
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Constellation, abilities_of, equalizer_length_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import check_pair
from ncsimo.study import axes


class Case(NamedTuple):
    """A link and the way to its scheme."""

    link: Link
    levels: int
    method: str
    equalizer_length: int | None = None
    fixed: Constellation | None = None
    """The user's own scheme, of which `method` is then the label."""
    target: float | None = None
    """The error rate to reach. The link's antennas are then to be found."""
    names_channel: bool = False

    @property
    def has_exact_ser(self) -> bool:
        return abilities_of(self.fixed or METHODS[self.method].scheme).exact_ser

    def check(self) -> None:
        """Refuse, at little cost, a link that the method or the fixed scheme cannot serve."""
        if self.fixed is None:
            METHODS[self.method].check(self.link, self.levels)
        else:
            check_pair(self.link, self.fixed)

    def __str__(self) -> str:
        settings = {
            "channel": self.link.channel.name if self.names_channel or self.target else None,
            "antennas": None if self.target else self.link.antennas,
            "snr_db": self.link.snr_db,
            "levels": self.levels,
            "target_ser": self.target,
            "method": self.method,
            "equalizer_length": self.equalizer_length,
        }
        return ", ".join(
            f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in settings.items()
            if value is not None
        )


class Grid:
    """The product of the links and of `settings`, which are axes of the other fields of `Case`.

    The axes vary in the order given, and the `fixed` schemes come last on each link.
    """

    def __init__(
        self,
        channel: object,
        antennas: Sequence[int],
        snrs: axes.SnrAxis,
        fixed: Mapping[str, Constellation],
        **settings: Sequence[Any],
    ) -> None:
        self.channels, self._antennas, self._snrs = axes.channel_axis(channel), antennas, snrs
        self.links = len(self.channels) * len(antennas) * len(snrs.values)
        lengths, methods = settings["equalizer_length"], settings["method"]
        equalized = [name for name in methods if "equalizer_length" in METHODS[name].options]
        others = (settings[name] for name in settings.keys() - {"equalizer_length", "method"})
        designs = len(methods) + len(equalized) * (len(lengths) - 1)
        axes.check_size(self.links * designs * prod(map(len, others)))
        held = set(map(equalizer_length_of, fixed.values())) - {None}
        if not equalized and lengths != [None] and set(lengths) != held:
            lacking = " or ".join(map(repr, [*methods, *fixed]))
            complaint = (
                "{equalizer_length} must be left out, since {method} {} has no equalizer to "
                "design: got {}"
            )
            raise ValueError(Message(complaint, lacking, ", ".join(map(str, lengths))))
        self._settings = []
        for values in product(*settings.values()):
            each = dict(zip(settings, values, strict=True))
            if each["method"] in equalized:
                self._settings.append(each)
            elif each["equalizer_length"] == lengths[0]:  # it stands with the first length alone
                self._settings.append(each | {"equalizer_length": None})
        self._settings += [
            {"levels": len(scheme.energies), "method": label, "fixed": scheme}
            for label, scheme in fixed.items()
        ]

    def __iter__(self) -> Iterator[Case]:
        for place in product(self.channels, self._antennas, self._snrs.values):
            yield from self._cases_at(*place)

    def hardest_cases(self, channel: Channel) -> list[Case]:
        """Those of one link. If they can be served, so can all the others of this channel."""
        # A correlation serves a range of antennas, and only the cleanest link can lack noise.
        Link(channel, max(self._antennas), 0)
        return list(self._cases_at(channel, min(self._antennas), max(self._snrs.values)))

    def _cases_at(self, channel: Channel, antennas: int, snr: float) -> Iterator[Case]:
        for each in self._settings:
            link = Link(channel, antennas, self._snrs.snr_db(snr, each["levels"]))
            yield Case(link, **each, names_channel=len(self.channels) > 1)


def methods_and_schemes(method: object) -> tuple[list[str], dict[str, Constellation]]:
    """The names of methods, and the user's own schemes by their labels."""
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
            names[checked_method(entry).name] = None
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
