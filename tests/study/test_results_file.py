import json
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncsimo import Channel, NcsimoWarning, PrecisionWarning, Stop, sweep
from ncsimo.plot._tables import _sweep_rows
from ncsimo.plot.grouping import chosen_axis, curves_and_title
from ncsimo.study.results import _read, read_results
from ncsimo.study.results_file.reader import results_in
from spreadsheets import workbook

CSV = """\
antennas,snr_db,levels,method,estimator,ser,low,high,log10_ser,errors,symbols,stopped_by,seed
50,-2.5,4,pam,statistic,0.0123291015625,0.0117012,0.0130441,-1.9090685697,1616,131072,precision,7
1000,-2.5,4,pam,statistic,3.7e-06,0.0,3.7e-06,-5.4317982759,0,1000000000,symbols,7
1000,inf,4,'=mine é,exact,3.446e-09,3.446e-09,3.446e-09,-8.4626847269,,,,
20000,6.0,4,paper,paper,3.16e-401,3.16e-401,3.16e-401,-400.5,,,,
"""
HEADER, *ROWS = (line.split(",") for line in CSV.splitlines())
LOG10_SER = [math.log10(1616 / 131072), math.log10(3.7e-6), math.log10(3.446e-9), -400.5]


def as_number(cell):
    return float(cell) if cell.lstrip("-")[:1].isdigit() else cell or None


def saved(formats=(), without=(), separator=",", point="."):
    """The CSV after a spreadsheet has shown some columns in a format, and lost others."""
    lines = [[name for name in HEADER if name not in without]]
    for row in ROWS:
        cells = dict(zip(HEADER, row, strict=True))
        for name, spec in dict(formats).items():
            if isinstance(number := as_number(cells[name]), float):
                cells[name] = format(number, spec)
        lines.append([cells[name].translate({44: ".", 46: point}) for name in lines[0]])
    return "\r\n".join(map(separator.join, lines))


def read(content):
    return results_in(content.encode() if isinstance(content, str) else content, 10**7)


GENERAL = {"ser": ".2E", "low": ".2E", "high": ".2E", "log10_ser": ".6g", "symbols": ".6G"}
SAME = {
    "ours": CSV,
    "English": saved(GENERAL | {"seed": ".2E"}).encode("utf-8-sig"),
    "German": saved(GENERAL | {"antennas": ",.0f"}, separator=";", point=",").encode("cp1252"),
    "Unicode text": saved(separator="\t", point=",").encode("utf-16"),
    "a stray byte": b"# caf\xe9\n" + CSV.encode(),
    "accent apart from its letter": CSV.replace("é", "e\u0301"),
    "apostrophe gone": CSV.replace("'", ""),
    "title": "Results, May\n\n" + CSV.replace("snr_db", "SNR (dB)").replace("inf", "∞"),
    "joined": CSV.replace("\n1000,inf", "\n" + ",".join(HEADER) + "\n1000,inf"),
    "no ser": saved(without=["ser"]),
    "ser rounded to zero": saved({"ser": ".2f"}),
    "logarithm rounded": saved({"log10_ser": ".0f"}),
    "no logarithm": saved(without=["log10_ser"]),
    "per cent": saved({"ser": ".2%"}),
    "workbook": workbook([HEADER, *([as_number(cell) for cell in row] for row in ROWS)]),
    "workbook of lines": workbook([[line] for line in CSV.splitlines()]),
    "JSON": json.dumps([dict(zip(HEADER, map(as_number, row), strict=True)) for row in ROWS]),
}


@pytest.mark.spec("PRO-8")
@pytest.mark.parametrize("kind", SAME)
def test_results_as_a_spreadsheet_saves_them(kind):
    table = read(SAME[kind])
    assert list(table) == HEADER
    np.testing.assert_allclose(table["log10_ser"], LOG10_SER, atol=1e-3)
    np.testing.assert_allclose(table["low"], [0.0117012, 0, 3.446e-9, 0], rtol=3e-3)
    np.testing.assert_allclose(table["high"], [0.0130441, 3.7e-6, 3.446e-9, 0], rtol=4e-3)
    np.testing.assert_array_equal(table["errors"].astype(float), [1616, 0, np.nan, np.nan])
    assert list(table["antennas"]) == [50, 1000, 1000, 20000]
    assert list(table["snr_db"]) == [-2.5, -2.5, math.inf, 6]
    assert list(table["method"]) == ["pam", "pam", "=mine é", "paper"]


@pytest.mark.parametrize(
    "content", [saved({"low": ".2f", "high": ".2f"}), saved(without=["low", "high"])]
)
def test_an_interval_that_is_lost_is_left_out_with_a_warning(content):
    with pytest.warns(PrecisionWarning, match="1 of 4 rows are read without their intervals"):
        table = read(content)
    np.testing.assert_allclose(table["high"][:2], [np.nan, 3.7e-6])


def test_counts_make_up_for_a_rounded_ser():
    text = "antennas,ser,low,high,errors,symbols\n50,0.00,1.1E-3,1.4E-3,125,100000"
    assert read(text)["ser"][0] == pytest.approx(0.00125)


@pytest.mark.parametrize("logarithm", ["-inf", "#NAME?"])
def test_an_ser_of_exactly_zero(logarithm):
    table = read(f"antennas,estimator,ser,log10_ser\n1,exact,0,{logarithm}\n2,exact,0.001,-3.00")
    assert list(table["log10_ser"]) == [-math.inf, -3]


def test_a_guessed_code_page_is_not_kept_quiet():
    with pytest.warns(NcsimoWarning, match="a guess"):
        read(CSV.replace("mine é", "моя схема передачи").encode("cp1251"))
    with pytest.warns(NcsimoWarning, match="a guess"):
        read(CSV.encode().replace(b"mine", b"min\xe9"))


