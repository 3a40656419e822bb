"""``ncsimo design``."""

from itertools import product
from typing import Annotated, Any

import ncsimo as nc
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import design_output, options, parsing, values
from ncsimo.cli.channel_options import ChannelOptions
from ncsimo.cli.channels import Channels
from ncsimo.cli.design_output import Design
from ncsimo.cli.figure_options import FigureOptions
from ncsimo.cli.messages import InputError, blame
from ncsimo.cli.options import option

_DEFAULT_ANTENNAS = "200"
_DEFAULT_SYMBOLS = "1e7"
_SIMULATED_PRECISION = 0.1
_BASELINES = ("pam", "paper")


def design(
    *,
    antennas: Annotated[
        str | None, option("--antennas", "N", "Receive antennas.", _DEFAULT_ANTENNAS)
    ] = None,
    snr: options.Snrs = None,
    ebn0: options.Ebn0s = None,
    levels: Annotated[
        str, option("--levels", "N", "The number of energy levels.", options.DEFAULT_LEVELS)
    ] = options.DEFAULT_LEVELS,
    method: Annotated[
        str, option("--method", "NAME", f"{options.METHOD_NAMES}.", "optimal")
    ] = "optimal",
    equalizer_length: Annotated[
        str | None, option("--equalizer-length", "N", "Equalizer taps.", options.DEFAULT_LENGTH)
    ] = None,
    delay: Annotated[
        str | None, option("--delay", "N", "The decision delay, in symbols.", "the best")
    ] = None,
    frame_length: Annotated[
        str | None,
        option(
            "--frame-length", "N", "The symbols that adaptive learns from.", "256, less if Doppler"
        ),
    ] = None,
    channel: ChannelOptions,
    precision: options.Precision = None,
    max_symbols: Annotated[
        str | None,
        option("--max-symbols", "N", "The most to simulate for adaptive.", _DEFAULT_SYMBOLS),
    ] = None,
    seed: Annotated[str | None, option("--seed", "N", "Fixes adaptive's counts.", "1")] = None,
    out: Annotated[
        str | None,
        option("--out", "FILE", "Save the scheme as JSON, for `sweep --scheme` or Scheme.load."),
    ] = None,
    output_format: options.Format = "table",
    plot: options.Plot = None,
    drawing: FigureOptions,
    progress: options.Progress = None,
) -> None:
    """Design the energies and the receiver for one link, or for several at once.

    Prints the scheme, and its SER beside that of PAM and of the paper's Algorithm 1. With several
    SNRs or channels, it finds the linear scheme whose worst SER among them is least.

    \b
    Examples:
      ncsimo design --antennas 200 --snr 6 --levels 4 --out scheme.json
      ncsimo design --antennas 200 --snr 3,6,9
    """
    from ncsimo.designs.methods import METHODS
    from ncsimo.model.constellation import checked_levels

    output_format = parsing.output_format(output_format)
    channels = channel.build()
    count = values.one("--levels", levels, values.COUNT, checked_levels)
    links = _links(channels, antennas, parsing.noise(snr, ebn0), count)
    method = values.name("--method", method, METHODS)
    if len(links) > 1 and method != "optimal":
        raise InputError(f"--method {method} serves one link: only optimal designs for several")
    linear = _linear_receiver(links, equalizer_length, delay)
    own = {"--frame-length": frame_length, "--max-symbols": max_symbols, "--seed": seed}
    for flag, text in own.items():
        if text is not None and method != "adaptive":
            raise InputError(f"{flag} is for --method adaptive")
    adaptive = {"frame_length": _frame_length(frame_length)}
    share = parsing.precision(precision)
    with blame("--max-symbols", "symbols"):
        most = values.number("--max-symbols", max_symbols or _DEFAULT_SYMBOLS, values.COUNT)
        stop = nc.Stop(precision=share or _SIMULATED_PRECISION, symbols=most)
    simulation: dict[str, Any] = {"stop": stop, "seed": parsing.seed(seed or "1")}
    exact: dict[str, Any] = {} if share is None else {"precision": share}
    file = None if out is None else parsing.output_file("--out", out, channel.files)
    figure = drawing.checked("--plot", plot, {**channel.files, "--out": [out]})

    def designed(name: str) -> Any:
        keywords: dict[str, Any] = adaptive if name == "adaptive" else linear
        served = links if len(links) > 1 else links[0]
        return nc.design(served, count, name, **keywords, progress=progress)

    def evaluated(name: str, scheme: Any, link: "nc.Link") -> Design:
        if name == "adaptive":
            simulated = nc.simulate(link, scheme, **simulation, progress=progress)
            return Design(name, link, scheme, simulated, None)
        result = nc.ser(link, scheme, **exact, progress=progress)
        return Design(name, link, scheme, result, _approximation(name, link, scheme))

    rows: list[Design] = []
    unwritten = {flag for flag, text in (("--out", out), ("--plot", plot)) if text is not None}
    try:
        scheme = designed(method)
        try:
            if file is not None:
                scheme.save(file)
                unwritten.remove("--out")
        finally:  # a full disk must not cost a finished design
            rows += (evaluated(method, scheme, link) for link in links)
        if figure is not None:
            worst = design_output.worst(rows).link
            figure.save(lambda ax: nc.plot.scheme(worst, scheme, ax=ax))
            unwritten.remove("--plot")
        for name in _compared(method) if len(links) == 1 else ():
            if reason := parsing.why_no_design(links[0], count, name):
                warn(f"{name} is left out of the comparison: {reason}", NcsimoWarning)
            else:
                rows.append(evaluated(name, designed(name), links[0]))
    except KeyboardInterrupt as interrupt:
        if unwritten:
            interrupt.add_note(f"Interrupted, with nothing for {' or '.join(sorted(unwritten))}.")
        raise
    finally:
        if rows:
            design_output.write(rows, output_format, channels, len(links), by_ebn0=bool(ebn0))


