"""The decoder against its plain twin and against sum-product."""

import numpy as np
import pytest

import ncsimo as nc
import plain_decoder
from coded_links import p_value, white_noise
from ncsimo import _kernel
from ncsimo.coding.code import DECODER_VERSION, kernel_code

CODE = nc.Code.nr_ldpc(512, 1024)


def gallager(n):
    """A regular (3, 6) code, which has dependent rows."""
    band = np.kron(np.eye(n // 6, dtype=int), np.ones(6, int))
    rng = np.random.default_rng(0)
    return nc.Code.from_parity_check(np.vstack([rng.permutation(band, axis=1) for _ in range(3)]))


@pytest.mark.spec("COD-4")
@pytest.mark.parametrize(
    ("code", "ebn0_db"),
    [
        (nc.Code.nr_ldpc(12, 30), 1),
        (nc.Code.nr_ldpc(100, 1100), 0),
        (nc.Code.nr_ldpc(400, 500, iterations=3), 3.5),
        (CODE, 1),
        (nc.Code.nr_ldpc(700, 1000), 1.8),
        (gallager(96), 2),
    ],
    ids=str,
)
def test_every_path_decodes_as_the_twin_does(code, ebn0_db):
    _, llrs = white_noise(code, ebn0_db, 40, np.random.default_rng(1))
    expected, done = plain_decoder.decode(code, llrs)
    assert 0 < done.sum() < 40
    for path in _kernel.simd_paths():
        bits, converged = kernel_code(code).decode(llrs, path)
        np.testing.assert_array_equal(bits, expected)
        assert converged == done.sum()
    np.testing.assert_array_equal([code.decode(word) for word in llrs], expected)


@pytest.mark.statistical
@pytest.mark.spec("COD-5")
@pytest.mark.parametrize(
    ("code", "ebn0_db"),
    [(CODE, 1.3), (nc.Code.nr_ldpc(100, 500), 0.7), (gallager(204), 2)],
    ids=str,
)
def test_a_fifth_of_a_decibel_makes_up_for_any_loss(code, ebn0_db):
    """Ours must be significantly the better: a decoder 0.2 dB worse passes once in 1,000 runs."""
    rng = np.random.default_rng(2)
    bits, llrs = white_noise(code, ebn0_db, 600, rng)
    theirs = (plain_decoder.sum_product(code, llrs) != bits).any(1).sum()
    bits, llrs = white_noise(code, ebn0_db + 0.2, 4000, rng)
    ours = (code.decode(llrs) != bits).any(1).sum()
    assert p_value(ours, 4000, theirs, 600, "less") < 1e-3


def test_decisions_are_pinned_to_the_decoders_version():
    llrs = (np.arange(8 * 1024) ** 2 % 1009 / 1009 * 9 - 1.9).reshape(8, 1024)
    assert (DECODER_VERSION, CODE.decode(llrs).sum()) == (1, 936)


@pytest.mark.spec("COD-6")
@pytest.mark.parametrize("size", [np.inf, 1e300, 127, 1, 1e-3])
@pytest.mark.parametrize("code", [CODE, nc.Code.nr_ldpc(40, 400), gallager(204)], ids=str)
def test_erasures_are_filled_at_any_scale(code, size):
    rng = np.random.default_rng(3)
    bits = rng.integers(2, size=(5, code.k))
    llrs = np.where(code.encode(bits), -size, size)
    llrs[rng.random(llrs.shape) < 0.2] = 0
    np.testing.assert_array_equal(code.decode(llrs), bits)


@pytest.mark.spec("COD-6")
def test_bad_llrs_are_refused():
    _, llrs = white_noise(CODE, 2.5, 3, np.random.default_rng(4))
    hard = 1 - 2.0 * CODE.encode(np.arange(512) % 3 == 0)
    for opposite in (-llrs, -llrs[0], -hard, -np.inf * hard):
        with pytest.raises(ValueError, match="Sionna"):
            CODE.decode(opposite)
    with pytest.raises(ValueError, match="llrs must have 1,024 entries"):
        CODE.decode(llrs.T)
    for wrong in (llrs > 0, llrs + 0j, CODE.encode(np.ones(512))):
        with pytest.raises(TypeError, match="real numbers"):
            CODE.decode(wrong)
    with pytest.raises(TypeError, match=r"an array of signed real numbers, got 1\.5"):
        CODE.decode(1.5)
    llrs[2, 7] = np.nan
    with pytest.raises(ValueError, match=r"llrs\[2, 7\] is NaN"):
        CODE.decode(llrs)


@pytest.mark.spec("COD-6")
@pytest.mark.parametrize(("k", "n"), [(12, 16), (64, 128), (100, 132), (40, 200)])
def test_hopeless_words_of_the_right_sign_are_not_taken_for_sionnas(k, n):
    code = nc.Code.nr_ldpc(k, n)
    for ebn0_db in (-10, 0):
        bits, llrs = white_noise(code, ebn0_db, 200, np.random.default_rng(5))
        assert (np.array([code.decode(word) for word in llrs]) != bits).any()
