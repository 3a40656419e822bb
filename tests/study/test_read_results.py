"""A table comes back from each kind of file as it was, and several files can be joined."""

import json
import math
import re
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.columns import COLUMNS
from ncsimo.study.results import read_several
from ncsimo.study.writing import table_text
from study.support import CHANNEL, small_size, small_sweep

DATA = Path(__file__).parents[1] / "data"
CHANNELS = {"-3 dB, é": CHANNEL, "7": nc.Channel.from_paths([0, 1], [9, 1], symbol_rate=1)}


def written(table, path):
    path.write_text(table_text(table, path.suffix[1:]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def swept():
    call = {"antennas": [20, 3000], "snr_db": [3, math.inf], "estimator": ["statistic", "exact"]}
    return small_sweep(CHANNELS, **call, levels=[2, 3], seed=2**63 - 1)


@pytest.fixture(scope="module")
def sized():
    return small_size({"1": nc.Channel([1]), "2": nc.Channel([2, 1])}, equalizer_length=1)


@pytest.mark.spec("STUDY-10")
@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("kind", ["swept", "sized"])
def test_our_text_reads_back_as_the_table(kind, suffix, request, tmp_path):
    table = request.getfixturevalue(kind)
    again = nc.read_results(written(table, tmp_path / f"a.{suffix}"))
    if kind == "swept":  # so small an SER is written to six digits, without its interval or BER
        tiny = table.log10_ser < -300
        assert list(again.log10_ser[tiny]) == list(table.log10_ser[tiny])
        table, again = table[~tiny], again[~tiny]
    assert_frame_equal(again, table, check_exact=True)


@pytest.mark.spec("STUDY-10")
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_first_releases_sizes_open_whole(suffix):
    rows = json.loads((DATA / "sizes-0.1.0.json").read_text(encoding="utf-8"))
    table = nc.read_results(DATA / f"sizes-0.1.0.{suffix}")
    assert json.loads(table_text(table, "json")) == rows


@pytest.mark.parametrize("seed", ["56,523,885,613", "56 523 885 613", "56523885613.0"])
def test_a_seed_keeps_its_digits_however_they_are_grouped(seed, swept, tmp_path):
    path = written(swept[:1].assign(seed=seed), tmp_path / "a.csv")
    assert nc.read_results(path).seed[0] == 56_523_885_613


def test_what_a_spreadsheet_rounded_is_empty_and_never_zero(swept, tmp_path):
    table = swept[:1].assign(ber="0.00", seed="9223372036854770000")
    with pytest.warns(nc.PrecisionWarning, match="1 of 1 rows are read without their ber"):
        again = nc.read_results(written(table, tmp_path / "a.csv"))
    assert again[["ber", "seed"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(target_ser="0.00"), "line 2, 'target_ser'.*scientific"),
        (lambda table: table.assign(antennas=2.5), "a whole number"),
        (lambda table: table.assign(model="guess"), "must be one of exact"),
        (lambda table: table.drop(columns="model"), "no column model"),
    ],
)
def test_sizes_that_would_mislead_are_refused(change, message, sized, tmp_path):
    with pytest.raises(ValueError, match=message):
        nc.read_results(written(change(sized), tmp_path / "a.csv"))


def test_a_store_of_both_kinds_says_so(store):
    table, sizes = small_sweep(store=store), small_size(nc.Channel([1]), store=store)
    with pytest.warns(nc.NcsimoWarning, match="kind='size'"):
        assert_frame_equal(nc.read_results(store), table)
    assert_frame_equal(nc.read_results(store, kind="sweep"), table)
    assert_frame_equal(nc.read_results(store, kind="size"), sizes)


def test_joined_files_are_named_only_where_their_columns_cannot_tell_them_apart(swept, tmp_path):
    halves = [half[:3] for _, half in swept.groupby("channel_name")]
    first, second = (written(half, tmp_path / f"{at}.csv") for at, half in enumerate(halves))
    assert_frame_equal(read_several([first, second]), pd.concat(halves, ignore_index=True))
    twice = read_several([first, first.read_bytes()])
    assert list(twice.file) == [str(first)] * 3 + ["standard input"] * 3
    assert read_several([first, DATA / "results-0.1.0.csv"]).file.nunique() == 2


def test_the_two_kinds_are_never_taken_for_each_other():
    sweeps, sizes = DATA / "results-0.1.0.csv", DATA / "sizes-0.1.0.csv"
    with pytest.raises(ValueError, match="cannot be joined"):
        read_several([sweeps, sizes])
    with pytest.raises(ValueError, match="those of sweep, and not of size"):
        nc.read_results(sweeps, kind="size")


@pytest.mark.spec("STUDY-10")
@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("name", ["results", "sizes"])
def test_the_files_of_release_0_2_0_open_whole(name, suffix):
    written = pd.read_csv(DATA / f"{name}-0.2.0.csv")
    table = nc.read_results(DATA / f"{name}-0.2.0.{suffix}")
    assert table_text(table) == (DATA / f"{name}-0.2.0.csv").read_text(encoding="utf-8")
    assert (list(table), len(table)) == (list(written), 4)


@pytest.mark.parametrize("negative", ["({})", " ({}) ", "{}-", "−{}"])
def test_negative_numbers_as_accountants_write_them(negative, tmp_path):
    text = (DATA / "sizes-0.2.0.csv").read_text(encoding="utf-8")
    path = tmp_path / "sizes.csv"
    path.write_text(
        re.sub(r"(?<=,)-([0-9.]+)", lambda cell: negative.format(cell[1]), text), "utf-8"
    )
    table = nc.read_results(path)
    assert (round(table.ebn0_db[0], 4), table.saved[3]) == (-0.0103, -21)
    assert_frame_equal(table, nc.read_results(DATA / "sizes-0.2.0.csv"))


@pytest.mark.parametrize("form", ["{}", "({})", "[{}]"])
def test_a_row_of_units_changes_no_name(form, tmp_path):
    header, *rows = (DATA / "results-0.2.0.csv").read_text(encoding="utf-8").splitlines()
    units = [form.format(COLUMNS[name].unit or "-") for name in header.split(",")]
    lines = [f"{header},speed,mine", ",".join([*units, form.format("km/h"), "-"])]
    path = tmp_path / "results.csv"
    path.write_text("\n".join(lines + [f"{row},3,1" for row in rows]), "utf-8")
    expected = nc.read_results(DATA / "results-0.2.0.csv").assign(speed=3.0, mine=1.0)
    assert_frame_equal(nc.read_results(path), expected)


def test_a_column_in_another_unit_keeps_its_heading_and_text_in_ours_is_refused(tmp_path):
    text, path = (DATA / "results-0.2.0.csv").read_text(encoding="utf-8"), tmp_path / "results.csv"
    path.write_text(text.replace("delay_spread", "delay_spread (ns)"), "utf-8")
    assert list(nc.read_results(path))[-1] == "delay_spread (ns)"
    path.write_text(text.replace("-0.0102999566", "minus 0.01"), "utf-8")
    with pytest.raises(ValueError, match=r"'ebn0_db' holds 'minus 0\.01', which is not a number"):
        nc.read_results(path)
