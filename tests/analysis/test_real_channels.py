"""The exact SER with a pulse, a line of sight, correlated antennas and Doppler."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
import plain_tails
from ncsimo.analysis.exact import plan
from ncsimo.analysis.patterns import on_draws
from ncsimo.analysis.tails import exact_gradient, exact_tail, moments
from ncsimo.analysis.window import Events, Window

DATA = Path(__file__).parents[1] / "data" / "known-values-real-channels.json"
CASES = json.loads(DATA.read_text())["cases"]
SCHEME = nc.Scheme([0, 0.8, 2.2], [1.33, -0.36], [0.46, 1.56])


def channel_of(case):
    options = {name: case[name] for name in ("k_factor_db", "doppler") if name in case}
    if "correlation" in case:
        (kind, value), *more = case["correlation"].items()
        options["correlation"] = getattr(nc.Correlation, kind)(value, **dict(more))
    if "pulse" not in case:
        return nc.Channel(case["powers"], **options)
    pulse = nc.RaisedCosine(**case["pulse"])
    return nc.Channel.from_paths(
        np.array(case["delays"]) / 1e6, case["powers"], symbol_rate=1e6, pulse=pulse, **options
    )


@pytest.mark.spec("SER-10")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['ser_exact']:.3g}")
def test_known_values(case):
    link = nc.Link(channel_of(case), case["antennas"], case["snr_db"])
    result = nc.ser(link, nc.Scheme(**case["scheme"]))
    last_digit = 10 ** (math.floor(math.log10(case["ser_exact"])) - 5)
    assert result.ser == pytest.approx(case["ser_exact"], abs=0.51 * last_digit, rel=0)
    assert result.low == result.high


def flat_rician_tail(k_factor_db, antennas, snr_db, threshold, sign):
    """The kernel's log tail for a unit symbol, and the same variable as a noncentral chi-square."""
    link = nc.Link(nc.Channel([1], k_factor_db=k_factor_db), antennas, snr_db)
    scattered = 1 / (1 + 10 ** (k_factor_db / 10))
    unit = (scattered + link.noise_power) / (2 * antennas)
    law = stats.ncx2(2 * antennas, (1 - scattered) / unit, scale=unit)
    x = threshold(law)
    events = Events(np.zeros(1, int), np.array([x]), np.array([float(sign)]))
    return exact_tail(Window(link, np.ones(2), np.ones(1), 0), events, np.ones((1, 1)))[0], law, x


def far_tail_by_quadrature(law, x, distance):
    """Of the density, by Gauss and Laguerre. `x` lies `distance` standard deviations out."""
    (freedom, noncentrality), scale = law.args, law.kwds["scale"]
    step, total = law.std() / distance / scale, 0
    with mp.workdps(30):
        for node, weight in zip(*np.polynomial.laguerre.laggauss(12), strict=True):
            y, order = mp.mpf(x) / scale + node * step, freedom / 2 - 1
            density = mp.exp(-(y + noncentrality) / 2) * (y / noncentrality) ** (order / 2) / 2
            total += weight * mp.exp(node) * density * mp.besseli(order, mp.sqrt(y * noncentrality))
    return float(total * abs(step))


@pytest.mark.spec("SER-11")
@pytest.mark.parametrize("k_factor_db", [-10, 3, 20, 60])
@pytest.mark.parametrize("antennas", [1, 2, 50, 2000])
@pytest.mark.parametrize("snr_db", [0, 25, math.inf])
def test_a_flat_rician_channel_is_a_noncentral_chi_square(k_factor_db, antennas, snr_db):
    for distance in (0.01, 1, 6, 20, -0.5, -3, -12):

        def threshold(law, distance=distance):
            return law.mean() * math.exp(min(distance * law.std() / law.mean(), 3))

        log, law, x = flat_rician_tail(k_factor_db, antennas, snr_db, threshold, np.sign(distance))
        expected = law.sf(x) if distance > 0 else law.cdf(x)
        if law.args[1] > 1e9 and abs(distance) > 10:  # scipy's own tail is off by 3e-7 there
            expected = far_tail_by_quadrature(law, x, distance)
        if expected > 1e-150:  # and it underflows early
            assert log == pytest.approx(math.log(expected), abs=1e-7)


@pytest.mark.spec("SER-11")
def test_a_rician_tail_far_below_the_least_double():
    log, law, x = flat_rician_tail(3, 500, 10, lambda _: 6.0, 1)
    half, level = law.args[1] / 2, x / law.kwds["scale"] / 2
    terms = (
        mp.exp(stats.poisson.logpmf(n, half)) * mp.gammainc(500 + n, level, regularized=True)
        for n in range(1300, 2700)
    )
    assert log < -1000
    assert log == pytest.approx(float(mp.log(mp.fsum(terms))), abs=1e-7)


