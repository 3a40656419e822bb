"""`required_antennas`: the least array that meets a target."""

from typing import Self

from ncsimo import _checks
from ncsimo._errors import Message, UnreachableTargetError
from ncsimo._progress import Progress
from ncsimo._warnings import ResidualInterferenceWarning, warn
from ncsimo.analysis.exact import DEFAULT_PRECISION
from ncsimo.analysis.ser import MODELS
from ncsimo.designs.antenna_search import Sizing
from ncsimo.designs.linear import checked_receiver
from ncsimo.designs.linear_sizing import LinearSizing, Question
from ncsimo.designs.methods import checked_method
from ncsimo.designs.simulated_sizing import size_by_simulation
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import checked_levels
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of


class AntennaCount(int):
    """A number of antennas found by simulation, whose 95 % interval allows `low` to `high`."""

    low: int
    high: int

    def __new__(cls, antennas: int, low: int, high: int) -> Self:
        count = super().__new__(cls, antennas)
        count.low, count.high = low, high
        return count

    def __reduce__(self) -> tuple[type[Self], tuple[int, int, int]]:
        return type(self), (int(self), self.low, self.high)


def required_antennas(
    channel: Channel,
    snr_db: float,
    levels: int,
    target_ser: float,
    method: str = "optimal",
    *,
    model: str = "exact",
    equalizer_length: int | None = None,
    progress: bool | None = None,
    seed: int | None = None,
    precision: float | None = None,
) -> int:
    """The least number of antennas M at which a scheme, designed for M, meets `target_ser`.

    ``ser(link, design(link, levels, method), model)`` is at most the target with M antennas, and
    above it with M − 1. Where `ser` samples patterns, that holds to within its precision, and
    the search stops at an M that it cannot tell from its neighbours. `size` gives their range.

    Method ``"adaptive"`` is sized by simulation. Its M has the attributes ``low`` and ``high``,
    the range that the simulation's 95 % interval allows.

    Args:
        channel: The channel to each antenna.
        snr_db: The SNR at each antenna.
        levels: K, from 2 to 64.
        target_ser: Above 0 and below 1.
        method: As for `design`.
        model: As for `ser`. ``"paper"`` asks for far too few antennas on a multipath channel.
        equalizer_length: As for `design`.
        progress: None shows it on a terminal or in a notebook.
        seed: Fixes the sampled patterns or the simulation.
        precision: Of the SER that decides, as its interval's half-width over it. The default is
            0.01, or 0.1 for ``"adaptive"``.

    Raises:
        ValueError: If the most antennas allowed miss the target: 10⁶, or 4,096 if they are
            correlated. The message gives the SER there and its cause.

    >>> import ncsimo as nc
    >>> channel = nc.Channel.exponential(taps=4, decay=2)
    >>> nc.required_antennas(channel, snr_db=6, levels=4, target_ser=1e-4, method="pam")
    328
    """
    sizing = size_link(
        channel,
        snr_db,
        levels,
        target_ser,
        method,
        model=model,
        equalizer_length=equalizer_length,
        seed=seed,
        precision=precision,
        progress=progress,
    )
    antennas, low, high, _, _, note = sizing
    if antennas is None or low is None or high is None:
        raise UnreachableTargetError(note)
    if not checked_method(method).abilities.exact_ser:
        return AntennaCount(antennas, low, high)
    if note and equalizer_length is None:
        warn(note, ResidualInterferenceWarning)
    return antennas


def size_link(
    channel: Channel,
    snr_db: float,
    levels: int,
    target_ser: float,
    method: str,
    *,
    model: str = "exact",
    equalizer_length: int | None = None,
    seed: int | None = None,
    precision: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Sizing:
    """All that `required_antennas` finds. A target out of reach is an answer here, not an error."""
    check_sizable(channel)
    link, levels = Link(channel, 1, snr_db), checked_levels(levels)
    target_ser = _checks.positive("target_ser", target_ser, below=1)
    chosen, model = checked_method(method), _checks.choice("model", model, MODELS)
    chosen.check(link, levels)
    chosen.given(equalizer_length=equalizer_length)
    if precision is not None:
        precision = _checks.positive("precision", precision, below=1)
    if seed is not None:
        seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    with Progress(progress, f"Sizing {chosen.name}") as display:
        if not chosen.abilities.exact_ser:
            if model != "exact":
                complaint = "{method} {!r} is sized by simulation, not by {model} {!r}"
                raise ValueError(Message(complaint, chosen.name, model))
            return size_by_simulation(
                chosen,
                channel,
                link.snr_db,
                levels,
                target_ser,
                seed=seed,
                precision=precision,
                threads=threads,
                report=display.update,
            )
        chosen.given(threads=threads)
        length, _ = checked_receiver([link], equalizer_length, None)
        settings = (model, length, precision or DEFAULT_PRECISION, seed or 0)
        question = Question(channel, link.snr_db, levels, target_ser, chosen, *settings)
        return LinearSizing(question, display.update).run()


def check_sizable(channel: Channel) -> None:
    least, most = statistics_of(_checks.instance("channel", channel, Channel)).antenna_range
    if least > 1:
        raise ValueError(
            f"a correlation matrix serves only its own {most:,} antennas, so it cannot be sized: "
            "use Correlation.exponential or Correlation.local_scattering"
        )
