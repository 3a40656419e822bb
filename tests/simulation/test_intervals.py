"""Coverage over 1,000 seeds against a known SER. `pytest -s` prints what docs/validation.md gives.

An interval that truly covers 95 % falls below 93 % here with a probability of 0.002 (binomial).
"""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from known_values import CASES, link_of, scheme_of

SEEDS = 1000


def known(index):
    return link_of(CASES[index]), scheme_of(CASES[index]), CASES[index]["ser_exact"]


def flat(antennas, snr_db, threshold):
    """Deep fades spoil whole blocks here. z is gamma, so the SER has a closed form."""
    link = nc.Link(nc.Channel([1]), antennas, snr_db)
    silent, loud = (stats.gamma(antennas, scale=(p + link.noise_power) / antennas) for p in (0, 2))
    return (
        link,
        nc.Scheme([0, 2], [1], [threshold]),
        (silent.sf(threshold) + loud.cdf(threshold)) / 2,
    )


MULTIPATH, SYMBOL_FADING, RARE, FADES = known(3), known(2), known(6), flat(8, 20, 0.6)
# The interval's constants were chosen on these.
TUNING = {
    # the link, the rule, the block length, and whether errors are plenty
    "plenty of errors": (MULTIPATH, nc.Stop(symbols=3e5), None, True),
    "plenty, symbol fading": (SYMBOL_FADING, nc.Stop(symbols=2e4), None, True),
    "plenty, deep fades": (FADES, nc.Stop(symbols=5e5), None, True),
    "plenty, blocks of 1,000": (MULTIPATH, nc.Stop(symbols=5e5), 1000, True),
    "a handful": (MULTIPATH, nc.Stop(symbols=1500), None, False),
    "a handful, deep fades": (FADES, nc.Stop(symbols=1e4), None, False),
    "mostly none": (FADES, nc.Stop(symbols=1000), None, False),
    "none": (RARE, nc.Stop(symbols=1e4), None, False),
    "one block of 1,000": (MULTIPATH, nc.Stop(symbols=1), 1000, False),
    "ten blocks of 10,000": (MULTIPATH, nc.Stop(symbols=1e5), 10**4, False),
    "blocks of 1,000, deep fades": (FADES, nc.Stop(symbols=3e5), 1000, False),
    "ended by precision 0.1": (MULTIPATH, nc.Stop(precision=0.1), None, False),
    "ended by precision 0.3, deep fades": (FADES, nc.Stop(precision=0.3), None, False),
    "ended by 10 errors": (MULTIPATH, nc.Stop(errors=10), None, False),
    "ended by 100 errors, deep fades": (FADES, nc.Stop(errors=100), None, False),
    "ended by 100 errors, deep fades, blocks of 1,000": (FADES, nc.Stop(errors=100), 1000, False),
}


# These links, rules and seeds had no part in that choice. To tune on them is to lose that.
HELD_OUT_LINKS = {
    "two taps": (nc.Channel([3, 1]), 200, 8, 4),
    "line of sight": (nc.Channel([4, 2, 1], k_factor_db=6), 24, 5, 2),
    "correlated": (nc.Channel([5, 1], correlation=nc.Correlation.exponential(0.9)), 24, 12, 2),
    "Doppler": (nc.Channel([1], doppler=0.01), 32, 15, 8),
    "three antennas": (nc.Channel([1]), 3, 14, 2),
}
HELD_OUT = {
    "two taps, plenty": ("two taps", nc.Stop(symbols=4e5), None, True),
    "line of sight, plenty": ("line of sight", nc.Stop(symbols=2e5), None, True),
    "Doppler, plenty": ("Doppler", nc.Stop(symbols=5e4), None, True),
    "three antennas, plenty": ("three antennas", nc.Stop(symbols=4e5), None, True),
    "two taps, short": ("two taps", nc.Stop(symbols=3000), None, False),
    "correlated, short": ("correlated", nc.Stop(symbols=5000), None, False),
    "three antennas, short": ("three antennas", nc.Stop(symbols=2e4), None, False),
    "three antennas, shorter": ("three antennas", nc.Stop(symbols=2000), None, False),
    "line of sight, three blocks of 3,000": ("line of sight", nc.Stop(symbols=9000), 3000, False),
    "correlated, blocks of 400": ("correlated", nc.Stop(symbols=4e4), 400, False),
    "line of sight, to precision 0.15": ("line of sight", nc.Stop(precision=0.15), None, False),
    "correlated, to precision 0.4": ("correlated", nc.Stop(precision=0.4), None, False),
    "two taps, to 30 errors": ("two taps", nc.Stop(errors=30), None, False),
    "three antennas, to 50 errors": ("three antennas", nc.Stop(errors=50), None, False),
}


@cache
def designed(name):
    channel, antennas, snr_db, levels = HELD_OUT_LINKS[name]
    link = nc.Link(channel, antennas, snr_db)
    scheme = nc.design(link, levels)
    return link, scheme, nc.ser(link, scheme, precision=1e-3).ser


@pytest.mark.spec("INT-1", "INT-2")
@pytest.mark.parametrize("name", HELD_OUT)
def test_coverage_and_width(name):
    link, *run = HELD_OUT[name]
    assert_covers(name, designed(link), *run, first_seed=10**6)


@pytest.mark.xfail(strict=True, reason="the limit that docs/validation.md states")
def test_long_blocks_on_few_antennas_can_miss_the_fades_that_set_the_ser():
    run = nc.Stop(symbols=2e5), 400, False
    assert_covers("three antennas, blocks of 400", designed("three antennas"), *run, 10**6)


