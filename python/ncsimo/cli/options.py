"""Every option, declared once for all subcommands. Each arrives as text, which `Given` parses."""

from typing import NamedTuple

from ncsimo.cli import units
from ncsimo.study.columns import DRAWN

# The table of methods takes half a second to import, which help must not wait for.
METHOD_NAMES = ("pam", "paper", "optimal", "adaptive", "dpsk", "coherent", "pilots")
RECEIVER = ("--equalizer-length", "--frame-length", "--pilots")


class Option(NamedTuple):
    flag: str
    help: str
    kind: units.Kind = units.PLAIN
    takes: str = "LIST"
    """What help calls the value. A switch has none."""
    default: str | None = None
    """As it would be typed."""
    otherwise: str | None = None
    """What help says of a default that cannot be typed."""

    @property
    def keyword(self) -> str:
        """The library's name for it: --max-errors is `errors`, and --snr is `snr_db`."""
        name = self.flag.partition("/")[0].lstrip("-").removeprefix("max-")
        return name.replace("-", "_") + self.kind.suffix

    @property
    def repeats(self) -> bool:
        return self.takes in ("LIST", "PROFILE", "CODE", "FILES")


CHANNEL = (
    Option(
        "--channel",
        "exp:TAPS:DECAY; linear tap powers such as 0.7,0.2,0.1; CDL-A to CDL-E, TDL-A to TDL-E, "
        "TDLA30, TDLB100, TDLC300, TDLD30, EPA, EVA or ETU; a file with a power delay profile; or "
        "complex gains or frequency responses in .npy, .npz or .mat. May be repeated.",
        takes="PROFILE",
        default="exp:4:2",
    ),
    Option("--delay-spread", "Of a CDL or TDL-A to TDL-E, such as 100ns.", units.DELAY),
    Option("--symbol-rate", "Such as 20MHz, for a 3GPP profile or a file of delays.", units.RATE),
    Option(
        "--roll-off",
        "Of a raised-cosine pulse, from 0 to 1.",
        units.SHARE,
        otherwise="the nearest-tap model",
    ),
    Option(
        "--timing",
        "The sampling instant, in symbols after the earliest path.",
        units.SYMBOLS,
        otherwise="the best",
    ),
    Option("--span", "The pulse's taps on either side.", units.COUNT, otherwise="6"),
    Option(
        "--floor", "Drop a file's paths more than this many dB below the strongest.", units.DECIBELS
    ),
    Option(
        "--k-factor", "A line of sight on the earliest path: its Rice factor in dB.", units.DECIBELS
    ),
    Option(
        "--array",
        "A CDL's antennas: linear, planar:8 for 8 rows, or a file of positions in wavelengths.",
    ),
    Option("--pattern", "Each antenna's: isotropic or 38.901.", otherwise="isotropic"),
    Option(
        "--subcarrier-spacing",
        "Such as 30kHz, for a file of frequency responses.",
        units.SUBCARRIER_SPACING,
    ),
    Option("--variable", "The array that holds the channel, in a file with several.", takes="NAME"),
    Option(
        "--delays", "Of a file's paths: such as 0,50,120ns, or their array's name.", takes="TIMES"
    ),
    Option(
        "--correlation",
        "Between antennas: exp:0.7, scattering:10 (degrees of spread), none, or a file that holds "
        "the matrix.",
    ),
    Option(
        "--angle",
        "The scattering's centre, in degrees from broadside.",
        units.DEGREES,
        otherwise="0",
    ),
    Option("--spacing", "Between antennas, in wavelengths.", units.WAVELENGTHS, otherwise="0.5"),
    Option(
        "--doppler",
        "The greatest shift: over the symbol rate, as 1e-4, or as 500Hz.",
        units.DOPPLER,
    ),
    Option("--speed", "Such as 120km/h, with --carrier, for --doppler.", units.SPEED),
    Option("--carrier", "Such as 28GHz.", units.CARRIER),
    Option(
        "--fading",
        "block holds the taps still for a block of symbols; symbol draws them afresh for each.",
        takes="NAME",
        default="block",
    ),
    Option(
        "--normalize/--no-normalize",
        "Scale the mean power to 1, which makes the SNR the received one. --normalize draw scales "
        "each of a file's draws, as ideal power control would.",
        takes="",
        otherwise="normalize",
    ),
)

