"""The table of methods. Nothing else tells one method from another."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from ncsimo import _checks
from ncsimo._errors import Message, argument
from ncsimo.baselines import coherent, dpsk, pilots
from ncsimo.baselines.baseline import MOST_ANTENNAS
from ncsimo.designs import adaptive, linear
from ncsimo.model.adaptive_prior import ADAPTIVE_VERSION
from ncsimo.model.adaptive_scheme import AdaptiveScheme, check_level_count
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import Abilities, Constellation, abilities_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.paper import core as paper_core


class Method(NamedTuple):
    name: str
    label: str
    """For figures."""
    scheme: type[Constellation]
    options: tuple[str, ...]
    """The keywords that it takes: those of `design`, and `energies` if it can keep a user's."""
    design: Callable[..., Any]
    """From the links, the levels, a function that takes its progress, and the options given."""
    check: Callable[[Link, int], object] = lambda link, levels: None
    """Refuses, at little cost, a link or levels that no number of antennas would make it serve."""
    review: Callable[[Sequence[Link], Any, Collection[str], linear.Report], None] = lambda *_: None
    """Warns of a scheme's weaknesses. It is told which options were given."""
    minimises_exact_ser: bool = False
    """Only such a method can design for several links at once."""
    version: int = 1
    """That of its receiver, on which stored sizings are keyed."""
    data_share: Callable[..., float] = lambda channel, **options: 1.0
    """That of the schemes which it designs for a channel, with the options, which it checks."""
    antennas: tuple[int, int] = (128, _checks.MAX_ANTENNAS)
    """The first and the most that a sizing by simulation tries."""

    @property
    def abilities(self) -> Abilities:
        return abilities_of(self.scheme)

    def given(self, **options: object) -> dict[str, object]:
        """The `options` that are not None. One that the method would ignore is refused."""
        given = {name: value for name, value in options.items() if value is not None}
        for name in given:
            if name not in self.options:
                complaint = "{} does not apply to {method} {!r}: leave it out"
                raise ValueError(Message(complaint, argument(name), self.name))
        return given


def _without_pilots(channel: Channel, frame_length: int | None = None) -> float:
    adaptive.check_frame(channel, frame_length)
    return 1.0


_EQUALIZER = ("equalizer_length", "delay")
_METHODS = (
    Method(
        "pam",
        "PAM",
        Scheme,
        _EQUALIZER,
        partial(linear.by_rule, paper_core.pam),
        review=partial(linear.review, False),
    ),
    Method(
        "paper",
        "Algorithm 1",
        Scheme,
        _EQUALIZER,
        partial(linear.by_rule, paper_core.algorithm1),
        partial(paper_core.algorithm1, gain=1.0),
        partial(linear.review, False),
    ),
    Method(
        "optimal",
        "optimal linear",
        Scheme,
        (*_EQUALIZER, "energies"),
        linear.optimal,
        linear.check_optimal,
        partial(linear.review, True),
        minimises_exact_ser=True,
    ),
    Method(
        "adaptive",
        "adaptive",
        AdaptiveScheme,
        ("frame_length", "energies"),
        adaptive.design_adaptive,
        lambda link, levels: check_level_count(levels),
        adaptive.warn_if_linear_is_better,
        version=ADAPTIVE_VERSION,
        data_share=_without_pilots,
    ),
    Method("dpsk", "DPSK", dpsk.Dpsk, _EQUALIZER, dpsk.design, antennas=(16, MOST_ANTENNAS)),
    Method(
        "coherent",
        "coherent, taps known",
        coherent.Coherent,
        (),
        coherent.design,
        antennas=(2, MOST_ANTENNAS),
    ),
    Method(
        "pilots",
        "coherent, pilots",
        pilots.Pilots,
        ("pilots", "frame_length"),
        pilots.design,
        review=pilots.review,
        data_share=pilots.data_share,
        antennas=(2, MOST_ANTENNAS),
    ),
)
METHODS = {method.name: method for method in _METHODS}


def checked_method(name: object, taking: str | None = None) -> Method:
    """The method that a user names, among all or those `taking` an option."""
    names = [each.name for each in _METHODS if taking is None or taking in each.options]
    return METHODS[_checks.choice("method", name, names)]
