"""Rays at an array: the kernel's draws against the defining formulas, and the slips."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo import _kernel
from ncsimo._value import record
from ncsimo.model.channel import channel_from, draws_of, settings_of
from ncsimo.model.standard_profiles import CLUSTERED_NAMES, rows
from ncsimo.model.statistics import antenna_covariance, statistics_of

PULSE, PANEL = nc.RaisedCosine(0.25), nc.AntennaArray.planar(8)
FALSE_ALARM = 1e-7  # of each test, shared among all that it compares
OFFSETS = [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551]


def cdl(profile="CDL-C", array=PANEL, **keywords):
    keywords = {"symbol_rate": 5e6, "delay_spread": 100e-9, "pulse": PULSE} | keywords
    return nc.Channel.standard(profile, array=array, **keywords)


def rays(delays=(0, 1e-7), powers=(3, 1), azimuths=(0, 40), zeniths=(90, 95), **keywords):
    keywords = {"array": PANEL, "symbol_rate": 1e7} | keywords
    return nc.Channel.from_rays(delays, powers, azimuths, zeniths, **keywords)


def response(xyz, azimuth_deg, zenith_deg):
    phi, theta = np.radians(azimuth_deg), np.radians(zenith_deg)
    x, y, z = np.transpose(xyz)
    turns = x * np.sin(theta) * np.cos(phi) + y * np.sin(theta) * np.sin(phi) + z * np.cos(theta)
    return np.exp(2j * np.pi * turns)


def sector_gain(azimuth_deg, zenith_deg):
    vertical = min(12 * ((zenith_deg - 90) / 65) ** 2, 30)
    horizontal = min(
        12 * (np.degrees(np.angle(np.exp(1j * np.radians(azimuth_deg)))) / 65) ** 2, 30
    )
    return 10 ** ((8 - min(vertical + horizontal, 30)) / 10)


def assert_means(samples, expected):
    """Student's t on the first axis, with room for float32."""
    error = abs(samples.mean(axis=0) - expected)
    bound = stats.t.isf(FALSE_ALARM / 2 / error.size, len(samples) - 1) * stats.sem(samples)
    assert np.all(error <= bound + 1e-6)


@pytest.mark.spec("RAY-1")
@pytest.mark.parametrize("antennas", [1, 5, 32, 70])
def test_a_ray_has_the_arrays_response_and_a_uniform_phase(antennas):
    xyz = np.random.default_rng(0).uniform(-3, 3, (70, 3))
    array = nc.AntennaArray.from_positions(xyz, pattern="38.901")
    angles = [(25, 80), (310, 120), (-170, 20)]
    delays, powers = [0, 1e-7, 3e-7], [1, 0.5, 2]
    channel = rays(delays, powers, *np.transpose(angles), array=array, normalize=False)
    gains = draws_of(channel).gains(antennas, range(2000))
    assert not gains[:, 2].any()
    for tap, power, direction in zip([0, 1, 3], powers, angles, strict=True):
        expected = np.sqrt(power * sector_gain(*direction)) * response(xyz[:antennas], *direction)
        phasors = gains[:, tap] / expected
        assert abs(phasors - phasors[:, :1] / abs(phasors[:, :1])).max() < 2e-5
        turns = np.angle(phasors[:, 0]) / (2 * np.pi) % 1
        assert stats.kstest(turns, "uniform").pvalue > FALSE_ALARM / 3
    assert_means((gains[:, 0, 0] * gains[:, 1, 0].conj())[:, None].view(float), 0)


def test_a_panel_fills_column_by_column_and_a_line_lies_along_y():
    panel = nc.AntennaArray.planar(3, spacing=0.7).positions(5) / 0.7
    assert panel == pytest.approx(np.array([[0, 0, 0], [0, 0, 1], [0, 0, 2], [0, 1, 0], [0, 1, 1]]))
    assert nc.AntennaArray.linear().positions(4096)[-1].tolist() == [0, 2047.5, 0]