def random_link(rng, antennas):
    options = {}
    if rng.random() < 0.6:
        options["k_factor_db"] = rng.choice([-5, 5, 20, 60])
    if rng.random() < 0.6:
        kinds = [
            nc.Correlation.exponential(0.95),
            nc.Correlation.local_scattering(rng.uniform(1, 30)),
        ]
        options["correlation"] = kinds[rng.integers(2)]
    options |= [{}, {"fading": "symbol"}, {"doppler": 10 ** rng.uniform(-4, -0.4)}][rng.integers(3)]
    pulse = nc.RaisedCosine(rng.random(), span=2) if rng.random() < 0.5 else None
    paths = rng.integers(1, 5)
    channel = nc.Channel.from_paths(
        3e-6 * rng.random(paths), rng.random(paths), symbol_rate=1e6, pulse=pulse, **options
    )
    return nc.Link(channel, antennas, rng.choice([-10, 6, 30]))


@pytest.mark.spec("SER-12")
@pytest.mark.parametrize(
    ("antennas", "cases"),
    [
        (6, 15),
        (40, 15),
        (300, 15),
        *(pytest.param(m, 300, marks=pytest.mark.slow) for m in (7, 200)),
    ],
)
def test_any_mix_of_effects_matches_the_plain_twin(antennas, cases):
    rng = np.random.default_rng(antennas)
    for _ in range(cases):
        link, equalizer = random_link(rng, antennas), rng.normal(0.3, size=rng.integers(1, 12))
        window = Window(link, np.ones(2), equalizer, 0, np.arange(len(equalizer))).with_nodes(
            antennas
        )
        amplitudes = rng.choice([0, 0.6, 1.5], len(equalizer) + len(link.channel.powers) - 1)
        seen = np.union1d(
            np.flatnonzero(link.channel.powers)[:, None] + np.arange(len(equalizer)), 0
        )
        function, values = plain_tails.cumulant_function(link, equalizer, amplitudes)
        moment = function(1e-7j) / antennas
        mean, deviation = moment.imag / 1e-7, np.sqrt(np.sum(values**2) / len(values) / antennas)
        for sign in (1, -1):
            x = mean + sign * deviation * rng.choice([0.1, 2, 30])
            events = Events(np.zeros(1, int), np.array([x]), np.array([float(sign)]))
            found = exact_tail(window, events, amplitudes[None, seen])[0]
            if (sign * equalizer).max() < 0 and sign * x > 0:
                assert found == -math.inf
            else:
                expected = plain_tails.log_tail(link, equalizer, amplitudes, x, sign)
                assert found == pytest.approx(expected, abs=1e-7, rel=1e-11), (link, equalizer, x)


@pytest.mark.spec("SER-12")
@pytest.mark.parametrize("k_factor_db", [None, 6])
@pytest.mark.parametrize(
    ("correlation", "antennas", "snr_db"),
    [
        (nc.Correlation.exponential(0.99), 300, 40),
        (nc.Correlation.exponential(0.5), 700, math.inf),
        (nc.Correlation.local_scattering(2), 256, 6),
        (nc.Correlation.local_scattering(10), 700, 20),
    ],
)
def test_the_gauss_rule_stands_for_every_antenna(correlation, antennas, snr_db, k_factor_db):
    channel = nc.Channel([0.8, 0.2], correlation=correlation, k_factor_db=k_factor_db)
    link, events = nc.Link(channel, antennas, snr_db), Events.errors(SCHEME.thresholds)
    window, is_enumerated = plan(Window.of(link, SCHEME), events, 0.01)
    assert is_enumerated
    assert len(window.modes) < 100
    symbols = np.array([(sent, a, b) for sent in events.sent for a in range(3) for b in range(3)])
    every = exact_tail(
        window.with_nodes(antennas), events.take(np.arange(4).repeat(9)), symbols.astype(np.uint8)
    )
    expected = np.logaddexp.reduce(every) - math.log(27)
    assert nc.ser(link, SCHEME).log10_ser * math.log(10) == pytest.approx(expected, abs=2e-7)


@pytest.mark.spec("SER-13")
@pytest.mark.parametrize(
    "effect",
    [
        {"k_factor_db": -100},
        {"correlation": nc.Correlation.exponential(1e-9)},
        {"correlation": nc.Correlation.matrix(np.eye(100))},
        {"doppler": 1e-9},
        {"pulse": nc.RaisedCosine(0.3, timing=0)},
    ],
)
def test_each_effect_tends_to_the_papers_channel(effect):
    channel = nc.Channel.from_paths([0, 1e-6], [0.8, 0.2], symbol_rate=1e6, **effect)
    found, plain = (nc.ser(nc.Link(c, 100, 8), SCHEME) for c in (channel, nc.Channel([0.8, 0.2])))
    assert found.ser == pytest.approx(plain.ser, rel=1e-7)


