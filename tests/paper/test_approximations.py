"""Each approximation tends to what it approximates, and each bound bounds what it should."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

import ncsimo as nc
from ncsimo import paper

CHANNEL = nc.Channel.exponential(4, 2)
FLAT = nc.Channel([1])
ANTENNAS = np.array([300, 3000, 30_000, 300_000])


def ratio(first, second):
    return 10 ** (first.log10_ser - second.log10_ser)


@pytest.mark.spec("PAP-9")
@pytest.mark.parametrize(
    ("formula", "channel", "method"),
    [
        (partial(paper.algorithm1_ser, CHANNEL), CHANNEL, "paper"),
        (partial(paper.pam_ser, CHANNEL), CHANNEL, "pam"),
        (partial(paper.flat_ser, *paper.pam(FLAT, snr_db=0)), FLAT, "pam"),
    ],
)
def test_lemma_4_tends_to_erfc_from_above(formula, channel, method):
    point = {"antennas": ANTENNAS, "snr_db": 0}
    excess = ratio(formula(**point, form="asymptotic"), formula(**point)) - 1
    first_order = 1 / (2 * paper.normalized_distance(channel, method, **point) ** 2)
    assert ((excess > 0) & (excess < first_order)).all()
    assert excess[-1] == pytest.approx(first_order[-1], rel=1e-2)


@pytest.mark.spec("PAP-10")
@pytest.mark.parametrize("form", ["lowest_pair", "second_level"])
@pytest.mark.parametrize(("snr_db", "limit"), [(0, 1), (10, 0)])
def test_the_lowest_pair_stands_for_pam_only_where_it_is_the_weakest(form, snr_db, limit):
    assert (paper.pam_end_ratio(CHANNEL, snr_db=snr_db) > 1) == limit
    pam = partial(paper.pam_ser, CHANNEL, antennas=ANTENNAS, snr_db=snr_db)
    assert ratio(pam(form=form), pam())[-1] == pytest.approx(limit, abs=1e-3)


@pytest.mark.spec("PAP-10")
def test_equation_43_adds_the_first_levels_term():
    point = {"antennas": 100, "snr_db": 0}
    design = paper.pam(CHANNEL, snr_db=0)
    spread = np.sqrt(paper.metric_moments(CHANNEL, design.energies, **point).variance[:2])
    gap = design.energies[1] / 2
    terms = spread * np.exp(-(gap**2) / (2 * spread**2)) / (gap * 4 * np.sqrt(2 * np.pi))
    assert paper.pam_ser(CHANNEL, **point, form="lowest_pair").ser == pytest.approx(terms.sum())
    assert paper.pam_ser(CHANNEL, **point, form="second_level").ser == pytest.approx(terms[1])


@pytest.mark.spec("PAP-11")
@pytest.mark.parametrize(
    ("method", "formula", "form", "constant"),
    [
        ("paper", paper.algorithm1_ser, "asymptotic", 3 / 4),
        ("pam", paper.pam_ser, "second_level", 1 / 8),
    ],
)
def test_the_laws_in_antennas_and_in_snr(method, formula, form, constant):
    point = {"antennas": ANTENNAS, "snr_db": 2}
    expected = formula(CHANNEL, **point, form=form).log10_ser
    slope, intercept = paper.antenna_law(CHANNEL, method, snr_db=2)
    np.testing.assert_allclose(slope * ANTENNAS - np.log10(ANTENNAS) / 2 + intercept, expected)
    x = paper.normalized_distance(CHANNEL, method, **point)
    np.testing.assert_allclose(paper.descent(x) + np.log10(constant / np.sqrt(np.pi)), expected)
    full = formula(CHANNEL, antennas=[999_999, 10**6], snr_db=2).log10_ser
    assert full[1] - full[0] == pytest.approx(slope, rel=1e-4)


@pytest.mark.spec("PAP-12")
def test_the_derivatives_of_d():
    x = np.linspace(0.1, 5, 30)
    for order in (0, 1):
        above, below = paper.descent([x + 1e-6, x - 1e-6], derivative=order)
        expected = (above - below) / 2e-6
        np.testing.assert_allclose(paper.descent(x, derivative=order + 1), expected, rtol=1e-6)
    assert paper.descent(0.707, derivative=2) > 0 > paper.descent(0.708, derivative=2)


@pytest.mark.spec("PAP-12")
def test_the_case_of_figure_6_turns_at_the_inflection():
    for method, case in (("paper", 1), ("pam", 2)):
        turn = 0.5 / paper.normalized_distance(CHANNEL, method, antennas=1, snr_db=0) ** 2
        cases = paper.descent_case(CHANNEL, antennas=[0.999 * turn, 1.001 * turn], snr_db=0)
        assert cases.tolist() == [case, case + 1]


@pytest.mark.spec("PAP-13")
@pytest.mark.parametrize(
    ("method", "formula"), [("pam", paper.pam_ser), ("paper", paper.algorithm1_ser)]
)
def test_the_ser_falls_to_its_floor(method, formula):
    falling = formula(CHANNEL, antennas=100, snr_db=range(0, 101, 10)).log10_ser
    assert (np.diff(falling) < 0).all()
    assert falling[-1] == pytest.approx(paper.error_floor(CHANNEL, method, antennas=100).log10_ser)


@pytest.mark.spec("PAP-13")
def test_equation_59_with_its_root_of_two():
    design = paper.algorithm1(CHANNEL, antennas=100, snr_db=[np.inf, 100], gain=0.9)
    printed = design.thresholds[0, 0] * 4 * np.sqrt(100) / (0.9 * CHANNEL.powers[1:].sum())
    floor = paper.floor_t_max(CHANNEL, antennas=100, gain=0.9)
    np.testing.assert_allclose([printed / np.sqrt(2), design.t_max[1]], floor)


@pytest.mark.spec("PAP-14")
@pytest.mark.parametrize("antennas", [1, 10, 100, 5000])
def test_what_each_bound_bounds(antennas):
    point = {"antennas": antennas, "snr_db": 3}
    energies, thresholds, _ = paper.algorithm1(FLAT, **point)
    z = stats.gamma(antennas, scale=(energies + 10**-0.3) / antennas)
    true = np.mean(z.cdf([0, *thresholds]) + z.sf([*thresholds, np.inf]))
    printed = paper.rate_function_bound(energies, thresholds, **point).ser
    assert printed > paper.flat_ser(energies, thresholds, **point).ser
    assert 1 < paper.chernoff_bound(energies, thresholds, **point).ser / true < 100
    if antennas == 5000:
        np.testing.assert_allclose([true, printed], [3.4e-78, 2.2e-90], rtol=0.03)


@pytest.mark.spec("PAP-14")
@pytest.mark.parametrize("distance", [-1.5, -1e-4, 1e-4, 1e-3, 0.3, 9])
def test_the_rate_function_is_the_supremum(distance):
    def objective(theta):  # U is an exponential of mean 2, less that mean
        return -(theta * distance + 2 * theta + np.log1p(-2 * theta))

    best = optimize.minimize_scalar(objective, bounds=(-5, 0.499), options={"xatol": 1e-13})
    assert paper.rate_function(distance, 2) == pytest.approx(-best.fun, rel=1e-6, abs=0)


@pytest.mark.spec("PAP-14")
def test_the_energy_cannot_fall_below_zero():
    assert paper.rate_function([-2, -3], 2).tolist() == [np.inf, np.inf]


@pytest.mark.spec("PAP-15")
@pytest.mark.parametrize("levels", [2, 3, 4, 8, 32])
@pytest.mark.parametrize("snr_db", [-10, 0, 10, np.inf])
def test_appendix_d(levels, snr_db):
    point = {"snr_db": snr_db, "levels": levels}

    def separations(design):
        mean, _ = paper.metric_moments(CHANNEL, design.energies, antennas=1, snr_db=snr_db)
        zeta = paper.variance_factor(CHANNEL, design.energies, snr_db=snr_db)
        return (mean[1:] - design.thresholds) ** 2 / zeta[1:]

    alpha = paper.pam_separation(CHANNEL, range(1, levels), **point)
    np.testing.assert_allclose(alpha, separations(paper.pam(CHANNEL, **point)))
    baseline = paper.algorithm1_separation(CHANNEL, **point)
    np.testing.assert_allclose(
        separations(paper.algorithm1(CHANNEL, antennas=1, **point)), baseline
    )
    assert alpha.min() == min(alpha[0], alpha[-1]) < baseline
    assert paper.pam_end_ratio(CHANNEL, **point) == pytest.approx(alpha[-1] / alpha[0])
    assert paper.separation_case(CHANNEL, **point) == (2 if alpha.max() > baseline else 1)


@pytest.mark.spec("PAP-15")
def test_the_slope_of_alpha():
    alpha, pair = partial(paper.pam_separation, CHANNEL, snr_db=6, levels=8), np.arange(1.5, 7)
    difference = (alpha(pair + 1e-6) - alpha(pair - 1e-6)) / 2e-6
    np.testing.assert_allclose(alpha(pair, derivative=1), difference, rtol=1e-6)
