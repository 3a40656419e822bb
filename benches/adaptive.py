"""The tables of docs/adaptive.md, on one core. Name some of them to run only those."""

import math
import sys
import time
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import ncsimo as nc
from ncsimo import _kernel
from ncsimo.coding.labels import bits_per_symbol, interleaver, symbols_of
from ncsimo.designs.adaptive import design_adaptive, scheme_for
from ncsimo.model.adaptive_scheme import prior_of
from ncsimo.model.channel import draws_of
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.receivers import receiver_of

FRAMES = 20_000


def exponential(
    antennas: int, snr_db: float = 6, decay: float = 1, gain: float = 1, **effects: Any
) -> nc.Link:
    powers = np.exp(-decay * np.arange(4))
    channel = nc.Channel(gain * powers / powers.sum(), normalize=False, **effects)
    return nc.Link(channel, antennas, snr_db)


def tdl_a(antennas: int, delay_spread: float = 100e-9, timing: float | None = None) -> nc.Link:
    pulse = nc.RaisedCosine(0.25, timing=timing)
    channel = nc.Channel.standard("TDL-A", symbol_rate=5e6, delay_spread=delay_spread, pulse=pulse)
    return nc.Link(channel, antennas, 6)


def designed(link: nc.Link, levels: int = 4) -> nc.AdaptiveScheme:
    return design_adaptive([link], levels, lambda done: None)


def simulated(link: nc.Link, scheme: nc.AdaptiveScheme, stop: nc.Stop) -> str:
    result = nc.simulate(link, scheme, stop=stop, seed=1, threads=1)
    return f"{result.errors / result.symbols:.1e} ({result.errors})"


def told_the_gram(
    link: nc.Link, scheme: nc.AdaptiveScheme, kernel: Any, rng: Any, sent: Any
) -> Any:
    """The `kernel`'s answers for the symbols `sent`, given their draw's own Gram matrix."""
    prior, components = prior_of(scheme), 2 * link.antennas
    if draws := draws_of(link.channel):
        (gram,) = draws.grams(link.antennas, [int(rng.integers(2**31))])
    else:
        factor = statistics_of(link.channel).factor
        taps = factor @ rng.normal(size=(factor.shape[1], components))
        gram = taps @ taps.T / components
    before, after = rng.integers(len(scheme.energies), size=(2, prior.margin + len(gram) - 1))
    amplitudes = scheme.modulate(np.r_[before, sent, after[: prior.margin]])
    s, scale = sliding_window_view(amplitudes, len(gram))[:, ::-1], link.noise_power / components
    z = scale * rng.noncentral_chisquare(components, np.sum(s @ gram * s, axis=1) / scale)
    told = prior._replace(
        model=prior.model._replace(gram=gram / prior.model.unit, model_variance=0),
        start=prior.start._replace(gain_variance=0, restarts=np.zeros(0)),
        learning=prior.learning._replace(pairs=[], narrow=np.zeros(2), wide=np.zeros(2)),
    )
    return kernel(told, z[None], [False]).reshape(len(z), -1)[prior.margin : -prior.margin]


def with_gram_known(link: nc.Link, scheme: nc.AdaptiveScheme) -> str:
    rng, kernel = np.random.default_rng(1), _kernel.Receiver.detect_frames
    frames = rng.integers(4, size=(FRAMES, 256), dtype=np.uint8)
    errors = sum(np.sum(told_the_gram(link, scheme, kernel, rng, x)[:, 0] != x) for x in frames)
    return f"{errors / frames.size:.1e} ({errors})"


def bler_with_gram_known(link: nc.Link, levels: int, code: nc.Code) -> float:
    """From 40 errors."""
    rng, scheme = np.random.default_rng(1), designed(link, levels)
    order, errors, words = interleaver(code.n, bits_per_symbol(levels)), 0, 0
    while errors < 40:
        bits, llrs = rng.integers(2, size=code.k), np.empty(code.n)
        sent = symbols_of(code.encode(bits)[order], levels)
        llrs[order] = told_the_gram(link, scheme, _kernel.Receiver.frame_llrs, rng, sent).ravel()
        errors, words = errors + (code.decode(llrs) != bits).any(), words + 1
    return errors / words


def coded() -> None:
    """The antennas for a BLER of 1e-2. With Γ known they lie on a line through two nearby BLERs."""
    pulse, array = nc.RaisedCosine(0.25), nc.AntennaArray.planar(8)
    panel = nc.Channel.standard(
        "CDL-C", symbol_rate=5e6, delay_spread=100e-9, pulse=pulse, array=array
    )
    for name, channel in ("`exp:4:1`", exponential(1).channel), ("CDL-C", panel):
        for levels, k, n in (4, 512, 1024), (4, 850, 1024), (8, 1024, 1536):
            code = nc.Code.nr_ldpc(k, n)
            found = nc.required_antennas(
                channel,
                snr_db=6,
                levels=levels,
                code=code,
                target_bler=1e-2,
                method="adaptive",
                precision=0.3,
            )
            counts = [round(share * found) for share in (0.75, 0.92)]
            blers = [bler_with_gram_known(nc.Link(channel, m, 6), levels, code) for m in counts]
            known = np.exp(np.polyval(np.polyfit(np.log(blers), np.log(counts), 1), np.log(1e-2)))
            sized = f"{found} ({found.low} to {found.high})"
            print(f"| {name} | {levels} | ({k}, {n}) | {sized} | {known:.0f} |", flush=True)


