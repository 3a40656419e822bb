"""Encoding, and what a `Code` refuses."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import ncsimo as nc
from ncsimo import _kernel
from ncsimo._value import record
from ncsimo.coding.code import check_decodable, kernel_code, words_of

TABLE = np.loadtxt(
    Path(nc.__file__).parent / "coding" / "nr_base_graphs.csv", int, delimiter=",", skiprows=1
)
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
ALIST = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n"
ALIST += "1 2 4 5\n1 3 4 6\n2 3 4 7\n"
# A lifting size of each set, in the sets' order.
LIFTINGS = {1: (256, 384, 320, 224, 288, 352, 208, 240), 2: (128, 96, 80, 112, 72, 88, 104, 120)}


@pytest.mark.spec("COD-1")
@pytest.mark.parametrize("graph", [1, 2])
@pytest.mark.parametrize("index", range(8))
def test_words_meet_the_standards_checks(graph, index):
    lifting, (columns, last) = LIFTINGS[graph][index], {1: (22, 68), 2: (10, 52)}[graph]
    k = columns * lifting - 5
    buffer = (last - 2) * lifting - 5
    bits = np.random.default_rng(index).integers(2, size=(3, k), dtype=np.uint8)
    code = nc.Code.nr_ldpc(k, buffer + 7)
    sent = code.encode(bits)
    np.testing.assert_array_equal(sent[:, buffer:], sent[:, :7])
    word = np.insert(np.hstack([bits[:, : 2 * lifting], sent[:, :buffer]]), [k] * 5, 0, axis=1)
    np.testing.assert_array_equal(word[:, :k], bits)
    word, syndrome = word.reshape(3, last, lifting), np.zeros((46, 3, lifting), np.uint8)
    for _, row, column, *shifts in TABLE[TABLE[:, 0] == graph]:
        syndrome[row] ^= np.roll(word[:, column], -shifts[index], axis=1)
    assert not syndrome.any()
    for path in _kernel.simd_paths():
        np.testing.assert_array_equal(kernel_code(code).encode(bits, path), sent)


@pytest.mark.parametrize("k", [12, 13, 41, 192, 193, 292, 293, 561, 641, 3824, 3825, 3840, 8448])
@pytest.mark.parametrize("rate", [0.06, 0.26, 0.67, 0.9])
def test_clean_words_decode_at_the_standards_borders(k, rate):
    if rate < 0.25 and k > 3840:
        with pytest.raises(ValueError, match="several code blocks"):
            nc.Code.nr_ldpc(k, int(k / rate))
        return
    code = nc.Code.nr_ldpc(k, int(np.ceil(k / rate)))
    bits = np.random.default_rng(k).integers(2, size=(2, 1, k))
    np.testing.assert_array_equal(code.decode(1 - 2.0 * code.encode(bits)), bits)


@pytest.mark.spec("COD-3")
@pytest.mark.parametrize("seed", range(4))
def test_a_users_matrix_with_dependent_rows_and_an_unused_bit(seed):
    rng = np.random.default_rng(seed)
    independent = np.hstack([np.eye(20, dtype=int), rng.random((20, 29)) < 0.15, np.zeros((20, 1))])
    matrix = np.vstack([independent, rng.integers(2, size=(5, 20)) @ independent % 2])
    matrix = rng.permutation(rng.permutation(matrix), axis=1)
    code, bits = nc.Code.from_parity_check(matrix), rng.integers(2, size=(70, 30))
    assert (code.k, code.n, code.rate) == (30, 50, 0.6)
    words = code.encode(bits)
    assert not (words @ matrix.T % 2).any()
    np.testing.assert_array_equal(code.decode(5 - 10.0 * words), bits)
    assert code == nc.Code.from_parity_check(sparse.csc_matrix(matrix))


@pytest.mark.spec("COD-3")
@pytest.mark.parametrize(
    "text",
    [
        ALIST,
        ALIST.replace(" 0", ""),
        ALIST.replace("\n", " "),
        "\ufeff# Hamming\r\n" + ALIST.replace("\n", " \r\n").replace(" ", "\t") + "\r\n",
        "The (7, 4) code\n" + ALIST.replace(" ", ","),
        "3 7 4 3\n4 4 4\n2 2 2 3 1 1 1\n1 2 4 5\n1 3 4 6\n2 3 4 7\n1 2\n1 3\n2 3\n1 2 3\n1\n2\n3\n",
    ],
    ids=["plain", "unpadded", "one line", "Windows", "title", "checks first"],
)
def test_an_alist_file_gives_its_matrix(tmp_path, text):
    (file := tmp_path / "hamming.alist").write_bytes(text.encode())
    code = nc.Code.from_parity_check(file)
    assert code == nc.Code.from_parity_check(HAMMING) == nc.Code.from_parity_check(str(file))
    assert code.encode([1, 0, 1, 1]).tolist() == [1, 0, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must start with"),
        ("1 1 0 1\n1 0 1 1\n", "must start with"),
        ("900000000 900000000\n3 3\n", "must start with"),
        (ALIST[:-9], "promise 12 entries"),
        (ALIST.replace("2 3 4 7", "2 3 4 6"), "one binary matrix"),
        (ALIST.replace("1 2 3\n", "1 2 9\n"), "one binary matrix"),
        (ALIST.replace("1 3 0", "1 -3 0"), "line 6 holds '-3'"),
    ],
)
def test_a_damaged_alist_file_is_refused(tmp_path, text, message):
    (file := tmp_path / "bad.alist").write_text(text)
    with pytest.raises(ValueError, match=f"bad.alist.*{message}"):
        nc.Code.from_parity_check(file)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: nc.Code(512, 1024), TypeError, "Code.nr_ldpc"),
        (lambda: nc.Code.nr_ldpc(11, 30), ValueError, "k must be .* 12 to 8,448"),
        (lambda: nc.Code.nr_ldpc(1024, 512), ValueError, "n = 1,078 or more"),
        (lambda: nc.Code.nr_ldpc(512, 0.5), ValueError, "n must be a whole"),
        (lambda: nc.Code.nr_ldpc(12, 24, iterations=0), ValueError, "iterations"),
        (lambda: nc.Code.uncoded(0), ValueError, "k must be"),
        (lambda: nc.Code.from_parity_check(HAMMING.T), ValueError, "a row for each check"),
        (lambda: nc.Code.from_parity_check(HAMMING - 1), ValueError, "base matrix"),
        (lambda: nc.Code.from_parity_check(0 * HAMMING), ValueError, "ones"),
        (lambda: nc.Code.from_parity_check([1, 1]), ValueError, "shape"),
        (lambda: nc.Code.from_parity_check(None), TypeError, "alist"),
        (lambda: nc.Code.uncoded(2).encode([1, -1]), ValueError, "0 or 1, got -1"),
        (lambda: nc.Code.uncoded(2).encode("01"), TypeError, "0s and 1s"),
        (lambda: nc.Code.uncoded(2).encode([[0], [1]]), ValueError, "bits must have 2 entries"),
        (lambda: check_decodable(nc.Code.nr_ldpc(40, 43)), ValueError, "even without noise"),
    ],
)
def test_refusals(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_a_code_is_a_value():
    codes = [
        nc.Code.nr_ldpc(12, 24),
        nc.Code.nr_ldpc(12, 24, iterations=5),
        nc.Code.uncoded(12),
        nc.Code.from_parity_check(HAMMING),
        nc.Code.from_parity_check(HAMMING[:, ::-1]),
    ]
    assert [code.name for code in codes[:3]] == [
        "nr:12,24",
        "nr:12,24 (5 iterations)",
        "uncoded:12",
    ]
    assert words_of(codes[1].name) == "5G LDPC (12, 24) (5 iterations)"
    assert len(set(codes)) == len({str(record(code)) for code in codes}) == 5
    for code in codes:
        copy = pickle.loads(pickle.dumps(code))
        assert copy == code
        assert copy.decode(np.empty((0, code.n))).shape == (0, code.k)
