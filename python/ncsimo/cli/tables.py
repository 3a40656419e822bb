"""Tables and notes for people to read. No cell is ever cut or wrapped, whatever the width."""

import math
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence

import ncsimo as nc
from ncsimo._text import printable, scientific
from ncsimo.cli.messages import wrapped

APPROXIMATION_NOTE = (
    "~ marks the paper's approximation, equation (12), which can be far below the true SER."
)
INTERVAL_NOTE = "low and high are the ends of the 95 % interval."

_PROSE_WIDTH = 79


def table(rows: Sequence[Mapping[str, str]], left: Collection[str] = ()) -> str:
    """Aligned columns under their names. One that is empty in every row is left out.

    >>> print(table([{"method": "pam", "antennas": "328", "note": ""}], left=["method"]))
    method  antennas
    pam          328
    """
    from rich.cells import cell_len

    names = [name for name in rows[0] if any(row[name] for row in rows)]
    lines = [names, *([printable(row[name]) for name in names] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    gap = "  " if sum(widths) + 2 * (len(names) - 1) <= room else " "

    def padded(name: str, width: int, cell: str) -> str:
        padding = " " * (width - cell_len(cell))
        return cell + padding if name in left else padding + cell

    return "\n".join(gap.join(map(padded, names, widths, line)).rstrip() for line in lines)


def prose(*paragraphs: str) -> str:
    """Each paragraph that is not empty, on lines of its own."""
    return "\n".join(wrapped(printable(text), _PROSE_WIDTH) for text in paragraphs if text)


def show(*blocks: str) -> None:
    """Print the blocks that are not empty, with a blank line between them."""
    print("\n\n".join(filter(None, blocks)), flush=True)


def count(number: float, noun: str) -> str:
    """
    >>> count(1, "tap"), count(1200, "antenna")
    ('1 tap', '1,200 antennas')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def decibels(ratio: float) -> str:
    return f"{round(10 * math.log10(ratio), 1) + 0.0:.1f}" if ratio > 0 else "-inf"


def channel_line(text: str, channel: "nc.Channel") -> str:
    """Which channel the results are for. `text` is --channel as typed."""
    total = float(channel.powers.sum())
    power = "" if math.isclose(total, 1) else f", total power {total:.4g}"
    return f"Channel {text}: {count(len(channel.powers), 'tap')}, {channel.fading} fading{power}."


def exact_cells(result: "nc.SerResult | None") -> dict[str, str]:
    """An exact SER, with its interval where patterns were sampled."""
    if result is None:
        return {"exact SER": "", "low": "", "high": ""}
    ends = result._log10_low, result._log10_high
    low, high = ("", "") if ends[0] == ends[1] else (scientific(end, 4) for end in ends)
    return {"exact SER": scientific(result.log10_ser, 4), "low": low, "high": high}


def method_cell(method: str) -> str:
    return "paper (Algorithm 1)" if method == "paper" else method
