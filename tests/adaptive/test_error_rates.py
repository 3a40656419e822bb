"""What the receiver achieves. A bound on a 95 % interval's far end fails falsely far below 1e-6,
unless the truth is near the bound, which the tests of the targets say."""

import warnings

import numpy as np
import pytest

import ncsimo as nc
from adaptive_cases import exponential, plain_scheme, simulated, tdl_a, traced
from ncsimo._warnings import NcsimoWarning
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.tally import ErrorTally

TARGETS = [exponential(180), exponential(90, decay=2), tdl_a(90), exponential(40, 20)]


@pytest.mark.slow
@pytest.mark.spec("ADA-5")
@pytest.mark.parametrize("link", TARGETS)
def test_the_targets(link):
    """Each SER is four standard errors or more below the target."""
    result = nc.simulate(link, nc.design(link, 4, "adaptive"), stop=nc.Stop(symbols=1.5e7), seed=1)
    assert result.errors <= 1e-4 * result.symbols


@pytest.mark.spec("ADA-5")
def test_it_beats_the_linear_design_with_half_the_antennas():
    linear, adaptive = exponential(260), exponential(130)
    result = simulated(adaptive, nc.design(adaptive, 4, "adaptive"), 5e5)
    assert result.high < nc.ser(linear, nc.design(linear, 4)).ser


MISMATCHES = {
    "3 dB less gain": (exponential(160), exponential(160, gain=0.5)),
    "3 dB more gain": (exponential(60), exponential(60, gain=2)),
    "2 dB more noise": (exponential(160), exponential(160, 4)),
    "2 dB less noise": (exponential(80), exponential(80, 8)),
    "a longer profile": (exponential(160), exponential(160, decay=2 / 3)),
    "a shorter profile": (exponential(60), exponential(60, decay=2)),
    "a longer spread": (tdl_a(70), tdl_a(70, 150e-9)),
    "a shorter spread": (tdl_a(40), tdl_a(40, 50e-9)),
    "late": (tdl_a(70), tdl_a(70, timing=0.35)),
    "early": (tdl_a(60), tdl_a(60, timing=0.15)),
}


@pytest.mark.spec("ADA-6")
@pytest.mark.parametrize("name", MISMATCHES)
def test_it_survives_wrong_statistics(name):
    """The antennas are few, so that each run sees some tens of errors or more."""
    assumed, met = MISMATCHES[name]
    wrong, right = (simulated(met, plain_scheme(link), 4e4) for link in (assumed, met))
    assert right.errors > 20
    assert wrong.ser < 5 * right.ser


def generated(seed):
    rng = np.random.default_rng(seed)
    taps, levels = rng.integers(1, 7), int(rng.choice([2, 3, 4, 4, 8, 16]))
    powers = rng.random(taps) ** 2 * np.exp(-rng.choice([0, 0.5, 1]) * np.arange(taps)) + 0.005
    effects = [{"fading": "symbol"}, {"doppler": 10 ** rng.uniform(-4, -0.5)}, {}, {}][seed % 4]
    antennas = 1 + int(10 ** rng.uniform(0, 1.9) * levels**2 / 3)
    if rng.random() < 0.25:
        effects["k_factor_db"] = rng.uniform(0, 20)
    if rng.random() < 0.25 and antennas < 400:
        effects["correlation"] = nc.Correlation.exponential(rng.uniform(0.5, 0.95))
    if rng.random() < 0.25:
        effects["pulse"] = nc.RaisedCosine(rng.uniform(0.1, 1), span=3)
    delays = np.sort(rng.uniform(0, 2, taps)) if "pulse" in effects else np.arange(taps)
    channel = nc.Channel.from_paths(delays, powers, symbol_rate=1, **effects)
    return nc.Link(channel, antennas, rng.choice([-6, 0, 6, 6, 15, 30])), levels


@pytest.mark.spec("ADA-7")
@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 80))]
)
def test_it_is_never_clearly_worse_than_the_linear_design_without_a_warning(seed):
    link, levels = generated(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        linear = nc.ser(link, nc.design(link, levels)).ser
        scheme = nc.design(link, levels, "adaptive")
    result = nc.simulate(link, scheme, stop=nc.Stop(symbols=1e5, errors=2000), seed=1, threads=1)
    warned = any("method 'optimal' has" in str(warning.message) for warning in caught)
    print(f"\n{seed}: adaptive {result.errors / result.symbols:.2e}, linear {linear:.2e}, {warned}")
    assert warned or result.low < 1.25 * linear


@pytest.mark.spec("ADA-7")
def test_the_design_warns_where_the_linear_one_is_better():
    link = nc.Link(nc.Channel([12, 2, 39, 31, 9, 8], fading="symbol"), 120, 6)
    with pytest.warns(NcsimoWarning, match="about 0.5.*method 'optimal' has about 0.4"):
        nc.design(link, 8, "adaptive")


@pytest.mark.spec("ADA-7")
@pytest.mark.parametrize(
    ("effects", "antennas", "snr_db", "levels"),
    [
        ({"doppler": 0.015, "correlation": nc.Correlation.exponential(0.85)}, 28, 30, 3),
        ({"doppler": 0.01}, 16, 40, 4),
    ],
)
def test_the_design_warns_where_doppler_swings_the_gain(effects, antennas, snr_db, levels):
    with pytest.warns(NcsimoWarning, match="method 'optimal' has about .*e-"):
        nc.design(nc.Link(nc.Channel([1], **effects), antennas, snr_db), levels, "adaptive")


@pytest.mark.spec("ADA-8")
@pytest.mark.parametrize(
    ("link", "frames"),
    [
        (exponential(100), 1500),
        pytest.param(exponential(22, 20), 20_000, marks=pytest.mark.slow),
        pytest.param(exponential(32, 20), 60_000, marks=pytest.mark.slow),
    ],
)
def test_the_interval_covers_though_a_rare_frame_holds_most_errors(link, frames):
    """Runs are drawn from a pool of real frames, whose mean is the truth. A true coverage of 95 %
    falls below 93 % in 1,000 runs with a probability of 0.002."""
    scheme, rng = plain_scheme(link), np.random.default_rng(1)
    sent, _, decided = traced(link, scheme, frames)
    sizes, counts = np.unique(np.sum(sent != decided, axis=1), return_counts=True)
    truth, floor = sizes @ counts / sent.size, receiver_of(scheme).possible_burst
    assert simulated(link, scheme, 1)._tally.largest_burst >= floor

    def interval_of(seen):
        errors, blocks = int(sizes @ seen), int(seen.sum())
        confusion = np.array([[256 * blocks - errors, errors], [0, 0]])
        bursts = int(seen[sizes > 0].sum()), int(sizes**2 @ seen)
        tally = ErrorTally(confusion, blocks, *bursts, max(int(sizes[seen > 0].max()), floor))
        return *tally.estimate()[1:3], errors / 256 / blocks

    def covers(blocks, precision):
        seen = rng.multinomial(blocks, counts / frames)
        low, high, ser = interval_of(seen)
        while precision and high - low > 2 * precision * ser:
            seen += rng.multinomial(seen.sum() // 4, counts / frames)
            low, high, ser = interval_of(seen)
        return low <= truth <= high

    print(f"\nthe worst frames hold {sizes[-3:]} of {sizes @ counts} errors:", end="")
    for rule in (400, 0), (4000, 0), (40_000, 0), (64, 0.3), (64, 0.1):
        coverage = np.mean([covers(*rule) for _ in range(1000)])
        print(f" {rule} {coverage:.1%}", end="")
        assert coverage >= 0.93
