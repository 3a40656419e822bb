"""The columns of our results, for the frame, the store, CSV, JSON and plots.

This file imports nothing heavy, so that the command's help can use it.
"""

from collections.abc import Collection, Container, Iterable, Mapping
from typing import Literal, NamedTuple

Role = Literal["axis", "setting", "derived", "channel", "rate", "count", "run", "sizing"]

SIMULATED = "simulated"
"""The `model` of a row that was sized by simulation."""


class Column(NamedTuple):
    name: str
    dtype: str | None
    """The type in pandas, or None for text. "Int64" allows empty cells."""
    role: Role
    """What went in: an "axis" of the link, another "setting", a number "derived" from those, or
    one that describes the "channel". What came out: a "rate", a "count", how the "run" went, or a
    result of "sizing"."""
    label: str
    unit: str = ""
    phrase: str = "{}"
    """How a legend or a title states one value."""

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


_SWEEP = (
    Column("antennas", "int64", "axis", "Receive antennas, M", phrase="M = {}"),
    Column("snr_db", "float64", "axis", "SNR", "dB", "SNR {} dB"),
    Column("levels", "int64", "axis", "Levels, K", phrase="K = {}"),
    Column("method", None, "setting", "Method"),
    Column("estimator", None, "setting", "Estimator"),
    Column("ser", "float64", "rate", "Symbol error rate"),
    Column("low", "float64", "rate", "Lower end of the 95 % interval"),
    Column("high", "float64", "rate", "Upper end of the 95 % interval"),
    Column("log10_ser", "float64", "rate", "log10 of the symbol error rate"),
    Column("errors", "Int64", "count", "Symbol errors"),
    Column("symbols", "Int64", "count", "Symbols"),
    Column("stopped_by", None, "run", "Stopping rule"),
    Column("seed", "Int64", "run", "Seed", phrase="seed {}"),
    Column("channel_name", None, "setting", "Channel"),
    Column("equalizer_length", "Int64", "setting", "Equalizer length, J", phrase="J = {}"),
    Column("ebn0_db", "float64", "derived", "Eb/N0", "dB", "Eb/N0 {} dB"),
    Column("ber", "float64", "rate", "Bit error rate"),
)
_CHANNEL = (
    Column("symbol_rate", "float64", "channel", "Symbol rate", "Bd", "{} Bd"),
    Column("delay_spread", "float64", "channel", "Delay spread", "s", "delay spread {} s"),
    Column("roll_off", "float64", "channel", "Roll-off", phrase="roll-off {}"),
    Column("timing", "float64", "channel", "Sampling instant", "symbols", "timing {}"),
    Column("k_factor_db", "float64", "channel", "Rice factor", "dB", "Rice factor {} dB"),
    Column("doppler", "float64", "channel", "Doppler shift / symbol rate", phrase="Doppler {}"),
    Column("speed", "float64", "channel", "Speed", "km/h", "{} km/h"),
    Column("correlation", "float64", "channel", "Antenna correlation", phrase="correlation {}"),
    Column("scattering_deg", "float64", "channel", "Angular spread", "degrees", "spread {}°"),
    Column("angle_deg", "float64", "channel", "Angle of arrival", "degrees", "angle {}°"),
    Column("spacing", "float64", "channel", "Antenna spacing", "wavelengths", "spacing {}"),
    Column("array_rows", "float64", "channel", "Rows of the array", phrase="{} rows"),
)
_SIZE = (
    Column("target_ser", "float64", "setting", "Target SER", phrase="target SER {}"),
    Column("model", None, "setting", "Model"),
    Column("saved", "Int64", "sizing", "Antennas fewer than the baseline's"),
    Column("baseline", None, "sizing", "Baseline method"),
    Column("exact_ser", "float64", "sizing", "Exact SER"),
    Column("exact_low", "float64", "sizing", "Lower end of the exact SER's 95 % interval"),
    Column("exact_high", "float64", "sizing", "Upper end of the exact SER's 95 % interval"),
    Column("note", None, "sizing", "Note"),
    Column("antennas_low", "Int64", "sizing", "Fewest antennas that the interval allows"),
    Column("antennas_high", "Int64", "sizing", "Most antennas that the interval allows"),
    Column("simulated_ser", "float64", "sizing", "Simulated SER"),
    Column("simulated_low", "float64", "sizing", "Lower end of the simulated 95 % interval"),
    Column("simulated_high", "float64", "sizing", "Upper end of the simulated 95 % interval"),
)
_LATER = (
    Column("ber_low", "float64", "rate", "Lower end of the BER's 95 % interval"),
    Column("ber_high", "float64", "rate", "Upper end of the BER's 95 % interval"),
    Column("code", None, "setting", "Code"),
    Column("bler", "float64", "rate", "Block error rate"),
    Column("bler_low", "float64", "rate", "Lower end of the BLER's 95 % interval"),
    Column("bler_high", "float64", "rate", "Upper end of the BLER's 95 % interval"),
    Column("codewords", "Int64", "count", "Codewords"),
    Column("target_bler", "float64", "setting", "Target BLER", phrase="target BLER {}"),
    Column("achievable_rate", "float64", "rate", "Achievable rate", "bit/symbol"),
    Column("rate_low", "float64", "rate", "Lower end of the rate's 95 % interval", "bit/symbol"),
    Column("rate_high", "float64", "rate", "Upper end of the rate's 95 % interval", "bit/symbol"),
    Column("outage_rate_10", "float64", "rate", "Rate at 10 % outage", "bit/symbol"),
    Column("outage_rate_1", "float64", "rate", "Rate at 1 % outage", "bit/symbol"),
    Column("frame_length", "Int64", "setting", "Frame length", "symbols", "frames of {}"),
    Column("pilots", "Int64", "setting", "Pilots", "symbols", "{} pilots"),
)
_READ = (
    Column("variant", None, "setting", "Variant"),
    Column("file", None, "setting", "File"),
)

