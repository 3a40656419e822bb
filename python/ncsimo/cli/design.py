"""``ncsimo design``."""

import math
from itertools import product, zip_longest
from typing import Any, NamedTuple

import numpy as np

import ncsimo as nc
from ncsimo._estimate import cells_of, estimate_of
from ncsimo._text import counted, underflows
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import tables
from ncsimo.cli.channel_options import Channels, channels_of
from ncsimo.cli.figures import figure_of
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError, blame, in_options, is_refusal
from ncsimo.cli.methods import SIMULATED, either, method_options, methods_of
from ncsimo.cli.tables import Rate
from ncsimo.designs.methods import METHODS, Method
from ncsimo.model.constellation import data_share_of, equalizer_length_of
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import zero_forcing
from ncsimo.study import writing
from ncsimo.study.axes import SnrAxis, ebn0_db_of

# How the table states each of a scheme's fields that is a number of symbols.
_SPANS = {"delay": "Decision delay", "frame_length": "Frame length", "pilots": "Pilots"}


class Design(NamedTuple):
    """A scheme, and how it does on one link."""

    method: Method
    link: nc.Link
    scheme: Any
    result: nc.SerResult | nc.SimulationResult
    approximation: nc.SerResult | None


def run(given: Given) -> None:
    output_format, channels = given.output_format(), channels_of(given)
    levels, (method,) = given.number("--levels"), methods_of(given)
    plain = _links(given, channels, math.log2(levels))
    compared = _compared(method) if len(plain) == 1 else []
    options = _checked_options(given, method, compared, plain)
    data_share = method.data_share(plain[0].channel, **_taken_by(method, options))
    links = _links(given, channels, math.log2(levels) * data_share)  # Eb/N0 pays for pilots
    share, progress = given.number("--precision"), given.text("--progress")
    stop = nc.Stop(precision=share or tables.PRECISION, symbols=given.number("--max-symbols"))
    seed, file, figure = given.number("--seed"), given.output_file("--out"), figure_of(given)

    def designed(method: Method, links: list[nc.Link]) -> Any:
        served = links if len(links) > 1 else links[0]
        return nc.design(
            served, levels, method.name, **_taken_by(method, options), progress=progress
        )

    def evaluated(method: Method, scheme: Any, link: nc.Link) -> Design:
        if not method.abilities.exact_ser:
            simulated = nc.simulate(link, scheme, stop=stop, seed=seed, progress=progress)
            return Design(method, link, scheme, simulated, None)
        exact = {"precision": share} if share else {}
        result = nc.ser(link, scheme, **exact, progress=progress)
        # Equation (12) holds for zero forcing, on the paper's channel.
        holds = not method.minimises_exact_ser and not statistics_of(link.channel).effects
        return Design(
            method, link, scheme, result, nc.ser(link, scheme, "paper") if holds else None
        )

    rows: list[Design] = []
    unwritten = {flag for flag in ("--out", "--plot") if flag in given}
    try:
        scheme = designed(method, links)
        try:
            if file is not None:
                scheme.save(file)
                unwritten.remove("--out")
        finally:  # a full disk must not cost a finished design
            rows += (evaluated(method, scheme, link) for link in links)
        if figure is not None:
            worst = max(rows, key=lambda row: row.result.log10_ser).link
            figure.save(lambda ax: nc.plot.scheme(worst, scheme, ax=ax))
            unwritten.remove("--plot")
        for other in compared:
            if _has_answer(other, plain[0], levels):
                rows.append(evaluated(other, designed(other, plain), plain[0]))
    except KeyboardInterrupt as interrupt:
        if unwritten:
            interrupt.add_note(f"Interrupted, with nothing for {' or '.join(sorted(unwritten))}.")
        raise
    finally:
        if rows and output_format == "table":
            _show(rows, channels, len(links), "--ebn0" in given)
        elif cells := [_row(row) for row in rows]:
            channels.note_beside(output_format)
            print(writing.rows_text(output_format, list(cells[0]), cells), end="", flush=True)


def _links(given: Given, channels: Channels, bits: float) -> list[nc.Link]:
    (count,), noise = channels.antennas(given), given.noise()
    axis = SnrAxis(noise.get("snr_db"), noise.get("ebn0_db"))
    snrs = [axis.snr_db(value, bits=bits) for value in axis.values]
    return [nc.Link(channel, count, snr_db) for channel, snr_db in product(channels.each, snrs)]


def _taken_by(method: Method, options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in method.options}


def _compared(method: Method) -> list[Method]:
    """The others that have an exact SER. The slow, best one stands only beside a simulated one."""
    exact = [each for each in METHODS.values() if each.abilities.exact_ser and each != method]
    best = [each for each in exact if each.minimises_exact_ser]
    return best * (method in SIMULATED) + [each for each in exact if each not in best]


def _checked_options(
    given: Given, method: Method, compared: list[Method], links: list[nc.Link]
) -> dict[str, Any]:
    if len(links) > 1 and not method.minimises_exact_ser:
        able = either([each for each in METHODS.values() if each.minimises_exact_ser])
        raise InputError(f"--method {method.name} serves one link: only {able} designs for several")
    for flag in ("--max-symbols", "--seed"):
        if flag in given and method not in SIMULATED:
            raise InputError(f"{flag} is for --method {either(SIMULATED)}")
    if "--out" in given and not method.abilities.scheme_file:
        raise InputError(f"--out: method {method.name} is a baseline, which has no scheme file")
    if "--plot" in given and method.abilities.uses_phases:
        raise InputError(f"--plot draws energy levels, and method {method.name} uses phases")
    options = method_options(given, [method, *compared])
    # For several links, the default length is the design's to choose.
    if "delay" in options and len(links) == 1:
        with blame("--delay"):
            zero_forcing(links[0].channel, options.get("equalizer_length"), options["delay"])
    return options


