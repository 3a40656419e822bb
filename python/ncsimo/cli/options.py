"""Every option, declared once for all subcommands. Each arrives as text, which `Given` parses."""

from typing import NamedTuple

from ncsimo.cli import units
from ncsimo.study.columns import ESTIMATES

# The table of methods takes half a second to import, which help must not wait for.
METHOD_NAMES = ("pam", "paper", "optimal", "adaptive", "dpsk", "coherent", "pilots")
DRAWN = (*ESTIMATES, "outage_rate_10", "outage_rate_1")


class Option(NamedTuple):
    flag: str
    takes: str
    """What help calls the value. A switch has none."""
    help: str
    kind: units.Kind = units.PLAIN
    default: str | None = None
    """As it would be typed."""
    otherwise: str | None = None
    """What help says of a default that cannot be typed."""
    argument: str | None = None
    """The library's name for it, where that is not the flag's."""

    @property
    def keyword(self) -> str:
        return self.argument or self.flag.partition("/")[0].lstrip("-").replace("-", "_")

    @property
    def repeats(self) -> bool:
        return self.takes in ("LIST", "PROFILE", "CODE", "FILES")


CHANNEL = (
    Option(
        "--channel",
        "PROFILE",
        "exp:TAPS:DECAY; linear tap powers such as 0.7,0.2,0.1; CDL-A to CDL-E, TDL-A to TDL-E, "
        "TDLA30, TDLB100, TDLC300, TDLD30, EPA, EVA or ETU; a file with a power delay profile; or "
        "complex gains or frequency responses in .npy, .npz or .mat. May be repeated.",
        default="exp:4:2",
    ),
    Option("--delay-spread", "LIST", "Of a CDL or TDL-A to TDL-E, such as 100ns.", units.DELAY),
    Option(
        "--symbol-rate",
        "LIST",
        "Such as 20MHz, for a 3GPP profile or a file of delays.",
        units.RATE,
    ),
    Option(
        "--roll-off",
        "LIST",
        "Of a raised-cosine pulse, from 0 to 1.",
        units.SHARE,
        otherwise="the nearest-tap model",
    ),
    Option(
        "--timing",
        "LIST",
        "The sampling instant, in symbols after the earliest path.",
        units.SYMBOLS,
        otherwise="the best",
    ),
    Option("--span", "LIST", "The pulse's taps on either side.", units.COUNT, otherwise="6"),
    Option(
        "--floor",
        "LIST",
        "Drop a file's paths more than this many dB below the strongest.",
        units.DECIBELS,
        argument="floor_db",
    ),
    Option(
        "--k-factor",
        "LIST",
        "A line of sight on the earliest path: its Rice factor in dB.",
        units.DECIBELS,
        argument="k_factor_db",
    ),
    Option(
        "--array",
        "LIST",
        "A CDL's antennas: linear, planar:8 for 8 rows, or a file of positions in wavelengths.",
    ),
    Option("--pattern", "LIST", "Each antenna's: isotropic or 38.901.", otherwise="isotropic"),
    Option(
        "--subcarrier-spacing",
        "LIST",
        "Such as 30kHz, for a file of frequency responses.",
        units.SUBCARRIER_SPACING,
    ),
    Option("--variable", "NAME", "The array that holds the channel, in a file with several."),
    Option("--delays", "TIMES", "Of a file's paths: such as 0,50,120ns, or their array's name."),
    Option(
        "--correlation",
        "LIST",
        "Between antennas: exp:0.7, scattering:10 (degrees of spread), none, or a file that holds "
        "the matrix.",
    ),
    Option(
        "--angle",
        "LIST",
        "The scattering's centre, in degrees from broadside.",
        units.DEGREES,
        otherwise="0",
        argument="angle_deg",
    ),
    Option(
        "--spacing", "LIST", "Between antennas, in wavelengths.", units.WAVELENGTHS, otherwise="0.5"
    ),
    Option(
        "--doppler",
        "LIST",
        "The greatest shift: over the symbol rate, as 1e-4, or as 500Hz.",
        units.DOPPLER,
    ),
    Option("--speed", "LIST", "Such as 120km/h, with --carrier, for --doppler.", units.SPEED),
    Option("--carrier", "LIST", "Such as 28GHz.", units.CARRIER),
    Option(
        "--fading",
        "NAME",
        "block holds the taps still for a block of symbols; symbol draws them afresh for each.",
        default="block",
    ),
    Option(
        "--normalize/--no-normalize",
        "",
        "Scale the mean power to 1, which makes the SNR the received one. --normalize draw scales "
        "each of a file's draws, as ideal power control would.",
        otherwise="normalize",
    ),
)