COLUMNS = {column.name: column for column in (*_SWEEP, *_CHANNEL, *_SIZE, *_LATER, *_READ)}

# The columns that each kind of table always has, in their order. A new one comes last.
SWEEP = tuple(column.name for column in _SWEEP)
SIZE = (
    *("snr_db", "levels", "target_ser", "method", "model", "antennas", "saved", "baseline"),
    *("exact_ser", "exact_low", "exact_high", "note", "channel_name", "equalizer_length"),
    *("ebn0_db", "antennas_low", "antennas_high"),
    *("simulated_ser", "simulated_low", "simulated_high", "seed"),
)

OPTIONS = ("equalizer_length", "frame_length", "pilots")
"""The methods' options that a study can vary. The last two are columns only if they were given."""


class MeasureColumns(NamedTuple):
    value: str
    low: str
    high: str
    trials: str
    """What `errors` is a count among."""
    target: str | None


MEASURED = {
    "ser": MeasureColumns("ser", "low", "high", "symbols", "target_ser"),
    "bler": MeasureColumns("bler", "bler_low", "bler_high", "codewords", "target_bler"),
    "rate": MeasureColumns("achievable_rate", "rate_low", "rate_high", "symbols", None),
}
TARGETS = tuple(each.target for each in MEASURED.values() if each.target)
VALUES = tuple(each.value for each in MEASURED.values())
"""A sweep's row has one of these."""
ESTIMATES = {
    **{each.value: each[:3] for each in MEASURED.values()},
    "ber": ("ber", "ber_low", "ber_high"),
}
"""Each result of a sweep that has an interval, with the columns of its ends."""
DRAWN = (*ESTIMATES, "outage_rate_10", "outage_rate_1")

# What a table has at its very end, after the channels' numbers, for each measure among its rows.
SWEEP_ADDS = {
    "ser": ("ber_low", "ber_high"),
    "bler": ("ber_low", "ber_high", "code", *ESTIMATES["bler"], "codewords"),
    "rate": (*ESTIMATES["achievable_rate"], "outage_rate_10", "outage_rate_1"),
}


class Layout(NamedTuple):
    """The columns of one kind of table."""

    first: tuple[str, ...]
    adds: Mapping[str, tuple[str, ...]]
    place: tuple[str, ...]
    """Those that vary along a curve."""

    def names(self, between: Iterable[str], used: Collection[str]) -> tuple[str, ...]:
        """All of them, for rows that have `used` these measures and options."""
        added = (name for measure in self.adds if measure in used for name in self.adds[measure])
        options = (name for name in OPTIONS if name in used)
        return tuple(dict.fromkeys((*self.first, *between, *added, *options)))


OF_SWEEP = Layout(SWEEP, SWEEP_ADDS, ("antennas", "snr_db", "levels"))
OF_SIZE = Layout(
    SIZE,
    {"bler": ("code", *ESTIMATES["bler"], "target_bler")},
    ("snr_db", "levels", "code", "target_ser", "target_bler"),
)


def named(*roles: Role) -> tuple[str, ...]:
    """The names of the columns that have one of `roles`.

    >>> named("axis")
    ('antennas', 'snr_db', 'levels')
    """
    return tuple(name for name, column in COLUMNS.items() if column.role in roles)


AXES = named("axis")


def dtype_in(table: Collection[str], name: str) -> str | None:
    """A column's type in a table. A sizing has no `antennas` for a target out of reach."""
    return "Int64" if name == "antennas" and "model" in table else COLUMNS[name].dtype


def kind_of(table: Container[str]) -> str:
    """Whose results these columns are. Every sweep has an SER, if only an empty one."""
    return "sweep" if "ser" in table else "size"