def speed() -> None:
    link = exponential(180)
    scheme = designed(link)
    start = time.process_time()
    nc.simulate(link, scheme, stop=nc.Stop(symbols=5e6), seed=1, threads=1)
    kernel = 5e6 / (time.process_time() - start)
    amplitudes = scheme.modulate(np.random.default_rng(1).integers(4, size=16 * 256 + 40))
    z = np.mean(abs(nc.transmit(link, amplitudes, seed=1)) ** 2, axis=1)
    start = time.process_time()
    twin = receiver_of(scheme).decide(z[None]).size / (time.process_time() - start)
    print(f"{kernel:,.0f} symbols a second, {kernel / twin:,.0f} times the twin's {twin:,.0f}")
    link, code, start = exponential(27), nc.Code.nr_ldpc(512, 1024), time.process_time()
    words = nc.simulate(
        link, designed(link), code=code, stop=nc.Stop(symbols=2e6), threads=1
    ).codewords
    print(f"{words / (time.process_time() - start):,.0f} codewords a second")


def targets() -> None:
    for name, link in {
        "`exp:4:1`, 6 dB": exponential(180),
        "`exp:4:2`, 6 dB": exponential(90, decay=2),
        "TDL-A, 6 dB": tdl_a(90),
        "`exp:4:1`, 20 dB": exponential(40, 20),
    }.items():
        scheme = designed(link)
        result = nc.simulate(
            link, scheme, stop=nc.Stop(precision=0.15, symbols=5e7), seed=1, threads=1
        )
        learned = f"{result.ser:.1e} ({result.low:.1e} to {result.high:.1e})"
        print(f"| {name} | {link.antennas} | {learned} | {with_gram_known(link, scheme)} |")


def mismatch() -> None:
    four_taps, shaped, stop = exponential(256), tdl_a(100), nc.Stop(errors=300, symbols=1e6)
    for name, assumed, met in [
        ("3 dB less gain", four_taps, exponential(256, gain=0.5)),
        ("3 dB more gain", four_taps, exponential(256, gain=2)),
        ("2 dB more noise", four_taps, exponential(256, 4)),
        ("2 dB less noise", four_taps, exponential(256, 8)),
        ("a decay of 2/3", four_taps, exponential(256, decay=2 / 3)),
        ("a decay of 2", four_taps, exponential(256, decay=2)),
        ("150 ns", shaped, tdl_a(100, 150e-9)),
        ("50 ns", shaped, tdl_a(100, 50e-9)),
        ("sampling 0.1 symbol late", shaped, tdl_a(100, timing=0.35)),
        ("sampling 0.1 symbol early", shaped, tdl_a(100, timing=0.15)),
    ]:
        wrong, right = (simulated(met, designed(link), stop) for link in (assumed, met))
        linear = nc.ser(met, nc.design(assumed, 4)).ser
        print(f"| {name} | {linear:.1e} | {wrong} | {right} |")


def constants() -> None:
    """Errors on links that strain each step. After a change to a constant the z are the same."""
    echoes = nc.Channel([4, 0, 2, 1, 0, 0, 0, 1, 0, 0, 1, 0.5])
    # The link that is assumed, the one that is met, K, and the frames.
    for name, (assumed, met, levels, frames) in {
        "as assumed": (exponential(80), None, 4, 500),
        "false locks": (exponential(20, 20), None, 4, 2000),
        "five antennas": (exponential(5, 20), None, 2, 1500),
        "no noise": (exponential(8, math.inf), None, 3, 150),
        "16 levels": (exponential(130, 24), None, 16, 40),
        "less gain": (exponential(160), exponential(160, gain=0.5), 4, 400),
        "more noise": (exponential(2500, -6), exponential(2500, -8), 4, 150),
        "less noise": (exponential(700, -6), exponential(700, -4), 4, 150),
        "a longer profile": (exponential(130), exponential(130, decay=0.6), 4, 150),
        "that at 20 dB": (exponential(40, 20), exponential(40, 20, decay=0.5), 4, 100),
        "shaped": (tdl_a(40), None, 4, 160),
        "sampled late": (tdl_a(55), tdl_a(55, timing=0.37), 4, 120),
        "a longer spread": (tdl_a(55), tdl_a(55, 170e-9), 4, 120),
        "Doppler": (exponential(80, 10, doppler=1e-3), None, 4, 300),
        "symbol fading": (exponential(20, fading="symbol"), None, 2, 400),
        "far echoes": (nc.Link(echoes, 140, 6), None, 4, 50),
        "a late tap": (nc.Link(nc.Channel([1, 1.5, 4, 1]), 100, 10), None, 4, 20),
        "a later tap": (nc.Link(nc.Channel([1, 1, 1, 5, 1.25]), 700, 10), None, 8, 6),
    }.items():
        energies = np.arange(levels) ** 1.15
        scheme = scheme_for(assumed, energies / energies.mean(), 256)
        start, stop = time.process_time(), nc.Stop(symbols=256 * frames)
        errors = simulated(met or assumed, scheme, stop)
        print(f"| {name} | {errors} | {time.process_time() - start:.2f} s |")


if __name__ == "__main__":
    for table in (speed, targets, mismatch, coded, constants):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
