"""A profile's columns: what each heading says, and the delays and linear powers below it."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np

from ncsimo._checks import Floats, shown
from ncsimo.formats.tables.cells import number_in
from ncsimo.formats.tables.table import Table

Quantity = Literal["delay", "time", "tap", "count", "power", "gain", "amplitude", "loss", "other"]
POWERS: tuple[Quantity, ...] = ("power", "gain", "loss", "amplitude")

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "m": 1 / 299_792_458}
"""For each unit of delay. A path's length in metres is one, at the speed of light."""
_MOST_DECIBELS = 300
_NUMBERED = re.compile(r"[0-9]|\b[A-Z]\b")
_MENTIONS_DECIBELS = re.compile(r"(?<![0-9])(?<![0-9]\s)(?<![a-z])(?:db|decibel)", re.IGNORECASE)


def _words(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


_QUANTITIES = _words(
    {
        "delay": "delay delays tau τ lag toa tof verzögerung verzoegerung laufzeit retard délai "
        "retardo ritardo atraso",
        "length": "length pathlength",
        "time": "time t",
        "tap": "tap taps",
        "count": "index idx no nr number num path cluster ray id row unnamed",
        "power": "power powers pwr pow pdp apdp leistung puissance potencia potência potenza "
        "rss rssi rsrp",
        "gain": "gain gains level p g",
        "amplitude": "amplitude amplitudes amp magnitude mag",
        "loss": "loss attenuation atten pathloss pl dämpfung",
    }
)
_UNITS = _words(
    {
        "s": "s sec secs second seconds",
        "ms": "ms msec msecs millisec millisecond milliseconds",
        "us": "us usec usecs μs μsec μsecs âμs mus microsec microsecs microsecond microseconds",
        "ns": "ns nsec nsecs nanosec nanosecs nanosecond nanoseconds",
        "ps": "ps psec picosecond picoseconds",
        "m": "m metre metres meter meters",
        "symbols": "symbol symbols sym",
        "db": "db dbm dbw dbc dbr dbfs dbv dbuv dbμv decibel decibels",
        "linear": "linear lin linéaire lineal w mw uw μw nw pw watt watts % percent fraction",
        "unknown": "log ln np neper nepers v mv uv μv volt volts sqrt",
    }
)
_FILLERS = {
    *("relative", "rel", "average", "avg", "mean", "excess", "normalized", "normalised", "norm"),
    *("in", "of", "the", "rx", "received", "arrival", "flight", "propagation"),
}
# With one of these, a heading is about something other than a path's own delay or power.
_ELSEWHERE = {
    *("noise", "std", "stddev", "sd", "deviation", "variance", "error", "err", "uncertainty"),
    *("spread", "rms", "max", "min", "total", "cumulative", "tx", "transmit", "antenna"),
    *("threshold", "resolution", "spacing"),
}
_KNOWN = {*_QUANTITIES, *_UNITS, *_FILLERS}
_PIECES = sorted((word for word in _KNOWN if len(word) > 1), key=lambda word: (-len(word), word))
_PIECE = re.compile("|".join(_PIECES))
_LONE_SECONDS = re.compile(r"(?:[(\[/]|\bin )\s*s(?:ec(?:ond)?s?)?\s*[)\]]?$", re.IGNORECASE)


class Heading(NamedTuple):
    quantity: Quantity
    unit: str
    """A key of `SECONDS`, "symbols", "db", "linear", "unknown", or "" where none is given."""
    familiar: bool
    """Whether every word is known."""


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    """
    >>> heading("Excess tap delay [µs]")
    Heading(quantity='delay', unit='us', familiar=True)
    """
    words = words_of(text[:300])
    if not {"delay", "length", "pathlength"} & set(words):  # "at 10 m" gives no unit
        words = ["distance" if _UNITS.get(word) == "m" else word for word in words]
    named = {_QUANTITIES[word] for word in words if word in _QUANTITIES}
    units = {_UNITS[word] for word in words if word in _UNITS}
    strangers = [word for word in words if word not in _KNOWN]
    unit = units.pop() if len(units) == 1 else "unknown" if units else ""
    # "10 ns", "1e-9 s" and "? s" are not the unit that their last word names.
    prefixed = unit == "s" and not _LONE_SECONDS.search(text)
    if unit in SECONDS and any(prefixed or word[0].isdigit() for word in strangers):
        unit = "unknown"
    quantity = _quantity(named, unit, bare=not strangers)
    return Heading("other" if _ELSEWHERE & set(words) else quantity, unit, not strangers)


def recognize(cells: list[str]) -> int:
    """How many of a profile's two columns a header names."""
    found = {heading(cell).quantity for cell in cells if cell}
    return bool(found & set(POWERS)) + bool(found & {"delay", "time", "tap"})


def _quantity(named: set[str], unit: str, *, bare: bool) -> Quantity:
    power = next((name for name in ("loss", *POWERS) if name in named), None)
    if power and "delay" in named:
        return "other"
    if power and unit not in SECONDS:
        return next(name for name in POWERS if name == power)
    if "length" in named:
        return "delay" if bare and unit == "m" else "other"
    if "delay" in named or (bare and unit in SECONDS and "time" not in named):
        return "delay"
    if "time" in named:
        return "time"
    if not bare:
        return "other"
    if unit in ("db", "linear"):
        return "power"
    return "tap" if "tap" in named else "other" if unit else "count"


def words_of(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower()  # the micro sign becomes Greek mu
    text = re.sub(r"power[\W_]*delay[\W_]*profile", "pdp", text)
    text = re.sub(r"(?<![a-z])d[-_ ]b", "db", text)  # dB, after a change of naming style
    text = re.sub(r"[0-9] ?db[a-z]*", " figure ", text)  # "at 20 dB" gives no unit
    text = re.sub(r"unnamed: \d+", "", text)  # pandas's name for an index column
    text = re.sub(
        r"(?<![^\W_])(nano|micro|milli|pico|mu|[μunmp])[-_ $}]+(?=s(?:ec|\b))", r"\1", text
    )
    # Only ASCII parts words: a garbled µ must not leave "s" behind.
    words = re.findall(r"%|[0-9]+|[a-z?\x80-\U0010ffff]+", text)
    return [piece for word in words for piece in _pieces(word)]


def _pieces(word: str) -> list[str]:
    """The known words that one such as "powerdb" is made of, or else itself."""
    pieces = _PIECE.findall(word)
    return pieces if word not in _KNOWN and "".join(pieces) == word else [word]


class Column(NamedTuple):
    place: int
    heading: Heading

    @classmethod
    def of(cls, table: Table, index: int) -> Self:
        """A unit may stand in the cells, as in "30 ns", if the heading has none."""
        name = table.header[index] or ("power" if len(table.header) == 1 else "")
        found = heading(name)
        if not found.unit and found.quantity != "other":
            numbers = map(number_in, table.texts(index)[:2])
            unit = next((number.unit for number in numbers if number and number.unit), "")
            found = heading(f"{name} {unit}")
        return cls(index, found)


def chosen_columns(table: Table, columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """Those that may be the delays, and the powers. Beside delays, tap numbers only count paths."""

    def of(*quantities: str) -> list[Column]:
        return [column for column in columns if column.heading.quantity in quantities]

    times = [c for c in of("time") if c.heading.unit]
    times = [c for c in times if len(set(table.texts(c.place))) > 1]  # else a time of measurement
    strays = [c for c in of("other") if c.heading.unit in SECONDS]
    delays = of("delay") or times or ([] if strays else of("tap"))

    def clarity(column: Column) -> tuple[bool, ...]:
        quantity, unit, familiar = column.heading
        # A second profile's heading differs from the first's by a word that we cannot know.
        rival = _NUMBERED.search(table.header[column.place]) or len(delays) > 1 < len(of("power"))
        return (
            quantity == "power",
            unit not in ("", "unknown"),
            familiar or bool(rival),
            unit in SECONDS,
        )

    def clearest(some: list[Column]) -> list[Column]:
        return [column for column in some if clarity(column) == max(map(clarity, some))]

    return clearest(delays), clearest(of(*POWERS))


def powers_in(table: Table, column: Column, remedy: str) -> Floats:
    """The column as linear powers. `remedy` is for a cell that holds no number."""
    quantity, unit, familiar = column.heading
    name = shown(table.header[column.place] or "column 1")
    if unit not in ("db", "linear", "") or (quantity != "power" and unit != "db"):
        raise ValueError(
            f"{name} leaves open whether it holds powers, amplitudes or dB: head it power_linear, "
            "power_db or attenuation_db, and square amplitudes first"
        )
    values = _values(table, column, remedy)
    if unit == "db":
        fractions = values.min() > 0 and values.max() <= 1
        # An unfamiliar heading may be "Power, converted from dB".
        if fractions and (not familiar or values.max() >= 2 * values.min()):
            raise ValueError(
                f"{name} speaks of dB, but its values, all between 0 and 1, look linear: "
                "head it power_linear, or if they are dB, subtract the largest from each"
            )
        if quantity == "loss":
            table.require(
                column.place, values >= 0, "but a loss is not negative: head gains power_db"
            )
            values = -values
        in_range = (np.abs(values) <= _MOST_DECIBELS) | (values < 0)
        table.require(column.place, in_range, f"but a power is {_MOST_DECIBELS} dB at most")
        values = 10 ** (values / 10)
    else:
        advice = "if all the powers are in dB, head the column power_db; if it is padding, write 0"
        table.require(column.place, values >= 0, f"but a linear power is not negative: {advice}")
        table.require(column.place, values < 1e300, "but a power is below 1e300")
        if not unit and any(map(_MENTIONS_DECIBELS.search, table.notes)):
            raise ValueError(
                f"the text above the table speaks of dB, but {name} has no unit: "
                "head it power_db or power_linear"
            )
    if not values.any():
        advice = "" if unit else ": if they are in dB, head the column power_db"
        raise ValueError(f"the powers in {name} are all zero{advice}")
    return values


def delays_in(table: Table, column: Column, remedy: str) -> Floats:
    """The column in seconds if its unit is one of time, and else in symbols."""
    quantity, unit, _ = column.heading
    if quantity != "tap" and unit not in (*SECONDS, "symbols"):
        raise ValueError(
            f"the unit of {shown(table.header[column.place])} is in doubt: head the column "
            "delay_s, delay_ms, delay_us, delay_ns, delay_ps or delay_symbols; multiply "
            "normalized delays by the delay spread first, and samples by the sampling period"
        )
    values = _values(table, column, remedy)
    table.require(column.place, np.abs(values) < 1e300, "but a delay is finite")
    if quantity == "tap":
        advice = "head other delays delay_symbols, delay_ns or the like"
        table.require(
            column.place, values == np.round(values), f"but a tap's number is whole: {advice}"
        )
    return values * SECONDS.get(unit, 1.0)


def _values(table: Table, column: Column, remedy: str) -> Floats:
    numbers = table.numbers(column.place, remedy=remedy)
    units = {unit: heading(unit).unit for unit in {number.unit for number in numbers}}
    first = next((number.unit for number in numbers if number.unit), "")
    # mW and W are both linear, and dBm and dBW both dB, so the spelling must match too.
    fits = [
        not n.unit or (n.unit == first and units[n.unit] == column.heading.unit) for n in numbers
    ]
    table.require(column.place, fits, "but a column has one unit: give it in the heading")
    values = np.array([float(number.text) for number in numbers])
    if first == "%":  # a spreadsheet's way to show 0.5 is 50%
        values[[number.unit == "%" for number in numbers]] /= 100
    return values
