"""`modulate`, `demodulate`, and the linear receiver's LLRs."""

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from coded_links import over_the_link, p_value, received
from ncsimo.simulation.receivers import receiver_of

EXP = nc.Channel.exponential(4, 1)
SHAPED = {"symbol_rate": 5e6, "delay_spread": 1e-7, "pulse": nc.RaisedCosine(0.25)}
GRAY = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


@pytest.mark.spec("COD-7")
def test_modulate_spells_gray_labels():
    scheme = nc.design(nc.Link(nc.Channel([1]), 100, 6), 8, "pam")
    bits = [int(bit) for bit in "000001011010110111101100"]
    np.testing.assert_array_equal(nc.modulate(scheme, [bits] * 2), [np.sqrt(scheme.energies)] * 2)
    with pytest.raises(ValueError, match="pad them with 2 more"):
        nc.modulate(scheme, [0] * 4)
    with pytest.raises(ValueError, match="power of 2"):
        nc.modulate(nc.Scheme([0, 1, 2], [1], [1, 2]), [0, 1])


@pytest.mark.spec("COD-8")
@pytest.mark.parametrize(("antennas", "snr_db"), [(4, 10), (32, 3), (400, -6)])
def test_a_flat_channel_has_the_gammas_llrs(antennas, snr_db):
    link = nc.Link(nc.Channel([1], fading="symbol"), antennas, snr_db)
    scheme = nc.design(link, 4)
    means = scheme.energies + link.noise_power
    z = np.geomspace(0.8 * means[0], 1.2 * means[-1], 200)
    density = stats.gamma.pdf(z[:, None], antennas, scale=means / antennas)
    exact = np.log(density @ (1 - GRAY) / (density @ GRAY))
    found, moderate = receiver_of(scheme).soft(link).llrs(z), abs(exact) < 6
    np.testing.assert_allclose(found[moderate], exact[moderate], atol=0.1, rtol=0.02)
    assert (found * np.sign(exact))[~moderate].min() > 5


@pytest.mark.statistical
@pytest.mark.spec("COD-8")
@pytest.mark.parametrize(
    ("channel", "antennas", "snr_db", "levels"),
    [
        (EXP, 24, 6, 4),
        (EXP, 3, 20, 2),
        (EXP, 100, np.inf, 8),
        (nc.Channel([3, 1], k_factor_db=6, doppler=0.02), 16, 6, 4),
        (
            nc.Channel.standard("TDL-C", **SHAPED, correlation=nc.Correlation.exponential(0.9)),
            32,
            6,
            4,
        ),
        (nc.Channel.standard("CDL-C", **SHAPED, array=nc.AntennaArray.planar(8)), 64, 6, 4),
        (
            nc.Channel.from_draws(
                np.random.default_rng(0).normal(size=(3, 40, 3)) * [1, 0.5j, 0.2 + 0.2j]
            ),
            40,
            6,
            4,
        ),
    ],
    ids=[
        "four taps",
        "three antennas",
        "no noise",
        "Rice and Doppler",
        "correlated",
        "CDL",
        "draws",
    ],
)
@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
def test_no_scaling_raises_the_rate(channel, antennas, snr_db, levels):
    """The gains vary by a few thousandths of a bit, so 0.02 gives no false alarm."""
    link, rng = nc.Link(channel, antennas, snr_db), np.random.default_rng(1)
    scheme, agreement = nc.design(link, levels), []
    for seed in range(200):
        bits = rng.integers(2, size=(96, int(np.log2(levels))))
        samples = nc.transmit(link, nc.modulate(scheme, bits.ravel()), seed=seed)
        agreement.append((nc.demodulate(link, scheme, samples) * (1 - 2 * bits))[24:-24])
    less, rate, more = (
        (1 - np.logaddexp(0, -scale * np.array(agreement)) / np.log(2)).sum(-1).mean()
        for scale in (0.8, 1, 1.25)
    )
    assert rate > 0.3
    assert max(less, more) < rate + 0.02


@pytest.mark.spec("COD-9")
@pytest.mark.parametrize("levels", [2, 8])
def test_the_kernel_gives_the_twins_llrs(levels):
    link, rng = nc.Link(nc.Channel([0.3, 1, 0.2]), 60, 8), np.random.default_rng(2)
    scheme = nc.design(link, levels)
    soft = receiver_of(scheme).soft(link)
    z = np.mean(abs(received(link, scheme.modulate(rng.integers(levels, size=333)), rng)) ** 2, 1)
    z[100] *= 1e4
    expected = soft.llrs(z)
    np.testing.assert_allclose(
        np.reshape(soft.in_kernel().llrs(z), expected.shape), expected, atol=0.01
    )
    assert abs(expected[100 - len(scheme.equalizer) + 1 + scheme.delay]).max() < 0.1
    assert np.median(abs(expected)) > 2


@pytest.mark.parametrize("method", ["optimal", "adaptive"])
def test_row_t_is_symbol_t_in_any_unit(method):
    link, rng = nc.Link(nc.Channel([0.2, 1, 0.1]), 600, 12), np.random.default_rng(3)
    scheme, bits = nc.design(link, 4, method), rng.integers(2, size=(300, 2))
    samples = received(link, nc.modulate(scheme, bits.ravel()), rng)
    llrs = nc.demodulate(link, scheme, samples)
    assert llrs.shape == (300, 2)
    np.testing.assert_array_equal(llrs[:-20] < 0, bits[:-20])
    scaled = nc.demodulate(link, scheme, 32 * samples, gain=1024)
    np.testing.assert_allclose(scaled, llrs, atol=1e-3)
    assert nc.demodulate(link, scheme, samples[:0]).shape == (0, 2)
    with pytest.warns(nc.NcsimoWarning, match="gain"):
        nc.demodulate(link, scheme, 32 * samples)
    with pytest.raises(ValueError, match="600 antennas"):
        nc.demodulate(link, scheme, samples[:, :100])


def test_a_users_detector_has_no_llrs():
    scheme = nc.CustomScheme([0, 2], lambda z: (z > 1).astype(int))
    with pytest.raises(TypeError, match="hard decisions only"):
        nc.demodulate(nc.Link(EXP, 2, 6), scheme, np.ones((4, 2), complex))


@pytest.mark.statistical
@pytest.mark.spec("COD-10")
@pytest.mark.parametrize(("method", "antennas"), [("optimal", 24), ("adaptive", 16)])
def test_numpys_samples_give_the_simulated_bler(method, antennas):
    """By Fisher's test, with a false alarm once in 10⁴ runs."""
    link, code = nc.Link(EXP, antennas, 6), nc.Code.nr_ldpc(512, 1024)
    scheme = nc.design(link, 4, method)
    bits, llrs = over_the_link(link, scheme, code, 200, np.random.default_rng(4))
    errors = (code.decode(llrs) != bits).any(1).sum()
    run = nc.simulate(link, scheme, code=code, stop=nc.Stop(errors=200), seed=1, threads=1)
    assert 0.05 < run.bler < 0.6
    assert p_value(errors, 200, run.errors, run.codewords) > 1e-4


@pytest.mark.slow
@pytest.mark.spec("COD-11")
def test_56_antennas_serve_the_linear_receiver():
    """The BLER is 8e-3, which is 7 standard errors below the target."""
    link, code = nc.Link(EXP, 56, 6), nc.Code.nr_ldpc(512, 1024)
    assert (
        nc.simulate(link, nc.design(link, 4), code=code, stop=nc.Stop(errors=1500), seed=1).high
        < 1e-2
    )