def _links(
    channels: Channels, antennas: str | None, noise: dict[str, list[float]], levels: int
) -> "list[nc.Link]":
    from ncsimo.study.axes import SnrAxis

    if antennas is not None:
        values.number("--antennas", antennas, values.COUNT)  # one array, so no list
    (count,) = channels.antennas(None if antennas is None else [antennas], _DEFAULT_ANTENNAS)
    axis = SnrAxis(noise.get("snr_db"), noise.get("ebn0_db"))
    snrs = [axis.snr_db(value, levels) for value in axis.values]
    return [nc.Link(channel, count, snr_db) for channel, snr_db in product(channels.each, snrs)]


def _linear_receiver(
    links: "list[nc.Link]", equalizer_length: str | None, delay: str | None
) -> dict[str, Any]:
    from ncsimo.model.zero_forcing import checked_length, zero_forcing

    length, lag = None, None
    if equalizer_length is not None:
        length = values.one("--equalizer-length", equalizer_length, values.COUNT, checked_length)
    if delay is not None:
        lag = values.number("--delay", delay, values.COUNT)
        if len(links) == 1:  # for several, the default length is the design's to choose
            with blame("--delay"):
                zero_forcing(links[0].channel, length, lag)  # type: ignore[arg-type]
    return {"equalizer_length": length, "delay": lag}


def _frame_length(text: str | None) -> int | None:
    from ncsimo.model.adaptive_scheme import checked_frame_length

    if text is None:
        return None
    return values.one("--frame-length", text, values.COUNT, checked_frame_length)


def _compared(method: str) -> list[str]:
    return ["optimal"] * (method == "adaptive") + [name for name in _BASELINES if name != method]


def _approximation(method: str, link: "nc.Link", scheme: "nc.Scheme") -> "nc.SerResult | None":
    """Equation (12), where its premises hold: zero forcing, on the paper's channel."""
    from ncsimo.model.statistics import statistics_of

    holds = method in _BASELINES and not statistics_of(link.channel).effects
    return nc.ser(link, scheme, "paper") if holds else None