_LINK = (
    Option("--antennas", "LIST", "Receive antennas.", units.COUNT),
    Option(
        "--snr",
        "LIST",
        "SNRs at one antenna, in dB; inf shows the error floor.",
        units.DECIBELS,
        default="6",
        argument="snr_db",
    ),
    Option(
        "--ebn0",
        "LIST",
        "Eb/N0 at one antenna, in dB, in place of --snr.",
        units.DECIBELS,
        argument="ebn0_db",
    ),
)

_SCHEME = (
    Option(
        "--levels", "LIST", "The number of energy levels, or of points.", units.COUNT, default="4"
    ),
    Option("--method", "LIST", f"Of {', '.join(METHOD_NAMES)}.", default="optimal"),
    Option("--scheme", "FILES", "A saved scheme, the same at every point. May be repeated."),
    Option(
        "--equalizer-length",
        "LIST",
        "Equalizer taps.",
        units.COUNT,
        otherwise="the length that `ncsimo channel` shows",
    ),
    Option("--delay", "N", "The decision delay, in symbols.", units.COUNT, otherwise="the best"),
    Option(
        "--frame-length",
        "LIST",
        "The symbols in which a receiver learns the channel once.",
        units.COUNT,
        otherwise="256, less if Doppler",
    ),
    Option("--pilots", "LIST", "Pilot symbols in a frame.", units.COUNT, otherwise="16"),
    Option(
        "--code",
        "CODE",
        "nr:512,1024 for 5G's LDPC code with so many bits in and out, uncoded:512 for plain "
        "packets, an alist file, or none. May be repeated.",
    ),
    Option("--iterations", "N", "The most that the decoder takes.", units.COUNT, otherwise="20"),
)

STOP = (
    Option("--precision", "SHARE", "The half-width of the result's 95% interval.", units.SHARE),
    Option(
        "--max-errors",
        "N",
        "Stop at this many wrong symbols or codewords.",
        units.COUNT,
        argument="errors",
    ),
    Option("--max-symbols", "N", "Stop at this many symbols.", units.COUNT, argument="symbols"),
    Option(
        "--max-seconds",
        "TIME",
        "Stop after such as 30 or 5min.",
        units.DURATION,
        argument="seconds",
    ),
)

_WORK = (
    Option("--target-ser", "LIST", "SERs to reach.", units.SHARE, default="1e-4"),
    Option("--target-bler", "LIST", "BLERs to reach with --code.", units.SHARE, default="1e-2"),
    Option("--measure", "NAME", "ser, or rate for the achievable rate.", default="ser"),
    Option(
        "--estimator",
        "LIST",
        "statistic (the fastest), waveform or reference to simulate; exact to calculate; paper for "
        "the paper's approximation.",
        default="statistic",
    ),
    Option("--model", "NAME", "exact, or paper for the paper's approximation.", default="exact"),
    Option("--only", "LIST", "Some of fig01, fig03 to fig10, table1 and report.", otherwise="all"),
    Option("--quick", "", "Fewer points and shorter simulations."),
    Option("--seed", "N", "Fixes the counts.", units.COUNT, otherwise="the store's, or a new one"),
    Option("--store", "FILE", "Keep the work in this SQLite file, and go on from what it holds."),
    Option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address."),
    Option("--threads", "N", "Threads to use.", units.COUNT, otherwise="all cores"),
    Option(
        "--progress/--no-progress",
        "",
        "Show progress on standard error.",
        otherwise="on a terminal",
    ),
)

_OUTPUT = (
    Option("RESULTS", "FILES", "Stores, CSV or JSON of sweep or size. - is standard input."),
    Option("--kind", "NAME", "sweep or size, for a store that holds both."),
    Option("--out", "FILE", "Where to write."),
    Option("--format", "NAME", "table, csv or json.", default="table"),
    Option("--plot", "FILE", "Also save a figure, as .png, .pdf, .svg or .eps."),
    Option(
        "--size",
        "SIZE",
        "The figure's width in inches, or such as 7x3 or 8.9x6cm.",
        units.SIZE,
        otherwise="3.5",
    ),
    Option("--title", "TEXT", "The figure's title; '' for none."),
    Option(
        "--x",
        "NAME",
        "The figure's x axis: a column or an option, such as snr, ebn0 or delay-spread.",
        otherwise="the one with the most values",
    ),
    Option(
        "--y",
        "NAME",
        f"What a sweep shows and draws: {', '.join(DRAWN)}.",
        otherwise="what it measures",
    ),
    Option("--ylim", "LOW,HIGH", "The limits of the y axis, such as 1e-6,1.", units.LIMITS),
)

OPTIONS = {
    option.flag.partition("/")[0]: option
    for option in (*CHANNEL, *_LINK, *_SCHEME, *STOP, *_WORK, *_OUTPUT)
}
FLAGS = {option.keyword: flag for flag, option in OPTIONS.items()}
"""Each option's flag, by the name of the library's argument."""