@pytest.mark.spec("RAY-2")
@pytest.mark.parametrize(("name", "pattern"), [("CDL-B", "isotropic"), ("CDL-D", "38.901")])
def test_the_antennas_covariance_is_that_of_all_pairings(name, pattern):
    array, offsets = nc.AntennaArray.planar(3, pattern=pattern), [*OFFSETS, *np.negative(OFFSETS)]
    expected = np.zeros((9, 9), complex)
    for row in rows(name):
        for azimuth in row["azimuth_deg"] + row["azimuth_spread_deg"] * np.array(offsets):
            for zenith in row["zenith_deg"] + row["zenith_spread_deg"] * np.array(offsets):
                gain = sector_gain(azimuth, zenith) if pattern == "38.901" else 1
                a = response(array.positions(9), azimuth, zenith)
                expected += 10 ** (row["power_db"] / 10) * gain / 400 * np.outer(a, a.conj())
    gains = draws_of(cdl(name, array, pulse=None, normalize=False)).gains(9, range(32 * 600))
    batches = gains.reshape(600, -1, 9)  # the draws of a batch share a pairing
    assert_means((batches.mT @ batches.conj() / 32).view(float), expected.view(float))


@pytest.mark.spec("RAY-2")
def test_a_cluster_pairs_its_angles_anew_for_each_batch():
    directions = [[0, y, z, 1] for y in (0, 0.5) for z in (0, 0.5)]
    cluster = _kernel.Rays(positions=[[0, 0, 0], [0, 1, 1]], taps=[[1]], rays=[directions])
    parts = cluster.draw(bytes(32), range(400), grams=False).reshape(400, 2, 2, 32)
    # Paired like with like, the two rays reach both antennas alike, and else with opposite signs.
    signs = np.sign(np.sum(parts[:, :, 0] * parts[:, :, 1], axis=(1, 2)))
    assert stats.binomtest(np.sum(signs > 0), 400).pvalue > FALSE_ALARM


@pytest.mark.spec("RAY-3")
@pytest.mark.parametrize("name", [*CLUSTERED_NAMES, "many rays"])
def test_the_mean_gram_matrix_is_the_channels_own(name):
    array, rng = nc.AntennaArray.planar(2, pattern="38.901"), np.random.default_rng(0)
    if name == "many rays":
        traced = rng.uniform(0, [[4e-7], [1], [360], [180]], (4, 60))
        channel = rays(*traced, array=array, pulse=PULSE)
    else:
        channel = cdl(name, array)
    grams = draws_of(channel).grams(6, range(32 * 300), seed=1)
    expected = channel.covariance + np.outer(channel.line_of_sight, channel.line_of_sight)
    assert expected.trace() == pytest.approx(1)
    assert_means(grams.reshape(300, 32, -1).mean(axis=1), expected.ravel())


def test_with_isotropic_antennas_the_mean_profile_is_that_of_the_paths():
    table = rows("CDL-C")
    delays, powers = ([row[at] for row in table] for at in ("delay", "power_db"))
    paths = np.multiply(delays, 100e-9), 10 ** np.divide(powers, 10)
    gaussian = nc.Channel.from_paths(*paths, symbol_rate=5e6, pulse=PULSE)
    assert cdl().covariance == pytest.approx(gaussian.covariance, abs=1e-12)
    assert cdl().pulse == gaussian.pulse


@pytest.mark.spec("RAY-4")
@pytest.mark.parametrize("antennas", [1, 33, 100])
def test_a_draw_is_a_function_of_its_number_and_seed(antennas):
    draws, some = draws_of(cdl()), np.array([70, 3, 31, 32])
    gains = draws.gains(antennas, some, seed=5)
    assert np.array_equal(gains, draws.gains(128, range(71), seed=5)[some, :, :antennas])
    assert not np.allclose(gains, draws.gains(antennas, some, seed=6))
    grams = (gains @ gains.conj().mT).real / antennas
    assert draws.grams(antennas, some, seed=5) == pytest.approx(grams, abs=3e-6)


