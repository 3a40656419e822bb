"""The four effects: their statistics against the defining formulas, and the slips."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0

import ncsimo as nc
from ncsimo._value import record
from ncsimo.model.channel import channel_from, described, settings_of
from ncsimo.model.correlation import correlation_matrix
from ncsimo.model.statistics import statistics_of

POWERS = [0.75, 0.2, 0.05]
PULSE = nc.RaisedCosine(0.25)
HERMITIAN = np.array([[1, 0.5j, 0.1], [-0.5j, 1, 0.2 + 0.1j], [0.1, 0.2 - 0.1j, 1]])


def tdl(profile="TDL-A", **effects):
    return nc.Channel.standard(profile, symbol_rate=5e6, delay_spread=100e-9, **effects)


def in_symbols(delays, powers, **effects):
    return nc.Channel.from_paths(np.multiply(delays, 1e-6), powers, symbol_rate=1e6, **effects)


def raised_cosine(x, beta):
    if math.isclose(abs(2 * beta * x), 1, abs_tol=1e-8):
        return math.pi / 4 * np.sinc(1 / (2 * beta))
    return np.sinc(x) * math.cos(math.pi * beta * x) / (1 - (2 * beta * x) ** 2)


@pytest.mark.spec("CHA-1")
@pytest.mark.parametrize("beta", [0, 0.25, 0.5, 1])
@pytest.mark.parametrize("timing", [-0.3, 0.2, 0.5])
def test_a_pulse_gives_the_covariance_of_its_formula(beta, timing):
    delays, powers, k = [0, 0.35, 1.6], np.array([0.6, 0.3, 0.1]), 10**0.6
    pulse = nc.RaisedCosine(beta, span=2, timing=timing)
    channel = in_symbols(delays, powers, pulse=pulse, k_factor_db=6, normalize=False)
    c = np.array([[raised_cosine(n + timing - d, beta) for d in delays] for n in range(-2, 5)])
    covariance = c * (powers / [1 + k, 1, 1]) @ c.T
    sight = c[:, 0] * math.sqrt(0.6 * k / (1 + k))
    assert channel.covariance == pytest.approx(covariance, abs=1e-12)
    assert channel.line_of_sight == pytest.approx(sight, abs=1e-12)
    assert channel.powers == pytest.approx(covariance.diagonal() + sight**2, abs=1e-12)
    factor = statistics_of(channel).factor
    assert factor.shape == (7, 3)
    assert factor @ factor.T == pytest.approx(covariance, abs=1e-12)


@pytest.mark.spec("CHA-2")
def test_the_best_timing_makes_the_strongest_tap_strongest():
    def strongest(timing):
        return tdl(pulse=nc.RaisedCosine(0.25, timing=timing), normalize=False).powers.max()

    best = max((step / 64 for step in range(-32, 32)), key=strongest)
    assert tdl(pulse=PULSE) == tdl(pulse=nc.RaisedCosine(0.25, timing=best))
    assert tdl(pulse=PULSE).powers.sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.spec("CHA-3")
def test_a_neutral_effect_gives_the_papers_channel():
    plain = nc.Channel(POWERS)
    for neutral in (
        {"k_factor_db": -math.inf},
        {"doppler": 0},
        {"correlation": nc.Correlation.exponential(0)},
    ):
        assert nc.Channel(POWERS, **neutral) == plain
    assert in_symbols([4, 5, 6], POWERS) == plain
    on_the_instants = statistics_of(in_symbols([4, 5, 6], POWERS, pulse=PULSE))
    assert on_the_instants.effects == ()
    assert on_the_instants.covariance == pytest.approx(np.diag(POWERS), abs=1e-15)


@pytest.mark.spec("CHA-4")
def test_a_k_factor_splits_the_earliest_path_and_not_its_tap():
    channel = in_symbols([0.2, 0, 1], [2, 4, 2], k_factor_db=10 * math.log10(3))
    assert channel.powers == pytest.approx([0.75, 0.25])
    assert channel.line_of_sight**2 == pytest.approx([3 / 8, 0])
    assert nc.Channel([0, 1], k_factor_db=60).covariance[1, 1] == pytest.approx(1 / 1_000_001)


@pytest.mark.spec("CHA-4")
@pytest.mark.parametrize(("name", "k_factor_db"), [("TDL-D", 13.3), ("TDL-E", 22)])
def test_the_line_of_sight_profiles_have_3gpps_k_factor(name, k_factor_db):
    resolved = nc.Channel.standard(name, symbol_rate=1.2e8, delay_spread=100e-9)
    ratio = resolved.line_of_sight[0] ** 2 / resolved.covariance[0, 0]
    beside = {"TDL-D": 10 * math.log10(1 + 10 ** (-0.53)), "TDL-E": 0}[name]  # a path at 3.5 ns
    assert 10 * math.log10(ratio) + beside == pytest.approx(k_factor_db, abs=0.01)


CORRELATIONS = {
    "exponential": (nc.Correlation.exponential(0.8), lambda d: 0.8**d),
    "scattering": (
        nc.Correlation.local_scattering(4, angle_deg=60, spacing=0.7),
        lambda d: np.exp(-0.5 * (2 * np.pi * 0.7 * d * np.radians(4) * 0.5) ** 2),
    ),
}


@pytest.mark.spec("CHA-5")
@pytest.mark.parametrize("antennas", [1, 2, 3, 40, 41])
@pytest.mark.parametrize("kind", [*CORRELATIONS, "matrix"])
def test_the_modes_are_those_of_the_matrix(kind, antennas):
    distance = np.subtract.outer(np.arange(antennas), np.arange(antennas))
    if kind == "matrix":
        matrix = 0.6 ** abs(distance) * np.exp(0.7j * distance)
        correlation = nc.Correlation.matrix(matrix)
    else:
        correlation, matrix = CORRELATIONS[kind][0], CORRELATIONS[kind][1](abs(distance))
    assert correlation_matrix(correlation, antennas) == pytest.approx(matrix, abs=1e-14)
    statistics = statistics_of(nc.Channel([1], k_factor_db=0, correlation=correlation))
    values, counts, weights = statistics.antenna_modes(antennas)
    a = np.exp(0.7j * (kind == "matrix") * np.arange(antennas))
    for power in range(4):
        product = np.linalg.matrix_power(matrix, power)
        assert counts @ values**power == pytest.approx(np.trace(product).real, rel=1e-10)
        assert weights @ values**power == pytest.approx((a.conj() @ product @ a).real, rel=1e-10)
    effective = antennas**2 / np.sum(abs(matrix) ** 2)
    assert statistics.effective_antennas(antennas) == pytest.approx(effective)


@pytest.mark.spec("CHA-6")
def test_the_correlation_in_time():
    lags = np.arange(4)
    rho = {
        "still": statistics_of(nc.Channel([1])),
        "symbol": statistics_of(nc.Channel([1], fading="symbol")),
        "doppler": statistics_of(nc.Channel([1], doppler=0.1)),
    }
    assert rho["still"].time_correlation(lags).tolist() == [1, 1, 1, 1]
    assert rho["symbol"].time_correlation(lags).tolist() == [1, 0, 0, 0]
    assert rho["doppler"].time_correlation(lags) == pytest.approx(j0(0.2 * np.pi * lags))


def test_a_floor_drops_faint_paths_before_the_delays_are_counted():
    channel = in_symbols([0, 3, 4, 900], [1e-4, 1, 0.01, 1e-4], floor_db=20, normalize=False)
    assert channel.powers.tolist() == [1, 0.01]


def test_padding_is_no_path_and_a_noise_floor_gets_a_warning():
    for padding in (0, -1e6):
        assert in_symbols([8, 9, padding], [9, 1, 0]) == nc.Channel([9, 1])
    with pytest.warns(nc.NcsimoWarning, match="noise floor.*floor_db="):
        in_symbols(range(100), [1, 0.1, *[1e-3] * 98])


VARIED = [
    tdl(),
    tdl(pulse=PULSE),
    tdl(pulse=nc.RaisedCosine(0.3)),
    tdl(pulse=nc.RaisedCosine(0.25, span=5)),
    tdl(pulse=nc.RaisedCosine(0.25, timing=0.1)),
    tdl("TDL-D"),
    tdl("TDL-D", pulse=PULSE, doppler=1e-3, correlation=nc.Correlation.exponential(0.5)),
    tdl(correlation=nc.Correlation.local_scattering(10)),
    tdl(correlation=nc.Correlation.local_scattering(11)),
    tdl(correlation=nc.Correlation.local_scattering(10, angle_deg=5)),
    tdl(correlation=nc.Correlation.local_scattering(10, spacing=1)),
    tdl(correlation=nc.Correlation.matrix(HERMITIAN)),
    tdl(correlation=nc.Correlation.matrix(HERMITIAN.real)),
]


@pytest.mark.parametrize("channel", VARIED, ids=lambda channel: channel.name)
def test_a_channel_comes_back_from_its_record_and_from_a_pickle(channel):
    stored = channel_from(json.loads(json.dumps(record(channel))))
    unpickled = pickle.loads(pickle.dumps(channel))
    assert stored == unpickled == channel
    assert hash(stored) == hash(unpickled) == hash(channel)
    assert unpickled.name == channel.name
    assert [record(other) for other in VARIED].count(record(channel)) == 1
    assert VARIED.count(channel) == 1


def test_a_name_tells_the_arguments_and_is_no_part_of_the_value():
    assert tdl().name == "TDL-A 100 ns, 5 MBd"
    assert nc.Channel.exponential(4, 1, fading="symbol").name == "exp:4:1, symbol fading"
    shaped = tdl(pulse=PULSE, correlation=nc.Correlation.local_scattering(10), doppler=1e-4)
    assert shaped.name == "TDL-A 100 ns, 5 MBd, roll-off 0.25, scattering 10°, Doppler 0.0001"
    for named in (tdl(name="hall"), described(tdl(), "hall", speed=3)):
        assert (named.name, named, record(named)) == ("hall", tdl(), record(tdl()))
    assert settings_of(described(tdl(), speed=3)).items() >= {"speed": 3, "doppler": 0}.items()
    assert nc.Channel.standard(name="EPA", symbol_rate=5e6).name == "EPA, 5 MBd"


@given(
    st.lists(
        st.tuples(st.floats(0, 5).map(lambda delay: round(delay, 5)), st.floats(1e-6, 1)),
        min_size=1,
        max_size=30,
    ),
    st.floats(0, 1),
    st.sampled_from([None, -10, 60]),
)
def test_any_paths_give_a_factor_and_a_sum_of_one(paths, roll_off, k_factor_db):
    pulse = nc.RaisedCosine(roll_off, span=3)
    channel = in_symbols(*zip(*paths, strict=True), pulse=pulse, k_factor_db=k_factor_db)
    factor, covariance = statistics_of(channel).factor, channel.covariance
    assert abs(factor @ factor.T - covariance).max() <= 1e-13 * covariance.max()
    assert covariance.trace() + np.sum(channel.line_of_sight**2) == pytest.approx(1)
    assert factor.shape[1] <= len(paths)


def with_matrix(matrix):
    return nc.Channel([1], correlation=nc.Correlation.matrix(matrix))


@pytest.mark.spec("CHA-7")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tdl(doppler=500), "over the symbol rate.*for 500 Hz write 500 / symbol_rate"),
        (lambda: tdl(doppler=-0.1), "from 0 to 0.5"),
        (lambda: tdl(doppler=0.01, fading="symbol"), "doppler cannot go with fading 'symbol'"),
        (lambda: nc.RaisedCosine(25), "for 25 % write 0.25"),
        (lambda: nc.RaisedCosine(0.25, timing=20), "timing is in symbols"),
        (lambda: nc.Correlation.exponential(1), "from 0 to below 1"),
        (lambda: nc.Correlation.local_scattering(0), "spread_deg must be above 0"),
        (lambda: nc.Correlation.local_scattering(5, angle_deg=90), "from broadside"),
        (lambda: with_matrix([[1, 0.5], [0.4, 1]]), r"Hermitian, got R\[0, 1\] = 0.5"),
        (lambda: with_matrix([[1, 0.5j], [0.5j, 1]]), "Hermitian"),
        (lambda: with_matrix([[1, 1.1], [1.1, 1]]), "positive semi-definite.* -0.1"),
        (lambda: with_matrix([[1, 0], [0, 2]]), r"unit diagonal, got R\[1, 1\] = 2"),
        (lambda: with_matrix([[1, math.nan], [0, 1]]), "finite"),
        (lambda: with_matrix([1, 0.5]), r"square.*\(2,\)"),
        (lambda: nc.Link(with_matrix(HERMITIAN), 4, 6), "matrix is for 3 antennas, got .* 4"),
        (lambda: nc.Link(VARIED[7], 4097, 6), "up to 4,096 antennas"),
        (lambda: in_symbols([0, 250], [1, 1], pulse=PULSE), "pulse.* to 263 taps.* 256 at most"),
        (lambda: in_symbols([0, 1], [0, -3]), r"not dB.*10 \*\* \(np.array\(powers\) / 10\)"),
        (lambda: in_symbols([0, 5e-11], [1, 1]), "span only 5e-17.*converted twice"),
        (lambda: in_symbols([0, 1], [1]), "equally long, got 2 and 1"),
        (lambda: in_symbols([0, 1], [1, 1], floor_db=-30), "floor_db.*write 30"),
        (lambda: nc.Channel.from_paths([0, 30], [1, 1], symbol_rate=5e6), "unit of the delays"),
        (lambda: nc.Channel([1], k_factor_db=math.inf), "k_factor_db must be 100 dB at most"),
        (lambda: nc.Channel([1], name=" "), "name must be text"),
    ],
)
def test_a_slip_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tdl(pulse=0.25), "pulse must be a RaisedCosine"),
        (lambda: tdl(correlation=0.7), "correlation must be a Correlation"),
        (lambda: in_symbols([0], np.array([1j])), r"abs\(amplitudes\) \*\* 2"),
        (lambda: nc.Correlation(0.7), ".exponential, .local_scattering or .matrix"),
        (lambda: nc.Correlation.matrix([["1"]]), "numbers"),
    ],
)
def test_a_wrong_type_is_named(make, message):
    with pytest.raises(TypeError, match=message):
        make()


def test_a_delay_that_picks_a_precursor_gets_a_warning():
    scheme = nc.design(nc.Link(tdl(), 64, 6), 2, "pam")
    with pytest.warns(nc.NcsimoWarning, match="delay of 0 .* a delay of 6 would fit"):
        nc.simulate(
            nc.Link(tdl(pulse=PULSE), 8, 6), scheme, stop=nc.Stop(symbols=32), engine="reference"
        )


@pytest.mark.spec("CHA-11")
@pytest.mark.parametrize("order", ["line", "shuffled"])
def test_a_line_of_sight_follows_the_phases_of_a_matrix(order):
    places = np.arange(64) if order == "line" else np.random.default_rng(1).permutation(64)
    distance = np.subtract.outer(places, places)
    spread = np.pi * distance * np.radians(10) * np.cos(np.radians(30))
    steered = nc.Correlation.matrix(np.exp(-0.5 * spread**2 + 0.5j * np.pi * distance))
    ours, plain = (
        nc.Link(nc.Channel([1], k_factor_db=9, correlation=correlation), 64, 10)
        for correlation in (steered, nc.Correlation.local_scattering(10, angle_deg=30))
    )
    scheme = nc.design(plain, 4, "paper")
    assert nc.ser(ours, scheme).ser == pytest.approx(nc.ser(plain, scheme).ser, rel=1e-5)
    # Older stores hold results without the phases, so those must have another key.
    stored = record(ours.channel)
    assert channel_from(stored) == ours.channel
    del stored["steered"]
    assert record(channel_from(stored)) == stored


def test_slips_of_units_in_a_timing_and_a_spacing():
    with pytest.raises(ValueError, match=r"timing is in symbols, got 2\.5e-08"):
        nc.RaisedCosine(0.25, timing=25e-9)
    assert nc.RaisedCosine(0.25, timing=np.arange(-0.5, 0.5, 0.1)[5]).timing == pytest.approx(0)
    with pytest.warns(nc.NcsimoWarning, match="spacing is in wavelengths"):
        nc.Correlation.local_scattering(10, spacing=0.0054)
