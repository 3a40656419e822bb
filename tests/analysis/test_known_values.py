"""The known values follow from their definitions, with no help from ncsimo."""

import json

import pytest

from make_known_values import PAPER_FILE, REAL_FILE, paper_values, real_values

CASES = [(paper_values, case) for case in json.loads(PAPER_FILE.read_text())]
CASES += [(real_values, case) for case in json.loads(REAL_FILE.read_text())["cases"]]


@pytest.mark.spec("SER-1", "SER-10")
@pytest.mark.parametrize("number", [0, 8, 10, 14])  # the quick ones
def test_the_script_makes_them_again(number):
    make, case = CASES[number]
    for name, value in make(case).items():
        # The stored powers have 12 digits, which leaves a tap of zero near 1e-13.
        assert value == pytest.approx(case[name], rel=1e-10, abs=1e-11 * (name == "equalizer"))