@pytest.mark.spec("RAY-4")
@pytest.mark.parametrize("grams", [False, True])
def test_every_vector_path_gives_the_same_bits(grams):
    kernel = draws_of(cdl()).kernel(37)
    drawn = (kernel.draw(bytes(32), [7], grams=grams, simd=at) for at in _kernel.simd_paths())
    assert len({values.tobytes() for values in drawn}) == 1


def test_a_panel_is_worth_fewer_antennas_than_a_line():
    # M²/Σr² of Sionna's draws is 32 and 7.7.
    for array, expected in ((nc.AntennaArray.linear(), 32), (PANEL, 7.7)):
        link = nc.Link(cdl(array=array), 128, 6)
        assert 128**2 / np.sum(abs(antenna_covariance(link)) ** 2) == pytest.approx(expected, 0.1)
        assert statistics_of(link.channel).effective_antennas(128) == pytest.approx(expected, 0.25)


def test_each_change_gives_another_record_which_reads_back():
    sector = nc.AntennaArray.planar(8, pattern="38.901")
    arrays = sector, nc.AntennaArray.planar(4), nc.AntennaArray.planar(8, spacing=0.6)
    channels = [rays(), rays(azimuths=(0, 41)), rays(zeniths=(90, 96)), rays(pulse=PULSE), cdl()]
    channels += [rays(array=array) for array in arrays]
    assert len({json.dumps(record(channel)) for channel in channels}) == len(channels)
    assert [channel_from(json.loads(json.dumps(record(each)))) for each in channels] == channels
    assert pickle.loads(pickle.dumps(cdl())) == cdl()
    name = "CDL-C 100 ns, 5 MBd, roll-off 0.25, panel of 8 rows, 38.901 pattern"
    assert (cdl(array=sector).name, settings_of(cdl())["array_rows"]) == (name, 8)


def test_padding_and_faint_rays_are_left_out():
    nan = np.nan
    assert rays([-1, 0, 1e-7], [0, 3, 1], [nan, 0, 40], [nan, 90, 95]) == rays()
    assert rays([0, 1e-7, 1], [3, 1, 1e-4], [0, 40, 0], [90, 95, 9], floor_db=30) == rays()


FOUR = nc.AntennaArray.from_positions(PANEL.positions(4))


@pytest.mark.spec("RAY-5")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cdl(array=None), "need an array"),
        (lambda: cdl("TDL-C"), "TDL-C has no angles, so leave array out"),
        (lambda: cdl(doppler=1e-4), "doppler cannot go with CDL-C"),
        (lambda: cdl(fading="symbol"), "fading cannot go with"),
        (lambda: cdl(correlation=nc.Correlation.exponential(0.5)), "correlation cannot go with"),
        (lambda: rays(k_factor_db=3), "k_factor_db cannot go with"),
        (lambda: rays(azimuths=(0, 0.7), zeniths=(1.57, 1.6)), "np.degrees"),
        (lambda: rays(zeniths=(0, -5)), "90 less the elevation"),
        (lambda: rays(powers=(0, 1), zeniths=(0, 200)), r"zeniths_deg\[1\] = 200"),
        (lambda: rays(azimuths=(0,)), "azimuths_deg must have an entry for each of the 2"),
        (lambda: rays(*np.full((4, 5000), 90)), "4,096 rays at most"),
        (lambda: nc.Link(cdl(), 4097, 6), "antennas must be 4,096 at most"),
        (lambda: nc.Link(rays(array=FOUR), 5, 6), "antennas must be 4 at most"),
        (lambda: nc.AntennaArray.from_positions(np.eye(3, 8)), r"\(3, 8\): transpose"),
        (lambda: nc.AntennaArray.linear(pattern="dipole"), "'isotropic', '38.901'"),
    ],
)
def test_slips_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_an_array_given_as_a_number_gets_an_example():
    with pytest.raises(TypeError, match="array must be an AntennaArray, such as"):
        rays(array=8)


def test_positions_in_metres_get_a_warning():
    with pytest.warns(nc.NcsimoWarning, match="in wavelengths, got only 0.04"):
        nc.AntennaArray.from_positions(PANEL.positions(16) * 0.08)