_LINK = (
    Option("--antennas", "Receive antennas.", units.COUNT),
    Option(
        "--snr",
        "SNRs at one antenna, in dB; inf shows the error floor.",
        units.DECIBELS,
        default="6",
    ),
    Option("--ebn0", "Eb/N0 at one antenna, in dB, in place of --snr.", units.DECIBELS),
    Option("--levels", "The number of energy levels, or of points.", units.COUNT, default="4"),
    Option("--method", f"Of {', '.join(METHOD_NAMES)}.", default="optimal"),
    Option("--scheme", "A saved scheme, the same at every point. May be repeated.", takes="FILES"),
    Option(
        "--equalizer-length",
        "Equalizer taps.",
        units.COUNT,
        otherwise="the length that `ncsimo channel` shows",
    ),
    Option(
        "--delay", "The decision delay, in symbols.", units.COUNT, takes="N", otherwise="the best"
    ),
    Option(
        "--frame-length",
        "The symbols in which a receiver learns the channel once.",
        units.COUNT,
        otherwise="256, less if Doppler",
    ),
    Option("--pilots", "Pilot symbols in a frame.", units.COUNT, otherwise="16"),
    Option(
        "--code",
        "nr:512,1024 for 5G's LDPC code with so many bits in and out, uncoded:512 for plain "
        "packets, an alist file, or none. May be repeated.",
        takes="CODE",
    ),
    Option(
        "--iterations", "The most that the decoder takes.", units.COUNT, takes="N", otherwise="20"
    ),
)

STOP = (
    Option(
        "--precision", "The half-width of the result's 95% interval.", units.SHARE, takes="SHARE"
    ),
    Option("--max-errors", "Stop at this many wrong symbols or codewords.", units.COUNT, takes="N"),
    Option("--max-symbols", "Stop at this many symbols.", units.COUNT, takes="N"),
    Option("--max-seconds", "Stop after such as 30 or 5min.", units.DURATION, takes="TIME"),
)

_WORK = (
    Option("--target-ser", "SERs to reach.", units.SHARE, default="1e-4"),
    Option("--target-bler", "BLERs to reach with --code.", units.SHARE, default="1e-2"),
    Option("--measure", "ser, or rate for the achievable rate.", takes="NAME", default="ser"),
    Option(
        "--estimator",
        "statistic (the fastest), waveform or reference to simulate; exact to calculate; paper for "
        "the paper's approximation.",
        default="statistic",
    ),
    Option(
        "--model", "exact, or paper for the paper's approximation.", takes="NAME", default="exact"
    ),
    Option("--only", "Some of fig01, fig03 to fig10, table1 and report.", otherwise="all"),
    Option("--quick", "Fewer points and shorter simulations.", takes=""),
    Option(
        "--seed", "Fixes the counts.", units.COUNT, takes="N", otherwise="the store's, or a new one"
    ),
    Option(
        "--store", "Keep the work in this SQLite file, and go on from what it holds.", takes="FILE"
    ),
    Option("--scheduler", "Run on the Dask cluster at this address.", takes="ADDRESS"),
    Option("--threads", "Threads to use.", units.COUNT, takes="N", otherwise="all cores"),
    Option(
        "--progress/--no-progress",
        "Show progress on standard error.",
        takes="",
        otherwise="on a terminal",
    ),
    Option("RESULTS", "Stores, CSV or JSON of sweep or size. - is standard input.", takes="FILES"),
    Option("--kind", "sweep or size, for a store that holds both.", takes="NAME"),
    Option("--out", "Where to write.", takes="FILE"),
    Option("--format", "table, csv or json.", takes="NAME", default="table"),
    Option("--plot", "Also save a figure, as .png, .pdf, .svg or .eps.", takes="FILE"),
    Option(
        "--size",
        "The figure's width in inches, or such as 7x3 or 8.9x6cm.",
        units.SIZE,
        takes="SIZE",
        otherwise="3.5",
    ),
    Option("--title", "The figure's title; '' for none.", takes="TEXT"),
    Option(
        "--x",
        "The figure's x axis: a column or an option, such as snr, ebn0 or delay-spread.",
        takes="NAME",
        otherwise="the one with the most values",
    ),
    Option(
        "--y",
        f"What a sweep shows and draws: {', '.join(DRAWN)}.",
        takes="NAME",
        otherwise="what it measures",
    ),
    Option("--ylim", "The limits of the y axis, such as 1e-6,1.", units.LIMITS, takes="LOW,HIGH"),
)

OPTIONS = {option.flag.partition("/")[0]: option for option in (*CHANNEL, *_LINK, *STOP, *_WORK)}
FLAGS = {option.keyword: flag for flag, option in OPTIONS.items()}
"""Each option's flag, by the name of the library's argument."""
