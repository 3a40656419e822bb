"""`design` and `fit_receiver`: a scheme for a link, or for several."""

from collections.abc import Iterable
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo._progress import Progress
from ncsimo.designs.methods import Method, checked_method
from ncsimo.model.constellation import checked_energies, checked_levels
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

# Stored designs and sizings are keyed on this. Raise it with any change that moves one of them,
# whatever its method.
DESIGN_VERSION = 3
_MAX_LINKS = 64
_Links = Link | Iterable[Link]
_Linear = Literal["pam", "paper", "optimal"]


@overload
def design(link: _Links, levels: int, method: _Linear = ..., **options: Any) -> Scheme: ...
@overload
def design(link: _Links, levels: int, method: str, **options: Any) -> Any: ...
def design(  # type: ignore[misc]  # the overloads leave the options to this signature
    link: Link | Iterable[Link],
    levels: int,
    method: str = "optimal",
    *,
    equalizer_length: int | None = None,
    delay: int | None = None,
    progress: bool | None = None,
    frame_length: int | None = None,
    pilots: int | None = None,
) -> Any:
    """A scheme of `levels` energies, of mean 1, for `link`. The same call gives the same scheme.

    Args:
        link: The operating point. For ``"optimal"`` it may be a list of up to 64, and then the
            scheme is the one whose worst SER over them is least.
        levels: K, from 2 to 64.
        method: ``"optimal"`` chooses the energies, the equalizer and the thresholds together for
            the least exact SER. If that gives several levels one energy, a `MergedLevelsWarning`
            says so. ``"pam"`` has the energies p_i = 6·i²/((K−1)(2K−1)), and ``"paper"`` is
            Algorithm 1 of Xie et al. (arXiv 1809.02946). Both use zero forcing. ``"adaptive"``
            gives an `AdaptiveScheme`, which has no equalizer and no delay. ``"dpsk"``,
            ``"coherent"`` and ``"pilots"`` are baselines that use phases, for `simulate` alone.
        equalizer_length: J, up to 512. The default is the least from L to max(32, 2L) at which
            zero forcing leaves a residual interference of 0.001 or less, or else the greatest.
            A `ResidualInterferenceWarning` says if the default is too short, and what would do.
        delay: The decision delay, from 0 to J + L − 2. The default is the best for the method.
        progress: None shows it on a terminal or in a notebook.
        frame_length: For ``"adaptive"``, the symbols from which it learns the channel each time.
            The default is 256, or fewer under Doppler. For ``"pilots"``, the symbols from one
            estimate of the taps to the next, pilots and prefix included: 256 by default.
        pilots: For ``"pilots"``, the length of their sequence: 16 by default.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
    >>> for method in ("pam", "paper", "optimal"):
    ...     scheme = nc.design(link, 4, method, equalizer_length=4)
    ...     print(f"{nc.ser(link, scheme).ser:.1e}")
    1.0e-02
    3.6e-03
    1.1e-04
    """
    levels, chosen = checked_levels(levels), checked_method(method)
    options = chosen.given(
        equalizer_length=equalizer_length, delay=delay, frame_length=frame_length, pilots=pilots
    )
    return _designed(link, levels, chosen, options, Progress(progress, "Designing"))


@overload
def fit_receiver(link: _Links, energies: ArrayLike, *, method: str, **options: Any) -> Any: ...
@overload
def fit_receiver(link: _Links, energies: ArrayLike, **options: Any) -> Scheme: ...
def fit_receiver(  # type: ignore[misc]
    link: Link | Iterable[Link],
    energies: ArrayLike,
    *,
    equalizer_length: int | None = None,
    delay: int | None = None,
    progress: bool | None = None,
    method: str = "optimal",
    frame_length: int | None = None,
) -> Any:
    """The equalizer, thresholds and delay of least exact SER, for `energies` that stay as given.

    Args:
        link: The operating point, or a list of them, as for `design`.
        energies: 2 to 64 ascending energies, with a mean of 1 at most.
        equalizer_length: As for `design`.
        delay: As for `design`.
        progress: None shows it on a terminal or in a notebook.
        method: ``"optimal"``, or ``"adaptive"`` for an `AdaptiveScheme` with these energies.
        frame_length: As for `design`.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
    >>> pam = nc.design(link, 4, "pam")
    >>> nc.ser(link, nc.fit_receiver(link, pam.energies)).ser < nc.ser(link, pam).ser
    True
    """
    chosen, kept = checked_method(method, taking="energies"), checked_energies(energies)
    options = chosen.given(
        energies=kept, equalizer_length=equalizer_length, delay=delay, frame_length=frame_length
    )
    return _designed(link, len(kept), chosen, options, Progress(progress, "Fitting the receiver"))


def _designed(
    link: object, levels: int, method: Method, options: dict[str, object], display: Progress
) -> Any:
    links = _checked_links(link, method)
    if "energies" not in options:
        for each in links:
            method.check(each, levels)
    with display:
        scheme = method.design(links, levels, lambda done: display.update(0.9 * done), **options)
        method.review(links, scheme, options, lambda done: display.update(0.9 + 0.1 * done))
    return scheme


def _checked_links(link: object, method: Method) -> tuple[Link, ...]:
    if isinstance(link, str | dict) or not isinstance(link, Iterable):
        return (_checks.instance("link", link, Link),)
    links = tuple(dict.fromkeys(_checks.instance("each link", each, Link) for each in link))
    if not 1 <= len(links) <= _MAX_LINKS:
        raise ValueError(f"link must be a Link, or 1 to {_MAX_LINKS} of them, got {len(links)}")
    if len(links) > 1 and not method.minimises_exact_ser:
        complaint = (
            "{method} {!r} designs for one link, got {}: only method 'optimal' serves several"
        )
        raise ValueError(Message(complaint, method.name, len(links)))
    if len({each.channel.pulse and each.channel.pulse.span for each in links}) > 1:
        raise ValueError(
            "the links share one decision delay, which counts from the first tap, so give all of "
            "them a pulse of the same span, or none"
        )
    return links
