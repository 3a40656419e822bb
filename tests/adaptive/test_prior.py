"""`derive_prior` against moments of channels and symbols drawn in plain numpy, and its version."""

import hashlib
import io
import re
import tokenize
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from adaptive_cases import exponential, plain_scheme, simulated, tdl_a
from ncsimo.model.adaptive_prior import ADAPTIVE_VERSION, COMMON, derive_prior
from ncsimo.simulation.receivers.adaptive import AdaptiveReceiver
from ncsimo.simulation.task import make_task

ENERGIES = np.array([0, 0.5, 1.25, 2.25])
ANTENNAS, NOISE, DRAWS = 40, 0.5, 4000
# The scattered taps are `mixing` times independent paths. Then comes the line of sight.
CHANNELS = {
    "independent": (np.diag([1.2, 0.8, 0.5]), np.zeros(3)),
    "correlated": (np.array([[0.1, -0.1], [1, 0.4], [-0.2, 0.7], [0.1, -0.2]]), np.zeros(4)),
    "rician": (np.array([[0.7]]), np.array([1.1])),
}


def prior_for(name, coherence=1.0):
    mixing, direct = CHANNELS[name]
    return derive_prior(
        ENERGIES,
        frame_length=256,
        covariance=mixing @ mixing.T,
        line_of_sight=direct,
        noise_power=NOISE,
        antennas=ANTENNAS,
        effective_antennas=ANTENNAS,
        coherence=coherence,
    )


def drawn_grams(name, rng):
    mixing, direct = CHANNELS[name]
    paths = rng.normal(size=(DRAWS, mixing.shape[1], ANTENNAS, 2)) @ [1, 1j] / np.sqrt(2)
    taps = mixing @ paths + direct[:, None]
    return np.real(taps @ taps.conj().transpose(0, 2, 1)) / ANTENNAS


def energy(s, gram):
    return np.sum(s @ gram * s, axis=-1)


@pytest.mark.statistical
@pytest.mark.spec("ADA-12")
@pytest.mark.parametrize("name", CHANNELS)
def test_the_prior_has_the_moments_of_drawn_channels_and_symbols(name):
    """Each tolerance is five standard errors or more: a false-alarm rate below 1e-4 in all."""
    rng, prior = np.random.default_rng(1), prior_for(name)
    model, learning = prior.model, prior.learning
    grams = drawn_grams(name, rng) / model.unit
    assert grams.mean(axis=0) == pytest.approx(model.gram, abs=0.012)

    amplitudes = np.sqrt(ENERGIES)[rng.integers(4, size=(DRAWS, 300))]
    s = sliding_window_view(amplitudes, len(model.gram), axis=1)[..., ::-1]
    q = energy(s, model.gram)
    assert q.mean() == pytest.approx(1, rel=0.01)
    assert q.var() == pytest.approx(prior.start.signal_variance, rel=0.02)
    scale = NOISE / model.unit / (2 * ANTENNAS)
    z = scale * rng.noncentral_chisquare(2 * ANTENNAS, q / scale)
    assert z.mean() == pytest.approx(1 + model.noise_power, rel=0.01)
    assert z.mean(axis=1).var() * z.shape[1] == pytest.approx(prior.start.mean_variance, rel=0.12)

    for tap, variance in enumerate(prior.search.guess_variances):
        guessed = np.where(np.arange(len(model.gram)) == tap, prior.search.guess, s[:500])
        errors = energy(guessed, model.gram) - q[:500]
        assert np.mean(errors**2) == pytest.approx(variance, rel=0.04)

    # The fading is split between what is learned and what is not, and all but a little is learned.
    fading = np.var(energy(s, grams)[q > 0] / q[q > 0])
    assert prior.start.gain_variance + model.model_variance == pytest.approx(fading, rel=0.12)
    assert model.model_variance < 0.02 * fading
    assert prior_for(name, coherence=0).model.model_variance == pytest.approx(fading, rel=0.12)

    entries = learning.basis @ (grams - model.gram) @ learning.basis.T
    parameters = np.transpose([entries[:, i, j] * (1 + (i != j)) for i, j in learning.pairs])
    assert parameters.std(axis=0) == pytest.approx(learning.narrow[COMMON:], rel=0.07, abs=0.002)
    x = s @ learning.basis.T
    explained = sum(
        p[:, None] * x[..., i] * x[..., j]
        for p, (i, j) in zip(parameters.T, learning.pairs, strict=True)
    )
    assert np.var(energy(s, grams) - q - explained) < 0.02 * np.var(energy(s, grams) - q)

    chi_squares = np.mean(
        (z - q - model.noise_power) ** 2 / (4 * scale * (q + ANTENNAS * scale)), 1
    )
    assert 0.002 < np.mean(chi_squares > learning.chi_square_limit) < 0.03


def numbers_in_the_source():
    """Every number of the receiver in Python and Rust, but for the 0s, 1s and 2s of its algebra."""
    root = Path(__file__).parents[2]
    python = root / "python" / "ncsimo"
    texts = [
        re.sub(r"//.*", "", path.read_text(encoding="utf-8").split("#[cfg(test)]")[0])
        for path in (root / "rust/kernel/src/receivers/adaptive").glob("*.rs")
    ]
    for path in python / "model/adaptive_prior.py", *python.glob("simulation/*/adaptive*twin.py"):
        tokens = tokenize.generate_tokens(io.StringIO(path.read_text("utf-8")).readline)
        texts += [token.string for token in tokens if token.type == tokenize.NUMBER]
    numbers = re.findall(r"(?<![\w.])\d[\d_]*(?:\.[\d_]+)?(?:e-?\d+)?", " ".join(texts))
    values = (float(number.replace("_", "")) for number in numbers)
    return sorted(value for value in values if value not in (0, 1, 2))


@pytest.mark.spec("ADA-13")
def test_a_change_to_the_receiver_raises_its_version():
    """If a decision can have moved, raise ADAPTIVE_VERSION. Then pin the new values.

    The counts see a change of method. The digest sees a constant that only rare frames meet.
    """
    links = exponential(50), exponential(10, 20), tdl_a(25), exponential(40, doppler=1e-3)
    counts = [simulated(link, plain_scheme(link), 2e4).errors for link in links]
    digest = hashlib.sha256(repr(numbers_in_the_source()).encode()).hexdigest()[:8]
    assert (ADAPTIVE_VERSION, digest, counts) == (3, "c0c4b5c8", [710, 31, 939, 1916])


@pytest.mark.spec("ADA-13")
def test_a_store_keeps_the_versions_apart(monkeypatch):
    link = exponential(50)
    now = make_task(link, plain_scheme(link), "statistic", 1)
    identity, stream_key = now.identity, now.stream_key
    monkeypatch.setattr(AdaptiveReceiver, "version", ADAPTIVE_VERSION + 1)
    later = make_task(link, plain_scheme(link), "statistic", 1)
    assert later.identity != identity
    assert later.stream_key == stream_key  # so that two versions can be compared on the same z