@pytest.mark.slow
@pytest.mark.spec("INT-1", "INT-2")
@pytest.mark.parametrize("name", TUNING)
def test_coverage_and_width_where_the_constants_were_chosen(name):
    assert_covers(name, *TUNING[name], first_seed=0)


def assert_covers(name, case, stop, block_length, plenty, first_seed):
    link, scheme, truth = case
    results = [
        nc.simulate(link, scheme, stop=stop, block_length=block_length, seed=seed, threads=1)
        for seed in range(first_seed, first_seed + SEEDS)
    ]
    low, ser, high, errors = np.array([(r.low, r.ser, r.high, r.errors) for r in results]).T
    coverage = np.mean((low <= truth) & (truth <= high))
    width = np.mean(high - low) / (2 * 1.96 * ser.std()) if plenty else None
    shown = f"{width:.2f}" if plenty else ""
    print(f"\n| {name} | {np.median(errors):,.0f} | {coverage:.1%} | {shown} |", end="")
    assert np.all((low <= ser) & (ser <= high))
    assert coverage >= 0.93
    assert not plenty or width <= 1.25


@pytest.mark.spec("INT-3")
def test_no_errors_give_a_bound_and_never_zero():
    link, scheme, _ = RARE
    result = nc.simulate(link, scheme, stop=nc.Stop(symbols=1e5), block_length=100, seed=1)
    assert (result.errors, result.low) == (0, 0)
    # At that SER, in blocks wrong throughout, 1,000 clean blocks have a chance of 2.5 %.
    assert (1 - result.high) ** 1000 == pytest.approx(0.025)
    assert result.ser == result.ber == float(result) == result.high
    assert str(result).startswith("SER < 3.68e-03")


def coverage_of(truth, ends):
    low, high = np.array(ends).T
    return np.mean((low <= truth) & (truth <= high))


def seeded(measure, *link_and_scheme, **options):
    return [measure(*link_and_scheme, seed=seed, threads=1, **options) for seed in range(SEEDS)]


@pytest.mark.spec("INT-4")
@pytest.mark.parametrize("symbols", [200, 2e4])
def test_coverage_of_the_uncoded_ber(symbols):
    """So poor a link that one error in ten has two wrong bits or three."""
    link = nc.Link(nc.Channel([3, 1]), 12, 6)
    scheme = nc.design(link, 8, "pam")
    results = seeded(nc.simulate, link, scheme, stop=nc.Stop(symbols=symbols))
    truth = nc.ser(link, scheme, precision=1e-3).ber
    coverage = coverage_of(truth, [(r.ber_low, r.ber_high) for r in results])
    print(f"\n| uncoded BER | {symbols:,.0f} symbols | {coverage:.1%} |", end="")
    assert coverage >= 0.93


@pytest.mark.slow
@pytest.mark.spec("INT-4")
@pytest.mark.parametrize("stop", [nc.Stop(symbols=5000), nc.Stop(errors=20)])
def test_coverage_of_the_bler_and_the_coded_ber(stop):
    link, code = nc.Link(nc.Channel([3, 1]), 28, 6), nc.Code.nr_ldpc(64, 128)
    scheme = nc.design(link, 4, "pam")
    truth = nc.simulate(link, scheme, code=code, stop=nc.Stop(symbols=3e7), seed=SEEDS)
    results = seeded(nc.simulate, link, scheme, code=code, stop=stop)
    bler = coverage_of(truth.bler, [(r.low, r.high) for r in results])
    ber = coverage_of(truth.ber, [(r.ber_low, r.ber_high) for r in results])
    print(f"\n| BLER {truth:.1e}, coded BER | {stop} | {bler:.1%}, {ber:.1%} |", end="")
    assert min(bler, ber) >= 0.93


@pytest.mark.slow
@pytest.mark.spec("INT-4")
@pytest.mark.parametrize("blocks", [8, 200])
def test_coverage_of_the_rate(blocks):
    link = nc.Link(nc.Channel([3, 1]), 8, 6)
    scheme = nc.design(link, 2, "pam")
    truth = nc.achievable_rate(link, scheme, stop=nc.Stop(symbols=1e8), seed=SEEDS).rate
    results = seeded(nc.achievable_rate, link, scheme, stop=nc.Stop(symbols=512 * blocks))
    coverage = coverage_of(truth, [(r.low, r.high) for r in results])
    print(f"\n| rate | {blocks} blocks | {coverage:.1%} |", end="")
    assert coverage >= 0.93


@pytest.mark.slow
@pytest.mark.spec("INT-4")
@pytest.mark.parametrize("symbols", [3000, 5e4])
def test_coverage_on_rays(symbols):
    pulse, array = nc.RaisedCosine(0.25), nc.AntennaArray.planar(4)
    channel = nc.Channel.standard(
        "CDL-C", symbol_rate=5e6, delay_spread=1e-7, pulse=pulse, array=array
    )
    link = nc.Link(channel, 32, 6)
    scheme = nc.design(link, 2, "pam")
    truth = nc.simulate(link, scheme, stop=nc.Stop(symbols=2e7), seed=SEEDS)
    results = seeded(nc.simulate, link, scheme, stop=nc.Stop(symbols=symbols))
    coverage = coverage_of(truth.ser, [(r.low, r.high) for r in results])
    print(f"\n| SER {truth:.1e} on rays | {symbols:,.0f} symbols | {coverage:.1%} |", end="")
    assert coverage >= 0.93