@pytest.mark.filterwarnings("ignore:the equalizer.s length of 2 limits")
def test_a_real_sweep_from_its_store_and_as_pandas_saves_it(tmp_path):
    grid = {"antennas": [20, 2000], "snr_db": [6, math.inf], "method": "pam", "threads": 1}
    run = {"estimator": ["exact", "statistic"], "stop": Stop(symbols=2e4), "seed": 1}
    table = sweep(Channel([9, 1]), **grid, **run, store=tmp_path / "runs")
    table.to_csv(tmp_path / "a.csv")
    table.to_excel(tmp_path / "a.xlsx")
    keys = ["antennas", "snr_db", "estimator"]
    for name in ("runs", "a.csv", "a.xlsx"):
        again = read_results(tmp_path / name).sort_values(keys)
        for column in ("snr_db", "log10_ser", "low", "high"):
            np.testing.assert_allclose(again[column], table.sort_values(keys)[column], rtol=1e-9)
    (tmp_path / "empty.csv").touch()
    with pytest.raises(ValueError, match=r"cannot read results from .*empty\.csv"):
        read_results(tmp_path / "empty.csv")


def test_one_label_typed_in_two_ways_is_pointed_out():
    with pytest.warns(NcsimoWarning, match="'Pam' and 'pam' are taken as different"):
        read(CSV.replace("pam", "Pam", 1))


def test_extra_columns_are_kept():
    table = read("antennas;estimator;ser;channel;decay\n1;exact;0,125;hall;1,5")
    assert (table["channel"][0], table["decay"][0]) == ("hall", 1.5)


@pytest.mark.spec("PRO-8")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved({"ser": ".2f"}, ["log10_ser"]), "line 3, 'ser' holds '0.00'.*scientific format"),
        (saved({"ser": ".2f", "log10_ser": ".0f"}), "too few digits"),
        ("antennas,estimator,ser,log10_ser\n1,exact,0.01,-2", "too few digits"),  # or 0.0075
        ("antennas,estimator,log10_ser\n1,exact,-0.56\n2,exact,-12", "line 3.*too few digits"),
        (saved(GENERAL, ["log10_ser"]), "line 5.*too few digits"),
        (CSV.replace("-8.4626847269", "-84.626.847.269"), "line 4.*disagree"),
        (CSV.replace("-2.5", "02. Mai"), "line 2, 'snr_db'.*not a number"),
        (CSV.replace("3.446e-09", "3446", 1), "from 0 to 1"),
        (CSV.replace(",pam,", ",,"), "'method' is empty"),
        (CSV.replace("paper,3", "paper.,3"), "'paper.', and must be one of statistic"),
        ("// mine\n" + SAME["JSON"], "not valid JSON"),
        (CSV.replace("50,", "0.5,"), "a whole number"),
        (saved(without=["estimator"]), "no column estimator"),
        (saved(without=["errors"]), "no count of errors"),
        (saved(without=["antennas"]), "several rows for one point, and no column antennas"),
        (saved(without=["ser", "log10_ser"]), "needs a header with ser"),
        ("delay_ns,power_db\n0,0", "needs a header with ser"),
        (CSV.splitlines()[0], "no rows"),
        ('{"format": "ncsimo-scheme"}', "a list of one or more rows"),
        ('[{"ser": ', "not valid JSON"),
        (b"SQLite format 3\0", "not an ncsimo store"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_what_cannot_be_recovered_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def outcome_of(content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NcsimoWarning)
        try:
            return _read(content.encode() if isinstance(content, str) else content, None)
        except ValueError as error:
            return error


FORMATS = st.sampled_from(
    [".0f", ".1f", ".2f", ".4f", ".9f", ".2%", ".0E", ".1E", ".2E", ".2G", ".6G"]
)


@pytest.mark.spec("PRO-8")
@given(st.lists(st.floats(-12, -0.1), min_size=1, max_size=4), FORMATS, FORMATS | st.none())
def test_no_format_gives_a_wrong_value(logarithms, ser_format, log10_format):
    lines = ["antennas,estimator,ser,log10_ser"]
    for antennas, value in enumerate(logarithms, 1):
        cell = format(value, log10_format) if log10_format else ""
        lines.append(f"{antennas},exact,{10**value:{ser_format}},{cell}")
    outcome = outcome_of("\n".join(lines))
    if isinstance(outcome, ValueError):
        assert log10_format not in (".2f", ".4f", ".9f")
    else:
        np.testing.assert_allclose(outcome["log10_ser"], logarithms, atol=0.03)


PIECES = st.sampled_from([*"0-.,;\n\"'e#[{}", "inf", "-inf", "e999", "e-999999999999", "ser", "%"])


@st.composite
def damaged(draw):
    content = SAME[draw(st.sampled_from(list(SAME)))]
    content = content.encode() if isinstance(content, str) else content
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, 10**4)) % (len(content) + 1)
        patch = draw(PIECES.map(str.encode) | st.binary(max_size=2))
        content = content[:start] + patch + content[start + draw(st.integers(0, 6)) :]
    return content


@pytest.mark.spec("PRO-7")
@given(st.binary() | damaged() | damaged())
def test_no_bytes_crash_the_reader(content):
    outcome = outcome_of(content)
    if isinstance(outcome, pd.DataFrame):
        rows = _sweep_rows(outcome)
        curves, _ = curves_and_title(rows, chosen_axis(rows, None, "ser"), "log10_ser")
        assert all((curve.rows["log10_ser"] <= 0).all() for curve in curves)
    else:
        assert type(outcome) is ValueError
        assert str(outcome).isprintable()
