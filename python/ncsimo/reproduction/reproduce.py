"""`reproduce`: the paper's figures, its table and a report on its claims, as files."""

import re
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path

import pandas as pd

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo._files import replace_file
from ncsimo._progress import Progress
from ncsimo.model.channel import Channel
from ncsimo.model.statistics import statistics_of
from ncsimo.plot.saving import write_figure
from ncsimo.reproduction import constellations, densities, error_rates, layout, report, sizing
from ncsimo.reproduction.workbench import ASSUMED_CHANNEL, FULL, QUICK, Workbench
from ncsimo.simulation.engines import checked_threads
from ncsimo.study.processes import process_pool
from ncsimo.study.writing import table_text

FIGURES: dict[str, layout.PaperFigure | error_rates.SerFigure] = {
    "fig01": densities.FIG01,
    "fig03": densities.FIG03,
    "fig04": constellations.FIG04,
    "fig05": constellations.FIG05,
    "fig06": constellations.FIG06,
    "fig07": error_rates.FIG07,
    "fig08": error_rates.FIG08,
    "fig09": sizing.FIG09,
    "fig10": error_rates.FIG10,
}
_KINDS = {"table1": ["csv"], "report": ["md"]}
NAMES = (*FIGURES, "table1", "report")
# Rough shares of the time, for the progress display. The rest take about 1.
_SLOW = {"fig07": 14, "fig08": 14, "fig09": 30, "fig10": 20, "table1": 12, "report": 6}
_MOST_TAPS = 16
_MOST_WORKERS = 16  # a figure has few more slow points than this, and each worker imports scipy


def reproduce(
    out: Path,
    *,
    only: Sequence[str] | None = None,
    channel: Channel = ASSUMED_CHANNEL,
    quick: bool = False,
    seed: int = 1,
    threads: int | None = None,
    progress: bool | None = None,
) -> list[Path]:
    """Write the paper's figures, Table I and a report into the folder `out`, and list the files.

    The arguments are the options of `ncsimo reproduce`. Each of the `threads` is a process.
    """
    names = chosen(only)
    effort = QUICK if _checks.flag("quick", quick) else FULL
    seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    display = Progress(progress, "Reproducing")
    _check_channel(channel, names)
    workers, files = checked_threads(threads), _prepared_files(Path(out), names)
    weights = [_SLOW.get(name, 1) for name in names]
    worth_sharing = len(names) > 1 or names[0] in _SLOW
    with display, process_pool(min(workers, _MOST_WORKERS) if worth_sharing else 1) as executor:
        bench = Workbench(channel, effort, seed, executor)
        drawings: list[Future[None]] = []
        for index, name in enumerate(names):

            def on_progress(fraction: float, index: int = index) -> None:
                done = sum(weights[:index]) + fraction * weights[index]
                display.update(done / sum(weights), names[index])
                for drawing in filter(Future.done, drawings):
                    drawing.result()  # a full disk should not wait for the end to be known

            bench.on_progress = on_progress
            on_progress(0)
            if name == "report":
                captions = {each: FIGURES[each].caption for each in names if each in FIGURES}
                replace_file(files[name][0], report.text(bench, captions).encode())
            elif name == "table1":
                replace_file(files[name][0], table_text(sizing.table1(bench)).encode())
            else:
                # A slow figure shares out its points. The rest is one task, which nothing awaits.
                source = FIGURES[name].tabulate(bench) if name in _SLOW else bench.detached()
                if executor:
                    drawings.append(executor.submit(_save_figure, name, source, files[name]))
                else:
                    _save_figure(name, source, files[name])
        for drawing in drawings:
            drawing.result()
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
            complaint = "{only} must name some of {}, got {}{}"
            raise ValueError(Message(complaint, ", ".join(NAMES), _checks.shown(item), hint))
        wanted.add(name)
    if not wanted:
        raise ValueError(Message("{only} must name at least one of {}, got none", ", ".join(NAMES)))
    return [name for name in NAMES if name in wanted]


def _check_channel(channel: Channel, names: list[str]) -> None:
    if effects := statistics_of(_checks.instance("channel", channel, Channel)).effects:
        raise ValueError(f"the reproduction cannot serve a channel with {' and '.join(effects)}")
    powers = channel.powers
    if powers[0] == 0:
        complaint = (
            "{channel} must have power in its first tap, which the paper's formulas take for the "
            "wanted one, got {}: drop the leading zeros"
        )
        raise ValueError(Message(complaint, _checks.shown(powers)))
    slow = [name for name in names if name in _SLOW]
    if slow and len(powers) > _MOST_TAPS:
        complaint = (
            "{channel} must have at most {} taps for {}, whose many designs and exact error rates "
            "would take hours, got {}: choose other figures with {only}, or sweep the points that "
            "you need"
        )
        raise ValueError(Message(complaint, _MOST_TAPS, ", ".join(slow), len(powers)))


def _prepared_files(out: Path, names: list[str]) -> dict[str, list[Path]]:
    """Where each item goes. The command has checked that `out` can be written to."""
    out.mkdir(parents=True, exist_ok=True)
    files = {
        name: [out / f"{name}.{kind}" for kind in _KINDS.get(name, ["csv", "png", "pdf"])]
        for name in names
    }
    if folders := [file for name in names for file in files[name] if file.is_dir()]:
        raise ValueError(f"cannot write {str(folders[0])!r}: it is a folder")
    return files


def _save_figure(name: str, source: pd.DataFrame | Workbench, files: list[Path]) -> None:
    """Write a figure's table and pictures, from the table or from where to compute it."""
    data = FIGURES[name].tabulate(source) if isinstance(source, Workbench) else source
    table, *pictures = files
    replace_file(table, table_text(data).encode())
    with layout.print_style():
        figure = FIGURES[name].draw(data)
        if engine := figure.get_layout_engine():  # once, where each format would do it again
            engine.execute(figure)
            figure.set_layout_engine(None)
        for picture in pictures:
            write_figure(figure, picture)
