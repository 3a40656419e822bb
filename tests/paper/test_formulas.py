"""The model and the designs, against the print, the known values and one another."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

import ncsimo as nc
from known_values import CASES, case_name, link_of
from ncsimo import paper

CHANNEL = nc.Channel.exponential(4, 2)
channels = st.lists(st.floats(0.01, 1), min_size=1, max_size=6).map(nc.Channel)
settings_of_a_link = st.fixed_dictionaries(
    {
        "antennas": st.integers(1, 10**5),
        "snr_db": st.floats(-20, 40),
        "levels": st.integers(2, 12),
        "gain": st.floats(0.5, 2),
    }
)


def without_levels(point):
    return {name: value for name, value in point.items() if name != "levels"}


def complex_normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


@pytest.mark.spec("PAP-1")
def test_the_five_terms_sum_to_the_energy():
    rng = np.random.default_rng(1)
    taps, noise = complex_normal(rng, 7, 3, 20), complex_normal(rng, 7, 20)
    amplitudes = rng.random(3)
    terms = paper.energy_terms(taps, amplitudes, noise)
    received = np.einsum("blm,l->bm", taps, amplitudes) + noise
    np.testing.assert_allclose(sum(terms), np.mean(abs(received) ** 2, axis=1), rtol=1e-12)
    cross = sum(
        amplitudes[a] * amplitudes[b] * np.vdot(taps[0, a], taps[0, b]).real
        for a, b in itertools.permutations(range(3), 2)
    )
    assert terms.isi2[0] == pytest.approx(cross / 20, rel=1e-12)


@pytest.mark.spec("PAP-2")
def test_lemma_1_against_drawn_antennas():
    """Two checks at 5 standard errors: a false alarm about once in 10⁶."""
    rng, draws, antennas = np.random.default_rng(2), 20_000, 16
    energies = np.array([0.3, 2.5, 0.0, 1.1])
    taps = complex_normal(rng, draws, 4, antennas) * np.sqrt(CHANNEL.powers)[:, None]
    noise = complex_normal(rng, draws, antennas) * 10 ** (-3 / 20)
    z = sum(paper.energy_terms(taps, np.sqrt(energies), noise))
    mean, variance = paper.energy_moments(CHANNEL, energies, antennas=antennas, snr_db=3)
    assert abs(z.mean() - mean) < 5 * np.sqrt(variance / draws)
    assert abs(z.var() / variance - 1) < 5 * np.sqrt((2 + 6 / antennas) / draws)


@pytest.mark.spec("PAP-3")
@pytest.mark.parametrize("snr_db", [3, np.inf])
def test_the_variance_is_the_printed_sum(snr_db):
    p, noise, w, (g0, *rest) = np.array([0, 0.5, 2.5]), 10 ** (-snr_db / 10), 0.9, CHANNEL.powers
    zeta = (
        g0**2 * p**2
        + (2 * g0 * noise + 2 / 3 * g0 * sum(rest)) * p
        + sum(g**2 for g in rest) / 9
        + sum(a * b for a, b in itertools.permutations(rest, 2)) / 9
        + 2 / 3 * sum(rest) * noise
        + noise**2
    )
    mean, variance = paper.metric_moments(CHANNEL, p, antennas=50, snr_db=snr_db, gain=w)
    np.testing.assert_allclose(mean, p + w * noise, rtol=1e-12)
    np.testing.assert_allclose(variance, w**2 * zeta / 50, rtol=1e-12)
    np.testing.assert_allclose(paper.variance_factor(CHANNEL, p, snr_db=snr_db), zeta, rtol=1e-12)


@pytest.mark.spec("PAP-4", "PAP-5")
@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_known_values(case):
    channel = link_of(case).channel
    receiver = paper.zero_forcing(channel, equalizer_length=case["equalizer_length"])
    np.testing.assert_allclose(receiver.equalizer, case["equalizer"], atol=1e-9)
    point = {"snr_db": case["snr_db"], "levels": case["levels"], "gain": receiver.gain}
    if case["method"] == "pam":
        design, formula = paper.pam(channel, **point), paper.pam_ser
    else:
        design = paper.algorithm1(channel, antennas=case["antennas"], **point)
        formula = paper.algorithm1_ser
    np.testing.assert_allclose(design.energies, case["energies"], rtol=1e-9)
    np.testing.assert_allclose(design.thresholds, case["thresholds"], rtol=1e-9)
    point["antennas"] = case["antennas"]
    general = paper.ser(channel, case["energies"], case["thresholds"], **without_levels(point))
    np.testing.assert_allclose([general, formula(channel, **point)], case["ser_paper"], rtol=1e-5)


@pytest.mark.spec("PAP-4")
def test_equation_12_as_printed():
    energies, thresholds, point = [0, 0.7, 2.3], [0.6, 1.9], {"antennas": 12, "snr_db": 4}
    mean, variance = paper.metric_moments(CHANNEL, energies, **point)
    left, right = mean - [-np.inf, *thresholds], [*thresholds, np.inf] - mean
    correct = (erf(left / np.sqrt(2 * variance)) + erf(right / np.sqrt(2 * variance))) / 2
    result = paper.ser(CHANNEL, energies, thresholds, **point)
    assert float(result) == pytest.approx(1 - correct.mean(), rel=1e-12)
    downward, upward = paper.level_errors(CHANNEL, energies, thresholds, **point)
    np.testing.assert_allclose(downward.ser + upward.ser, 1 - correct, rtol=1e-12)
    assert downward.ser[0] == upward.ser[-1] == 0


@pytest.mark.spec("PAP-5")
@settings(max_examples=50)
@given(channels, settings_of_a_link)
def test_algorithm_1_equalises_the_gaps_at_full_power(channel, point):
    energies, thresholds, t_max = paper.algorithm1(channel, **point)
    assert energies[0] == 0
    assert 1 - 1e-12 < energies.mean() <= 1
    assert (paper.algorithm1(channel, **point | {"antennas": 7}).energies == energies).all()
    spread = np.sqrt(paper.metric_moments(channel, energies, **without_levels(point)).variance)
    gaps = np.sqrt(2) * t_max * (spread[1:] + spread[:-1])
    np.testing.assert_allclose(np.diff(energies), gaps, rtol=1e-9)
    regions = paper.decision_regions(channel, energies, t_max, **without_levels(point))
    np.testing.assert_allclose(regions.upper[:-1], thresholds, rtol=1e-9)
    np.testing.assert_allclose(regions.lower[1:], thresholds, rtol=1e-9)


@pytest.mark.spec("PAP-6")
@settings(max_examples=50)
@given(channels, settings_of_a_link)
def test_the_quadratic_gives_the_next_energy(channel, point):
    energies, _, t_max = paper.algorithm1(channel, **point)
    following = paper.next_energy(channel, energies[:-1], t_max, **point)
    np.testing.assert_allclose(following, energies[1:], rtol=1e-9)
    factor, increment = paper.energy_recursion(channel, t_max, **point)
    np.testing.assert_allclose(factor * energies[:-1] + increment, energies[1:], rtol=1e-9)
    a, b, c, discriminant = paper.energy_quadratic(channel, energies[:-1], t_max, **point)
    np.testing.assert_allclose(discriminant, b**2 - 4 * a * c, rtol=1e-6)
    roots = (-b + np.array([[1], [-1]]) * np.sqrt(discriminant)) / (2 * a)
    np.testing.assert_allclose(roots, [energies[:-1], energies[1:]], rtol=1e-6, atol=1e-9)


@pytest.mark.spec("PAP-7")
@settings(max_examples=50)
@given(channels, settings_of_a_link)
def test_proposition_3(channel, point):
    limit = paper.t_limit(channel, antennas=point["antennas"], gain=point["gain"])
    t = np.linspace(0.01, 0.99, 30) * limit
    assert (np.diff(paper.total_energy(channel, t, **point)) > 0).all()
    above, below = paper.total_energy(channel, t + [[1e-7], [-1e-7]] * np.array(limit), **point)
    slope = paper.total_energy(channel, t, derivative=1, **point)
    np.testing.assert_allclose(slope, (above - below) / (2e-7 * limit), rtol=1e-5)
    t_max = paper.algorithm1(channel, **point).t_max
    assert paper.total_energy(channel, t_max, **point) == pytest.approx(point["levels"], rel=1e-9)


@pytest.mark.spec("PAP-8")
@settings(max_examples=50)
@given(channels, settings_of_a_link)
def test_the_designs_own_formulas_equal_equation_12(channel, point):
    design = paper.algorithm1(channel, **point)
    pam = paper.pam(channel, snr_db=point["snr_db"], levels=point["levels"], gain=point["gain"])
    for scheme, formula in ((design[:2], paper.algorithm1_ser), (pam, paper.pam_ser)):
        general = paper.ser(channel, *scheme, **without_levels(point))
        assert formula(channel, **point).log10_ser == pytest.approx(general.log10_ser, rel=1e-9)
    downward, upward = paper.level_errors(channel, *design[:2], **without_levels(point))
    np.testing.assert_allclose((1 - downward.ser - upward.ser)[1:-1], erf(design.t_max), rtol=1e-9)
