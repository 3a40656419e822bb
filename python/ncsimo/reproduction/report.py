"""report.md: each claim of the paper beside what this run computed."""

from collections.abc import Iterable

import ncsimo
from ncsimo.model.zero_forcing import RESIDUAL_TARGET, zero_forcing
from ncsimo.reproduction.claims import analysis, design, results
from ncsimo.reproduction.claims.verdict import Claim, Finding, decibels
from ncsimo.reproduction.error_rates import FIG07
from ncsimo.reproduction.workbench import ASSUMED_CHANNEL, PAPERS_METHODS, Workbench

_SECTIONS = (design, analysis, results)
CLAIMS = [each for part in _SECTIONS for each in vars(part).values() if isinstance(each, Claim)]
_MODELS = {"paper": "In the paper's model", "exact": "In the exact model"}
_INTRODUCTION = """\
# The paper's claims, computed again

H. Xie, W. Xu, W. Xiang, K. Shao and S. Xu, "Non-coherent Massive SIMO Systems in ISI Channels: \
Constellation Design and Performance Analysis", IEEE Systems Journal 13, 2252–2263 \
(arXiv 1809.02946).

Each claim is judged twice, by one criterion. **The paper's model** is its Gaussian approximation, \
equations (9) to (12). **The exact model** is its link, equations (1), (3) and (8), with no \
approximation. The verdicts follow from the numbers of this run, and nothing was tuned to match \
the paper. They are verdicts on the settings below, which may differ from the authors' own."""


def _judge(bench: Workbench, index: int) -> list[Finding]:
    return [CLAIMS[index].check(bench, model) for model in _MODELS]


def text(bench: Workbench, captions: dict[str, str]) -> str:
    """The report. It shows the figures that have `captions`."""
    findings = dict(zip(CLAIMS, bench.map(_judge, range(len(CLAIMS))), strict=True))
    rows = [[claim.statement, *(each.verdict for each in both)] for claim, both in findings.items()]
    blocks = [_INTRODUCTION, "## Verdicts", _table(["Claim", *_MODELS.values()], rows)]
    blocks += ["## What we assumed", _bullets(_assumptions(bench)), "## The claims"]
    for claim, both in findings.items():
        blocks += [f"### {claim.statement}", f"From {claim.source}. {claim.criterion}"]
        blocks.append(
            _bullets(
                f"{name}: **{finding.verdict}**. {finding.evidence}"
                for name, finding in zip(_MODELS.values(), both, strict=True)
            )
        )
    blocks += ["## Table I", _cell_table(bench)]
    blocks += ["## A check on the exact model", _self_check(bench)]
    if captions:
        blocks += ["## Figures", _reading_the_figures(bench)]
        for name, caption in captions.items():
            title = f"Figure {int(name[3:])}"
            blocks.append(f'<img src="{name}.png" alt="{title}" width="480">')
            blocks.append(f"**{title}.** {caption} [Data]({name}.csv).")
    return "\n\n".join(blocks) + "\n"


def _assumptions(bench: Workbench) -> Iterable[str]:
    channel, effort, (equalizer, delay, gain) = bench.channel, bench.effort, bench.receiver
    origin = "a decay of 2" if channel == ASSUMED_CHANNEL else "the channel that was asked for"
    powers = ", ".join(f"{power:.3g}" for power in channel.powers)
    yield (
        "The paper simulates four taps that decay exponentially, but does not give the decay. This "
        f"run takes {origin}: {channel.fading} fading, with the tap powers {powers}."
    )
    if channel.powers.argmax():
        yield (
            "The strongest tap of this channel is not its first. The paper's formulas take the "
            "first for the wanted one, and are applied as printed, outside what they were made for."
        )
    residual = zero_forcing(channel, len(equalizer)).residual
    yield (
        f"Nor does it give the equalizer's length or delay. We take J = {len(equalizer)} and "
        f"d = {delay}, by ncsimo's default rule. Then w = {gain:.4f}, and the residual "
        f"interference is {residual:.2g}"
        + (", which is enough to limit the paper's designs." if residual > RESIDUAL_TARGET else ".")
    )
    yield (
        f"The grids are ours: {effort.antennas[0]} to {effort.antennas[-1]} antennas in "
        f"{len(effort.antennas)} points, and the SNRs {', '.join(map(decibels, effort.snr_db))}. "
        "A verdict speaks for the points of these grids alone."
    )
    yield (
        "Misprinted formulas are used in their corrected form, as `ncsimo.paper` documents them. "
        "The variance (11) is used as printed."
    )
    yield (
        f"This is a {effort.name} run of ncsimo {ncsimo.__version__} with seed {bench.seed}. A "
        f"simulation ends at a precision of ±{100 * effort.precision:g} % or after "
        f"{effort.symbols:,} symbols. Exact values that need sampled patterns are good to "
        f"±{100 * effort.exact_precision:g} %."
    )


def _cell_table(bench: Workbench) -> str:
    rows = [
        [both[0].name, both[0].published]
        + [f"{cell.computed} ({'agrees' if cell.agrees else 'differs'})" for cell in both]
        for both in zip(*(results.cells(bench, model) for model in _MODELS), strict=True)
    ]
    return _table(["Cell", "Published", *_MODELS.values()], rows)


def _self_check(bench: Workbench) -> str:
    pairs = [
        (bench.ser(point, "exact"), bench.simulated(point))
        for point in FIG07.points(bench, PAPERS_METHODS)
        if bench.can_simulate(point)
    ]
    covered = sum(exact.high >= run.low and exact.low <= run.high for exact, run in pairs)
    return (
        f"The exact SER lies within the simulation's 95 % interval at {covered} of the "
        f"{len(pairs)} simulated points of PAM and Algorithm 1 in Figure 7."
    )


def _reading_the_figures(bench: Workbench) -> str:
    return (
        "In Figures 7 to 10, most 95 % intervals are smaller than their markers, and points with "
        f"an exact SER below {bench.effort.least_simulated_ser:.1e} are not simulated. Equation "
        "(12) may run off the axis. It presumes zero forcing, so it is not drawn for the optimal "
        "linear design, which tunes the equalizer too, and may merge levels at the lowest SNRs."
    )


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
