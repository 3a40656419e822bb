"""Correlation matrices as other programs leave them."""

import numpy as np
import pytest
from scipy.io import savemat

import ncsimo as nc
from ncsimo.formats.matrix_file import read_matrix
from ncsimo.model.statistics import statistics_of

REAL, COMPLEX = [[1, 0.5], [0.5, 1]], [[1, 0.3 - 0.1j], [0.3 + 0.1j, 1]]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "R").write_text(text)
        return read_matrix(tmp_path / "R")

    return read


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("1.0 + 0.0im\t0.3 - 0.1im\n0.3 + 0.1im\t1.0 + 0.0im\n", COMPLEX),
        ("ComplexF64[1.0 + 0.0im 0.3 - 0.1im; 0.3 + 0.1im 1.0 + 0.0im]", COMPLEX),
        ("2×2 Matrix{Float64}:\n 1.0  0.5\n 0.5  1.0\n", REAL),
        ("# name: R\n# rows: 2\n# columns: 2\n (1,0) (0.3,-0.1)\n (0.3,0.1) (1,0)\n", COMPLEX),
        (" (1.0+0.0j) (0.3+-0.1j)\n (0.3+0.1j) (1.0+0.0j)\n", COMPLEX),
        ("[1 0.5;0.5 1]\n", REAL),
        ("[1+0i 0.3-0.1i;0.3+0.1i 1+0i]", COMPLEX),
        ("R = [1, 0.5; ...\n     0.5, 1];\n", REAL),
        (str(np.array(COMPLEX)), COMPLEX),
        (repr(np.array(REAL)), REAL),
        (str(REAL), REAL),
        ("0,1\n1.0,0.5\n0.5,1.0\n", REAL),
        ("0,1\n(1+0j),(0.3-0.1j)\n(0.3+0.1j),(1+0j)\n", COMPLEX),
        ('"","V1","V2"\n"1",1,0.5\n"2",0.5,1\n', REAL),
        ("Array [2]\n1 0.5\n0.5 1\n", REAL),
    ],
)
def test_a_matrix_as_a_program_writes_it(read, text, matrix):
    assert read(text).tolist() == matrix


def test_a_matrix_in_a_mat_file(tmp_path):
    savemat(tmp_path / "R.mat", {"R": COMPLEX, "antennas": 2})
    assert read_matrix(tmp_path / "R.mat").tolist() == COMPLEX


def effective_antennas(matrix):
    channel = nc.Channel([1], correlation=nc.Correlation.matrix(matrix))
    assert statistics_of(channel).antenna_modes(len(matrix))[0].min() >= 0
    return statistics_of(channel).effective_antennas(len(matrix))


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_sample_covariance_is_scaled_with_a_warning(unit):
    with pytest.warns(nc.NcsimoWarning, match="scaled to a unit diagonal"):
        found = effective_antennas(unit * np.array([[0.993, 0.5], [0.5, 1.008]]))
    assert found == pytest.approx(1.6, abs=1e-3)


@pytest.mark.parametrize("decimals", [3, 4])
def test_eigenvalues_that_rounding_made_negative_are_zero(decimals):
    distance = np.subtract.outer(np.arange(64), np.arange(64))
    rounded = np.exp(-0.5 * (np.pi * distance * np.radians(10) * np.sqrt(0.75)) ** 2).round(
        decimals
    )
    assert np.linalg.eigvalsh(rounded)[0] < -1e-4
    assert effective_antennas(rounded) == pytest.approx(17.46, abs=0.01)