@pytest.mark.spec("SER-11")
@pytest.mark.parametrize("antennas", [1, 300])
def test_a_pure_line_of_sight_without_noise_errs_only_by_interference(antennas):
    pulse = nc.RaisedCosine(0, span=2, timing=0.45)
    channel = nc.Channel.from_paths([0], [1], symbol_rate=1e6, pulse=pulse, k_factor_db=100)
    scheme = nc.Scheme([0, 2], [1], [1], delay=int(channel.powers.argmax()))
    patterns = np.indices([2] * len(channel.powers)).reshape(len(channel.powers), -1).T
    decided = 2 * (patterns @ channel.line_of_sight) ** 2 > 1
    expected = np.mean(decided != patterns[:, scheme.delay])
    assert expected > 0
    assert nc.ser(nc.Link(channel, antennas, math.inf), scheme).ser == pytest.approx(expected)


@pytest.mark.spec("SER-12")
@pytest.mark.parametrize("cases", [25, pytest.param(1500, marks=pytest.mark.slow)])
def test_singular_covariances_give_falling_tails_and_finite_gradients(cases):
    rng, distances = np.random.default_rng(cases), np.array([0, 0.5, 3, 10, 50, 300, 1e4, 1e9])
    for _ in range(cases):
        channel = random_link(rng, 1).channel
        link = nc.Link(channel, rng.choice([1, 2, 40, 300]), rng.choice([100, 150, 300, math.inf]))
        equalizer = rng.normal(size=rng.integers(1, 12)) ** 3
        window = Window(link, np.array([rng.choice([0, 1e-14, 0.1]), 1.9]), equalizer, 0)
        symbols = (rng.random((4, window.size)) < rng.random()).astype(np.uint8).repeat(8, axis=0)
        mean, deviation, _ = moments(window, symbols)
        signs = np.repeat([1.0, -1.0], 16)
        thresholds = mean + signs * np.tile(distances, 4) * deviation
        found = exact_gradient(window, symbols, Events(np.zeros(32, int), thresholds, signs))
        logs = found.log.reshape(4, 8)
        assert (logs[:, 0] <= 0).all(), (link, equalizer)
        assert (logs[:, 1:] <= logs[:, :-1] + 1e-5).all(), (link, equalizer)
        assert all(np.isfinite(slopes).all() for slopes in found[1:]), (link, equalizer)


@pytest.mark.spec("SER-16")
def test_a_strong_line_of_sight_at_one_antenna_converges():
    link = nc.Link(nc.Channel([1, 0.002], k_factor_db=100, fading="symbol"), 1, 100)
    result = nc.ser(link, nc.Scheme([0, 2], [1, -0.002], [0.3]))
    assert result.ser == pytest.approx(2.12039e-34, rel=2.5e-6, abs=0)


@pytest.mark.spec("SER-16")
@pytest.mark.filterwarnings("ignore::ncsimo.PrecisionWarning")  # the last line checks that
@pytest.mark.parametrize("antennas", [1, 2, 5])
@pytest.mark.parametrize("snr_db", [50, 80, 110])
@pytest.mark.parametrize("weight", [-3e-7, 1e-9, 1])
def test_a_nearly_constant_sample_shifts_a_gamma_tail(antennas, snr_db, weight):
    # One sample is noise alone. The other is nearly steady, and its spread does not count.
    link, noise = nc.Link(nc.Channel([1]), antennas, snr_db), 10 ** (-snr_db / 10)
    weights = np.array([1, min(weight, 10 * noise) if weight > 0 else max(weight, -10 * noise)])
    window = Window(link, np.array([0.0, 1.0]), weights, 0, grams=np.ones((1, 1, 1)))
    pattern = on_draws(np.array([[0, 1]], np.uint8), np.zeros(1, int))
    for depth in (0.5, 3, 60):
        events = Events(np.zeros(1, int), np.array([weights[1] + depth * noise]), np.ones(1))
        expected = stats.gamma.logsf(depth * antennas, antennas)
        # The steady sample's variance is 2σ²/M, which lifts the tail by up to this.
        room = 200 * antennas * noise + 1e-7
        assert exact_tail(window, events, pattern)[0] == pytest.approx(expected, abs=room)
    assert window.kernel.log_error == -math.inf


@pytest.mark.spec("SER-16")
def test_an_integral_that_cannot_converge_warns():
    window = Window.of(nc.Link(nc.Channel([1]), 2, 3), nc.Scheme([0, 2], [1], [1]))
    kernel = window.kernel

    class Failing:
        log_error = -math.inf

        def exact(self, *arguments):
            self.log_error = -5.0
            return kernel.exact(*arguments)

    window.kernel = Failing()
    with pytest.warns(nc.PrecisionWarning, match="did not converge"):
        exact_tail(window, Events.errors(np.ones(1)), np.array([[0], [1]], np.uint8))
