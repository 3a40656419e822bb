"""``ncsimo channel``."""

import math
from typing import Any

import ncsimo as nc
from ncsimo._checks import MAX_EQUALIZER_TAPS
from ncsimo._text import counted
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli import tables
from ncsimo.cli.channel_options import Channels, channels_of
from ncsimo.cli.figures import figure_of
from ncsimo.cli.given import Given
from ncsimo.cli.messages import unused
from ncsimo.model.channel import draws_of, settings_of
from ncsimo.model.profile import rms_delay_spread
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import RESIDUAL_TARGET, default_length, zero_forcing
from ncsimo.study import writing

_TIME_UNITS = ((1e-3, "ms"), (1e-6, "us"), (1e-9, "ns"))
_NEGLIGIBLE = 1e-12  # zero forcing takes all residuals below this as equal
_HALF_CORRELATION = 1.52114  # J₀ first falls to 1/2 here

Report = dict[str, Any]


def run(given: Given) -> None:
    output_format = given.output_format()
    # Here a rate is of use with any channel, to give its delays in seconds.
    channels = channels_of(given, rate_is_shown=True)
    has_array = "--correlation" in given or any(map(draws_of, channels.each))
    counts = channels.antennas(given) if has_array or "--antennas" in given else []
    lengths = given.numbers("--equalizer-length")
    array = None
    if figure := figure_of(given):
        drawn, array = channels.only("--plot"), counts[0] if len(counts) == 1 else None
        figure.save(lambda ax: nc.plot.channel(drawn, antennas=array, ax=ax))

    channels.note_beside(output_format)
    if output_format == "csv":
        for flag in ("--antennas", "--equalizer-length"):
            if flag in given and not (array and flag == "--antennas"):  # the figure has used it
                unused(flag, "the CSV holds the taps' powers alone")
        _write_taps(channels)
        return
    reports = [_report(channel, counts, lengths) for channel in channels.each]
    if output_format == "json":
        print(writing.json_text(reports if len(reports) > 1 else reports[0]), flush=True)
    else:
        headings = (Channels([variant]).heading() for variant in channels.variants.values())
        tables.show(*map(_text, headings, reports))


def _write_taps(channels: Channels) -> None:
    effects = dict.fromkeys(at for each in channels.each for at in statistics_of(each).effects)
    if effects:
        warn(
            "the CSV holds the taps' mean powers alone, so as a profile it lacks "
            f"{' and '.join(effects)}; the JSON has all",
            NcsimoWarning,
        )
    rows = (
        {"tap": tap, "power": power, "channel_name": each.name}
        for each in channels.each
        for tap, power in enumerate(each.powers.tolist())
    )
    columns = ["tap", "power"] + ["channel_name"] * (len(channels.each) > 1)
    print(writing.rows_text("csv", columns, rows), end="", flush=True)


def _report(channel: "nc.Channel", antennas: list[int], lengths: list[int] | None) -> Report:
    """The JSON of one channel."""
    rate, draws = settings_of(channel).get("symbol_rate"), draws_of(channel)
    statistics, default = statistics_of(channel), default_length(channel)
    lengths = lengths or [min(times * default, MAX_EQUALIZER_TAPS) for times in (2, 4)]
    spread, line_of_sight = rms_delay_spread(statistics.powers), statistics.line_of_sight
    return {
        "powers": statistics.powers.tolist(),
        "fading": channel.fading,
        "symbol_rate": rate,
        "rms_delay_spread_symbols": spread,
        "rms_delay_spread_seconds": rate and spread / rate,
        "default_equalizer_length": default,
        "zero_forcing": [_zero_forcing(channel, length) for length in sorted({default, *lengths})],
        "channel_name": channel.name,
        "roll_off": channel.pulse and channel.pulse.roll_off,
        "timing": channel.pulse and channel.pulse.timing,
        "line_of_sight_share": float(line_of_sight @ line_of_sight / statistics.powers.sum()),
        "line_of_sight": line_of_sight.tolist(),
        "covariance": statistics.covariance.tolist(),
        "doppler": channel.doppler,
        "effective_antennas": [
            {"antennas": count, "effective": statistics.effective_antennas(count)}
            for count in antennas
        ],
        "draws": draws and draws.count,
    }


def _zero_forcing(channel: "nc.Channel", length: int) -> dict[str, float]:
    equalizer, delay, residual = zero_forcing(channel, length)
    return {
        "equalizer_length": length,
        "delay": delay,
        "residual": residual,
        # Against a flat channel of the same total power.
        "noise_gain": float(equalizer @ equalizer * channel.powers.sum() ** 2),
    }


