"""Our LDPC code beside Sionna's. It needs the extra [peers]: `make test-peers`."""

import numpy as np
import pytest

import ncsimo as nc
from coded_links import over_the_link, p_value, white_noise

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

LIFTINGS = sorted(
    z for base in (2, 3, 5, 7, 9, 11, 13, 15) for z in base * 2 ** np.arange(8) if z <= 384
)


def sionnas_encoder(code):
    phy = pytest.importorskip("sionna.phy")
    phy.config.device = "cpu"
    return phy.fec.ldpc.LDPC5GEncoder(code.k, code.n)


def call(block, array):
    import torch

    parts = np.array_split(array.astype(np.float32), -(-len(array) // 100))
    return np.concatenate([block(torch.from_numpy(part)).numpy() for part in parts])


def sionnas_errors(code, bits, llrs):
    encoder = sionnas_encoder(code)
    from sionna.phy.fec.ldpc import LDPC5GDecoder

    return (call(LDPC5GDecoder(encoder, num_iter=20), -llrs) != bits).any(1).sum()


def sizes():
    """Each lifting size of each graph, with filler bits, and the borders of the rules."""
    rng = np.random.default_rng(0)
    for z in LIFTINGS:
        k = next(columns * z for columns, most in ((6, 32), (8, 70), (10, 384)) if z <= most)
        k = max(k - int(rng.integers(1, 6)), 12)
        yield k, int(k / rng.uniform(0.2, 0.66 if k <= 3824 else 0.25))
        if (k := 22 * z - int(rng.integers(1, 20))) > 292:
            yield k, int(k / rng.uniform(0.68 if k <= 3824 else 0.34, 0.94))
    yield from [(k, 2 * k) for k in (192, 193, 560, 561, 640, 641, 3824, 3825, 8448)]
    yield from [(292, 320), (293, 320), (670, 1000), (671, 1000), (12, 60), (8448, 25344)]


@pytest.mark.spec("COD-2")
def test_the_encoders_agree():
    liftings = set()
    for k, n in sizes():
        code, bits = nc.Code.nr_ldpc(k, n), np.random.default_rng(k).integers(2, size=(2, k))
        encoder = sionnas_encoder(code)
        np.testing.assert_array_equal(code.encode(bits), call(encoder, bits), f"{code}")
        liftings.add((encoder.k_ldpc // encoder.z, encoder.z))
    assert liftings == {(10, z) for z in LIFTINGS} | {(22, z) for z in LIFTINGS if z >= 14}


@pytest.mark.spec("COD-5")
@pytest.mark.parametrize(
    ("k", "n", "ebn0_db", "words"),
    [(512, 1024, 1.4, 400), (512, 1024, 1.8, 1500), (850, 1024, 3.3, 400), (64, 128, 3.9, 20_000)],
)
def test_a_fifth_of_a_decibel_makes_up_for_any_loss(k, n, ebn0_db, words):
    """Ours must be significantly the better: a decoder 0.2 dB worse passes once in 100 runs."""
    code, rng = nc.Code.nr_ldpc(k, n), np.random.default_rng(1)
    theirs = sionnas_errors(code, *white_noise(code, ebn0_db, words, rng))
    bits, llrs = white_noise(code, ebn0_db + 0.2, 10 * words, rng)
    ours = (code.decode(llrs) != bits).any(1).sum()
    print(f"{code.name}: Sionna {theirs} of {words}; ours, 0.2 dB on, {ours} of {10 * words}")
    assert p_value(ours, 10 * words, theirs, words, "less") < 0.01


@pytest.mark.spec("COD-10")
@pytest.mark.parametrize(("method", "antennas"), [("optimal", 24), ("adaptive", 16)])
def test_sionnas_decoder_gives_the_simulated_bler(method, antennas):
    """By Fisher's test, with a false alarm once in 1,000 runs."""
    link, code = nc.Link(nc.Channel.exponential(4, 1), antennas, 6), nc.Code.nr_ldpc(512, 1024)
    scheme, words = nc.design(link, 4, method), 600
    sent = over_the_link(link, scheme, code, words, np.random.default_rng(2))
    errors = sionnas_errors(code, *sent)
    run = nc.simulate(link, scheme, code=code, stop=nc.Stop(errors=500), seed=1, threads=1)
    print(f"{method}: {errors} of {words} by Sionna's decoder; {run}")
    assert p_value(errors, words, run.errors, run.codewords) > 1e-3
