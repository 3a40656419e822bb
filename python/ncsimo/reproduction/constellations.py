"""Figures 4 to 6: Algorithm 1's constellation beside PAM's, in the paper's formulas."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ncsimo import paper
from ncsimo._checks import MAX_ANTENNAS
from ncsimo.model.channel import Channel
from ncsimo.paper.core import INFLECTION
from ncsimo.plot import ticks
from ncsimo.plot.phrases import phrase
from ncsimo.plot.style import GUIDE_COLOR, PRINT_POINTS
from ncsimo.reproduction.layout import PaperFigure, look, panels
from ncsimo.reproduction.workbench import PAPERS_METHODS, Workbench

_LOW_SNR_DB, _HIGH_SNR_DB = -6, 6
_MOST_EQUAL_TAPS = 8
_TITLES = {
    "snr": "Against the SNR",
    "first taps": f"The channel's first taps, SNR {_HIGH_SNR_DB} dB",
    "equal taps": f"Taps of equal power, SNR {_HIGH_SNR_DB} dB",
}
_LEVELS = 8  # in Figure 5, where the three pairs of K = 4 would hardly show a curve
_POINTS_PER_PAIR = 10
_NAMES = {"pam": r"$x_\mathrm{pam}$", "paper": r"$x_\mathrm{opt}$"}


def _energies_table(bench: Workbench) -> Iterator[pd.DataFrame]:
    powers = bench.channel.powers

    def rescaled(profile: list[float]) -> Channel:
        return Channel(Channel(profile).powers * powers.sum(), normalize=False)

    cases = [("snr", bench.channel, snr_db) for snr_db in range(-10, 41)]
    for taps in range(1, len(powers) + 1):
        cases.append(("first taps", rescaled(powers[:taps].tolist()), _HIGH_SNR_DB))
    for taps in range(1, _MOST_EQUAL_TAPS + 1):
        cases.append(("equal taps", rescaled([1] * taps), _HIGH_SNR_DB))
    for panel, channel, snr_db in cases:
        # The equalizer's gain and M move T and the thresholds, but not the energies.
        energies = paper.algorithm1(channel, antennas=100, snr_db=snr_db, gain=1).energies
        setting = {"panel": panel, "taps": len(channel.powers), "snr_db": snr_db}
        pam = paper.pam(channel, snr_db=snr_db, gain=1).energies
        levels = np.arange(len(energies)) + 1
        yield pd.DataFrame({**setting, "level": levels, "energy": energies, "pam": pam})


def _draw_energies(data: pd.DataFrame) -> Figure:
    def panel(ax: Axes, rows: pd.DataFrame) -> str:
        name = rows["panel"].iloc[0]
        for index, (level, curve) in enumerate(rows.groupby("level")):
            x = curve["snr_db" if name == "snr" else "taps"]
            style = look(index, linestyle="-", markersize=3.5, markevery=max(1, len(x) // 10))
            ax.plot(x, curve["energy"], label=f"$p_{level}$", **style)
        for pam in rows["pam"].unique():
            ax.axhline(pam, color=GUIDE_COLOR, lw=0.7, ls=(0, (4, 3)), label="PAM", zorder=1.9)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        return _TITLES[name]

    figure = panels(data, ["panel"], panel, ("Channel taps $L$", "Energy"), 1.65, sharey=True)
    figure.axes[0].set_xlabel("SNR (dB)")
    return figure


def _separations_table(bench: Workbench) -> Iterator[pd.DataFrame]:
    pairs = np.arange(_POINTS_PER_PAIR, _POINTS_PER_PAIR * (_LEVELS - 1) + 1) / _POINTS_PER_PAIR
    for snr_db in (_LOW_SNR_DB, _HIGH_SNR_DB):
        setting: dict[str, Any] = {"snr_db": snr_db, "levels": _LEVELS}
        curves = {
            "pair": pairs,
            "pam_separation": paper.pam_separation(bench.channel, pairs, **setting),
            "baseline": paper.algorithm1_separation(bench.channel, **setting),
            "case": paper.separation_case(bench.channel, **setting),
        }
        yield pd.DataFrame({**setting, **curves})


def _draw_separations(data: pd.DataFrame) -> Figure:
    def panel(ax: Axes, rows: pd.DataFrame) -> str:
        whole = (rows["pair"] % 1 == 0).to_numpy()
        alpha = rows["pam_separation"][whole]
        snr_db, baseline, case = rows[["snr_db", "baseline", "case"]].iloc[0]
        style = look("pam", markevery=whole.tolist())
        ax.plot(rows["pair"], rows["pam_separation"], label="PAM", **style)
        ax.axhline(baseline, label="Algorithm 1's baseline", **look("paper", marker="none"))
        top = max(alpha.max(), baseline)
        margin = (top / alpha.min()) ** 0.2
        edges = np.array([top * margin, alpha.max(), alpha.min(), alpha.min() / margin])
        ax.axhspan(alpha.min(), alpha.max(), color="0.92", linewidth=0, zorder=0)
        ticks.logarithmic(ax, "y", ticks.power if edges[-1] < 1e-5 else ticks.decimal)
        ax.set_ylim(edges[-1], edges[0])
        bands = ax.secondary_yaxis("right")
        bands.set_yticks(np.sqrt(edges[1:] * edges[:-1]), ["Case 1", "Case 2", "Case 3"])
        bands.yaxis.set_minor_formatter("")
        bands.tick_params(which="both", length=0, labelsize=PRINT_POINTS - 1)
        shape = {0: "falls", len(alpha) - 1: "rises"}.get(int(alpha.argmax()), "rises, then falls")
        return f"{phrase('snr_db', float(snr_db))}: α {shape}; Case {case:g}"

    labels = ("Pair of levels $i$", r"Separation $d^2/\zeta$")
    return panels(data, ["snr_db"], panel, labels, 1.7, sharex=True)


def _descent_table(bench: Workbench) -> Iterator[pd.DataFrame]:
    channel, gain = bench.channel, bench.receiver.gain

    def distances(antennas: int) -> list[float]:
        setting = {"antennas": antennas, "snr_db": _LOW_SNR_DB, "gain": gain}
        return [float(paper.normalized_distance(channel, m, **setting)) for m in PAPERS_METHODS]

    near, far = sorted(distances(1))
    # x grows as √M.
    scales = [0.8 * INFLECTION / far, INFLECTION / np.sqrt(near * far), 1.25 * INFLECTION / near]
    counts = [int(np.clip(round(scale**2), 1, MAX_ANTENNAS)) for scale in scales]
    ends = min(0.1, *distances(counts[0])), max(2, 1.1 * max(distances(counts[-1])))
    curve = np.linspace(*ends, 96)
    for panel, antennas in enumerate(counts, 1):
        case = paper.descent_case(channel, antennas=antennas, snr_db=_LOW_SNR_DB, gain=gain)
        x = np.concatenate([curve, distances(antennas)])
        setting = {"panel": panel, "antennas": antennas, "snr_db": _LOW_SNR_DB, "case": case}
        kinds = ["curve"] * len(curve) + list(PAPERS_METHODS)
        yield pd.DataFrame({**setting, "kind": kinds, "x": x, "descent": paper.descent(x)})


def _draw_descent(data: pd.DataFrame) -> Figure:
    def panel(ax: Axes, rows: pd.DataFrame) -> str:
        curve = rows[rows["kind"] == "curve"]
        ax.plot(curve["x"], curve["descent"], color="black", linewidth=1, label="$D(x)$")
        ax.axvline(INFLECTION, color=GUIDE_COLOR, linewidth=0.7, linestyle="--", label="0.707")
        for method, name in _NAMES.items():
            mark, style = rows[rows["kind"] == method], look(method, linestyle="none", markersize=5)
            ax.plot(mark["x"], mark["descent"], label=name, **style)
        case, antennas, snr_db = rows[["case", "antennas", "snr_db"]].iloc[0]
        return f"Case {case}: $M$ = {antennas:,}, {phrase('snr_db', float(snr_db))}"

    labels = ("Normalized distance $x$", "$D(x)$")
    return panels(data, ["panel"], panel, labels, 1.25, sharex=True, sharey=True)


FIG04 = PaperFigure(
    "Algorithm 1's energies for K = 4, which are the same for every M, beside PAM's. Panel (b) "
    "keeps the channel's first taps at the same total power. Panel (c) adds taps of equal power.",
    _energies_table,
    _draw_energies,
)
FIG05 = PaperFigure(
    "PAM's separation α(i) between levels i and i + 1, by the corrected (77), and Algorithm 1's "
    "baseline, for K = 8. The band in which the baseline lies gives the case.",
    _separations_table,
    _draw_separations,
)
FIG06 = PaperFigure(
    "D(x), with x_pam and x_opt of (57) for K = 4 at −6 dB. The antennas of each panel are chosen "
    "to put the two below, around and above 0.707.",
    _descent_table,
    _draw_descent,
)