def _has_answer(method: Method, link: nc.Link, levels: int) -> bool:
    try:
        method.check(link, levels)
    except ValueError as error:
        if not is_refusal(error):
            raise
        warn(f"{method.name} is left out of the comparison: {in_options(error)}", NcsimoWarning)
        return False
    return True


def _ebn0_db(design: Design) -> float:
    bits = math.log2(len(design.scheme.energies)) * data_share_of(design.scheme)
    return ebn0_db_of(design.link.snr_db, bits=bits)


def _fields(scheme: Any) -> dict[str, Any]:
    """Those that this kind of scheme has, as plain numbers and lists."""
    names = vars(scheme).keys() & {"energies", "thresholds", "equalizer", *_SPANS}
    return {name: np.asarray(vars(scheme)[name]).tolist() for name in names}


def _row(design: Design) -> writing.Row:
    method, link, scheme, result, approximation = design
    ser, low, high = map(writing.probability, Rate.of(result)[:3])
    fields, cells = _fields(scheme), cells_of(result)
    return {
        "antennas": link.antennas,
        "snr_db": link.snr_db,
        "levels": len(scheme.energies),
        "method": method.name,
        "ser": ser,
        "low": low,
        "high": high,
        "log10_ser": result.log10_ser,
        "paper_approximation": approximation and writing.probability(approximation.log10_ser),
        **{name: fields.get(name) for name in ("energies", "thresholds", "equalizer", "delay")},
        "channel_name": link.channel.name,
        "equalizer_length": equalizer_length_of(scheme),
        "ebn0_db": _ebn0_db(design),
        "ber": None if underflows(result.log10_ser) else result.ber,
        "frame_length": fields.get("frame_length"),
        **{name: cells.get(name) for name in ("errors", "symbols", "seed")},
        "pilots": fields.get("pilots"),
    }


def _show(designs: list[Design], channels: Channels, links: int, by_ebn0: bool) -> None:
    """The first of `designs` is the one that was asked for, on the first of its `links`."""
    method, link, scheme, result, _ = designs[0]
    array = f"Method {_named(method)}, for {counted(link.antennas, 'antenna')}"
    noises = [f"{_ebn0_db(each) if by_ebn0 else each.link.snr_db:.12g}" for each in designs]
    if links == 1:
        purpose = f"{array} at {'an Eb/N0' if by_ebn0 else 'an SNR'} of {noises[0]} dB."
        labels = [{"method": _named(design.method)} for design in designs]
    else:
        purpose = f"{array}: the linear scheme whose worst SER on {links:,} links is least."
        labels = [
            channels.cells(design.link.channel.name) | {"ebn0_db" if by_ebn0 else "snr_db": noise}
            for design, noise in zip(designs, noises, strict=True)
        ]
    found = [Rate.of(design.result) for design in designs]
    name = "exact SER" if method.abilities.exact_ser else "SER"
    comparison = [
        label
        | rate.cells(name, 3 if rate.mark else 4)
        | {
            "BER": rate.beside(design.result.ber, 3) if by_ebn0 else "",
            "equation (12)": f"~ {design.approximation:.3e}" if design.approximation else "",
        }
        for label, design, rate in zip(labels, designs, found, strict=True)
    ]
    notes = tables.rate_notes(found, for_bounds="A larger --max-symbols lowers it.")
    *_, errors, symbols = estimate_of(result)
    if errors is not None:
        notes.append(
            f"The SER of {method.name} is simulated, with seed {cells_of(result)['seed']}: "
            f"{counted(errors, 'error')} in {symbols:,} symbols. The others are exact."
        )
    if any(design.approximation for design in designs):
        notes.append(tables.APPROXIMATION_NOTE)
    tables.show(
        f"{channels.heading()}\n{tables.prose(purpose)}",
        "" if method.abilities.uses_phases else _levels(_fields(scheme)),
        _receiver(_fields(scheme)),
        tables.table(comparison),
        tables.prose(*notes),
    )


def _named(method: Method) -> str:
    """Its name, and its label too if that says more."""
    return method.name if method.name in method.label.lower() else f"{method.name} ({method.label})"


def _levels(fields: dict[str, Any]) -> str:
    edges = [f"{threshold:#.6g}" for threshold in fields.get("thresholds", ())]
    return tables.table(
        [
            {
                "level": str(level),
                "energy": f"{energy:#.6g}" if energy else "0",
                "threshold above": edge or "",
            }
            for level, (energy, edge) in enumerate(zip_longest(fields["energies"], edges))
        ]
    )


def _receiver(fields: dict[str, Any]) -> str:
    taps = ", ".join(f"{tap:.6g}" for tap in fields.get("equalizer", ()))
    spans = (f"{_SPANS[at]}: {counted(fields[at], 'symbol')}" for at in _SPANS if at in fields)
    return tables.prose(taps and f"Equalizer: {taps}", *spans)