def _text(heading: str, report: Report) -> str:
    rate = report["symbol_rate"]
    scale, unit = next((at for at in _TIME_UNITS if rate and 1 / rate >= at[0]), _TIME_UNITS[-1])
    spread = f"The taps' rms delay spread is {report['rms_delay_spread_symbols']:.3g} symbols"
    if rate:
        spread += f", or {report['rms_delay_spread_seconds'] / scale:.4g} {unit}"
    arrays = [
        {"antennas": str(array["antennas"]), "effective antennas": f"{array['effective']:.1f}"}
        for array in report["effective_antennas"]
    ]
    trials = [
        {
            "equalizer length": str(trial["equalizer_length"]),
            "delay": str(trial["delay"]),
            "residual (dB)": tables.decibels(trial["residual"])
            if trial["residual"] >= _NEGLIGIBLE
            else f"< {tables.decibels(_NEGLIGIBLE)}",
            "noise gain (dB)": tables.decibels(trial["noise_gain"]),
        }
        for trial in report["zero_forcing"]
    ]
    taps = _taps(report, scale, unit)
    blocks = [
        heading + "\n" + tables.prose(f"{spread}.", *_effects(report)),
        tables.table(taps),
    ]
    if any(tap["correlation"] for tap in taps):
        blocks.append(
            tables.prose("correlation is that of each tap's fading with the strongest's.")
        )
    if arrays:
        meaning = "So many independent antennas would average the fading equally well:"
        blocks += [tables.prose(meaning), tables.table(arrays)]
    return "\n\n".join([*blocks, tables.prose(_verdict(report)), tables.table(trials)])


def _effects(report: Report) -> list[str]:
    sentences = []
    if report["draws"]:
        sentences.append(f"The taps are the mean over {counted(report['draws'], 'draw')}.")
    if report["timing"] is not None:
        sentences.append(
            f"The timing is {report['timing']:g} symbols after the earliest path. The delays "
            "in time count from the strongest tap, and a scheme's delay from tap 0."
        )
    if share := report["line_of_sight_share"]:
        scattered = sum(row[tap] for tap, row in enumerate(report["covariance"]))
        ratio = tables.decibels(share * sum(report["powers"]) / scattered)
        sentences.append(
            f"The line of sight has {100 * share:.3g} % of the power: {ratio} dB over all the rest."
        )
    if doppler := report["doppler"]:
        shift = f", or {doppler * report['symbol_rate']:.4g} Hz" if report["symbol_rate"] else ""
        sentences.append(
            f"The greatest Doppler shift is {doppler:.4g} of the symbol rate{shift}. A tap's "
            f"correlation in time halves in {_HALF_CORRELATION / (2 * math.pi * doppler):,.1f} "
            "symbols."
        )
    return sentences


def _taps(report: Report, scale: float, unit: str) -> list[dict[str, str]]:
    powers, covariance, rate = report["powers"], report["covariance"], report["symbol_rate"]
    strongest = powers.index(max(powers))
    origin = 0 if report["roll_off"] is None else strongest
    is_correlated = sum(map(bool, covariance[strongest])) > 1

    def correlation(tap: int) -> str:
        spreads = math.sqrt(covariance[tap][tap] * covariance[strongest][strongest])
        return f"{covariance[tap][strongest] / spreads:.2f}" if is_correlated and spreads else ""

    return [
        {
            "tap": str(tap),
            f"delay ({unit})": f"{(tap - origin) / rate / scale:.6g}" if rate else "",
            "power": f"{power:#.4g}" if power else "0",
            "power (dB)": tables.decibels(power),
            "line of sight (%)": f"{100 * mean**2 / power:.1f}" if mean else "",
            "correlation": correlation(tap),
        }
        for tap, (power, mean) in enumerate(zip(powers, report["line_of_sight"], strict=True))
    ]


def _verdict(report: Report) -> str:
    default = report["default_equalizer_length"]
    (trial,) = (each for each in report["zero_forcing"] if each["equalizer_length"] == default)
    length, target = counted(default, "tap"), f"{tables.decibels(RESIDUAL_TARGET)} dB"
    if trial["residual"] > RESIDUAL_TARGET:
        return (
            f"Zero forcing copes badly: the default of {length} leaves a residual above {target}, "
            "because the spectrum of the profile has a null or nearly one. Expect an error floor."
        )
    outcome = f"the default of {length} leaves a residual below {target}."
    is_spread = (
        sum(map(bool, row)) > 1 for row in (*report["covariance"], report["line_of_sight"])
    )
    if report["roll_off"] is None or not any(is_spread):
        return f"Zero forcing copes: {outcome}"
    return (
        f"Zero forcing copes with the mean powers: {outcome} The pulse also puts products of "
        "neighbouring symbols in the energy, which no linear equalizer removes."
    )
