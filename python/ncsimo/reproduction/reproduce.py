"""`reproduce`: the paper's figures, its table and a report on its claims, as files."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from ncsimo import _checks
from ncsimo._files import replace_file
from ncsimo._progress import Progress
from ncsimo._text import scientific
from ncsimo.model.channel import Channel
from ncsimo.plot._saving import write_figure
from ncsimo.reproduction import layout, processes, report, table1
from ncsimo.reproduction.contents import ASSUMED_CHANNEL, FIGURES
from ncsimo.reproduction.effort import FULL, QUICK
from ncsimo.reproduction.workbench import Workbench
from ncsimo.simulation.engines import checked_threads

NAMES = (*FIGURES, "table1", "report")
# Rough shares of the time, for the progress display. The rest take about 1.
_SLOW = {"fig07": 10, "fig08": 15, "fig09": 35, "fig10": 30, "table1": 5, "report": 5}
_MOST_TAPS = 16
_DPI = 400


def reproduce(
    out: Path,
    *,
    only: Sequence[str] | None = None,
    channel: Channel | None = None,
    quick: bool = False,
    seed: int = 1,
    threads: int | None = None,
    progress: bool | None = None,
) -> list[Path]:
    """Write the paper's figures, Table I and a report into the folder `out`, and list the files.

    Args:
        out: The folder, which is made if need be. Files of the same names are replaced.
        only: Some of `NAMES`. A figure may also be given as "7" or "fig7".
        channel: The profile to assume, since the paper gives none. The default is exp:4:2.
        quick: Coarser grids and shorter simulations.
        seed: Fixes the simulated counts.
        threads: The cores to use, each in a process of its own. The default is all.
        progress: None shows it on a terminal or in a notebook.
    """
    names = chosen(only)
    effort = QUICK if _checks.flag("quick", quick) else FULL
    seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    display = Progress(progress, "Reproducing")
    channel, workers = _checked_channel(channel, names), checked_threads(threads)
    files = _prepared_files(Path(out), names)
    # The slow items share out their own points. The others are one step each, and go together.
    stages = [[name for name in names if name not in _SLOW], *([n] for n in names if n in _SLOW)]
    weights = [sum(_SLOW.get(name, 1) for name in stage) for stage in stages]
    write = partial(_write, files=files)
    with display, processes.pool(workers) as executor:
        bench = Workbench(channel, effort, seed, executor)
        for index, stage in enumerate(stages):

            def on_progress(fraction: float, index: int = index) -> None:
                done = sum(weights[:index]) + fraction * weights[index]
                display.update(done / sum(weights), ", ".join(stages[index]))

            bench.on_progress = on_progress
            on_progress(0)
            if index == 0 and len(stage) > 1:
                bench.map(write, stage)
            elif stage:
                write(bench, stage[0])
    return [file for name in names for file in files[name]]


def chosen(only: Sequence[str] | None) -> list[str]:
    """The `NAMES` that `only` means, in their own order.

    >>> chosen(["report", "7", "Fig1"])
    ['fig01', 'fig07', 'report']
    """
    if only is None:
        return list(NAMES)
    wanted = set()
    for item in [only] if isinstance(only, str) else only:
        text = str(item).strip().lower()
        number = re.fullmatch(r"(?:fig(?:ure)?)? ?([0-9]{1,2})", text)
        name = f"fig{int(number[1]):02d}" if number else text
        if name not in NAMES:
            hint = ": Figure 2 is a block diagram, in docs/paper.md" if name == "fig02" else ""
            raise ValueError(
                f"only must name some of {', '.join(NAMES)}, got {_checks.shown(item)}{hint}"
            )
        wanted.add(name)
    if not wanted:
        raise ValueError(f"only must name at least one of {', '.join(NAMES)}, got none")
    return [name for name in NAMES if name in wanted]


def _checked_channel(channel: Channel | None, names: list[str]) -> Channel:
    if channel is None:
        return ASSUMED_CHANNEL
    if _checks.instance("channel", channel, Channel).powers[0] == 0:
        raise ValueError(
            "channel must have power in its first tap, which the paper's formulas take for the "
            f"wanted one, got {_checks.shown(channel.powers)}: drop the leading zeros"
        )
    slow = [name for name in names if name in _SLOW]
    if slow and len(channel.powers) > _MOST_TAPS:
        raise ValueError(
            f"channel must have at most {_MOST_TAPS} taps for {', '.join(slow)}, whose many "
            f"designs and exact error rates would take hours, got {len(channel.powers)}: "
            "choose other figures with only, or sweep the points that you need"
        )
    return channel


def _prepared_files(out: Path, names: list[str]) -> dict[str, list[Path]]:
    """Where each item goes. All that would stop the writing is refused before the long work."""
    if out.exists() and not out.is_dir():
        raise ValueError(f"out must be a folder, but {str(out)!r} is a file")
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise ValueError(f"cannot write into {str(out)!r}: the folder is read-only")
    kinds = {"table1": ["csv"], "report": ["md"]}
    files = {
        name: [out / f"{name}.{kind}" for kind in kinds.get(name, ["csv", "png", "pdf"])]
        for name in names
    }
    for file in (file for name in names for file in files[name] if file.is_dir()):
        raise ValueError(f"cannot write {str(file)!r}: it is a folder")
    return files


def _write(bench: Workbench, name: str, files: dict[str, list[Path]]) -> None:
    if name == "report":
        replace_file(files[name][0], report.text(bench, list(files)).encode())
        return
    data = (table1 if name == "table1" else FIGURES[name]).tabulate(bench)
    replace_file(files[name][0], csv_text(data).encode())
    if name in FIGURES:
        with layout.print_style():
            figure = FIGURES[name].draw(data)
            figure.draw_without_rendering()
            figure.set_layout_engine("none")  # laid out once, for both formats
            for file in files[name][1:]:
                write_figure(figure, file, dpi=_DPI)


def csv_text(data: pd.DataFrame) -> str:
    """The table, with error rates too small for a double written from their logarithms."""
    if "log10_ser" in data:
        underflows = data["log10_ser"] < -300
        exact = data["log10_ser"].map(lambda value: scientific(value, 6))
        no_width = underflows & (data["low"] == data["high"])
        data = data.assign(
            ser=data["ser"].astype(object).mask(underflows, exact),
            **{end: data[end].astype(object).mask(no_width, exact) for end in ("low", "high")},
        )
    return data.to_csv(index=False, lineterminator="\n")
