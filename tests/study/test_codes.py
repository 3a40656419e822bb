"""Codes, the achievable rate and the baselines in sweeps, sizings, stores and files."""

import math
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study.columns import SIZE, SWEEP
from ncsimo.study.steps import Design, Draw
from ncsimo.study.writing import table_text
from study.support import CHANNEL, small_size, small_sweep

CODE, PACKETS = nc.Code.nr_ldpc(64, 128), nc.Code.uncoded(32)
STOP = nc.Stop(symbols=20_000)
LINK = nc.Link(CHANNEL, 20, 3)
CODED = ["ber_low", "ber_high", "code", "bler", "bler_low", "bler_high", "codewords"]


def assert_files_give_back(table, folder):
    for kind in ("csv", "json"):
        path = Path(folder, f"results.{kind}")
        path.write_text(table_text(table, kind), encoding="utf-8")
        read = nc.read_results(path)
        assert list(read) == list(table)
        filled = table.dropna(axis=1, how="all")
        assert_frame_equal(read[list(filled)], filled, check_exact=True)


@pytest.mark.spec("STUDY-11")
def test_a_coded_point_is_simulates_and_codes_share_their_design(work):
    table = small_sweep(antennas=20, code=[None, CODE, PACKETS])
    assert list(table) == [*SWEEP, *CODED]
    assert len(work.of(Design)) == 1
    plain, *coded = table.itertuples()
    scheme = nc.design(LINK, 4, "pam")
    for row, code in zip(coded, (CODE, PACKETS), strict=True):
        alone = nc.simulate(LINK, scheme, code=code, stop=STOP, seed=1)
        assert (row.code, row.errors, row.codewords) == (code.name, alone.errors, alone.codewords)
        assert (row.bler, row.bler_low, row.bler_high) == (alone.bler, alone.low, alone.high)
        assert row.ber_low < row.ber == alone.ber < row.ber_high
        assert pd.isna([row.ser, row.low, row.high, row.log10_ser]).all()
    assert pd.isna([plain.code, plain.bler, plain.codewords]).all()
    assert plain.ber_low < plain.ber < plain.ber_high


@pytest.mark.spec("STUDY-7")
def test_eb_n0_counts_information_bits_and_pays_for_pilots():
    call = {"antennas": 4, "snr_db": None, "ebn0_db": 5, "stop": nc.Stop(symbols=1)}
    table = small_sweep(**call, code=[None, CODE])
    assert list(table.snr_db) == pytest.approx([5 + 10 * math.log10(2), 5])
    framed = small_sweep(**call, method=["dpsk", "pilots"], pilots=[8, 16], frame_length=64)
    assert list(framed.pilots.fillna(0)) == [0, 8, 16]
    assert list(table.ebn0_db) + list(framed.ebn0_db) == [5] * 5
    # A prefix of three symbols covers the channel's four taps.
    bits = [2, 2 * (64 - 8 - 3) / 64, 2 * (64 - 16 - 3) / 64]
    assert list(framed.snr_db) == pytest.approx([5 + 10 * math.log10(each) for each in bits])


@pytest.mark.spec("STUDY-11")
def test_a_point_of_the_rate_is_achievable_rates():
    stop = nc.Stop(symbols=600_000)
    (row,) = small_sweep(antennas=20, measure="rate", stop=stop).itertuples()
    alone = nc.achievable_rate(LINK, nc.design(LINK, 4, "pam"), stop=stop, seed=1)
    assert (row.achievable_rate, row.rate_low, row.rate_high) == (alone.rate, alone.low, alone.high)
    assert alone.outage(row.outage_rate_10) <= 0.1 < alone.outage(row.outage_rate_10 + 0.05)
    assert row.outage_rate_1 < row.outage_rate_10 < row.achievable_rate


@pytest.mark.spec("STORE-2", "STUDY-10")
@pytest.mark.parametrize(
    "call",
    [
        {"code": [None, CODE, PACKETS], "antennas": [20, 400]},
        {"measure": "rate"},
        {"method": ["dpsk", "pilots"], "antennas": 4, "pilots": [8, 16], "code": PACKETS},
    ],
    ids=["codes", "rate", "baselines"],
)
def test_a_store_goes_on_and_it_and_the_files_give_the_table_back(call, store, work, tmp_path):
    small_sweep(**call, store=store, stop=nc.Stop(symbols=5000))
    table = small_sweep(**call, store=store)
    assert_frame_equal(table, small_sweep(**call), check_exact=True)
    work.steps.clear()
    assert_frame_equal(small_sweep(**call, store=store), table, check_exact=True)
    assert not work.steps
    assert_frame_equal(nc.read_results(store), table, check_exact=True)
    assert_files_give_back(table, tmp_path)


@pytest.mark.spec("STORE-3")
def test_measures_and_codes_never_mix_in_a_store(store, tmp_path):
    slower = nc.Code.nr_ldpc(64, 128, iterations=2)
    for call in ({}, {"measure": "rate"}, {"code": CODE}, {"code": slower}):
        assert_frame_equal(small_sweep(**call, store=store), small_sweep(**call))
    table = nc.read_results(store)
    assert [table[name].count() for name in ("ser", "achievable_rate", "bler")] == [2, 2, 4]
    assert "variant" not in table
    assert_files_give_back(table, tmp_path)


def test_a_model_leaves_out_the_coded_rows_with_one_warning():
    with pytest.warns(nc.NcsimoWarning, match="'exact' cannot serve a code"):
        table = small_sweep(antennas=20, estimator=["exact", "statistic"], code=[None, CODE])
    assert list(table.estimator) == ["exact", "statistic", "statistic"]


@pytest.mark.spec("STUDY-9")
def test_a_coded_row_of_size_is_required_antennas(store, work, tmp_path):
    need = {"target_bler": 0.1, "precision": 0.3, "seed": 3}
    table = small_size(code=[None, CODE], **need, store=store)
    assert list(table) == [*SIZE, *CODED[2:6], "target_bler"]
    assert list(table.model) == ["exact", "exact", "simulated", "simulated"]
    _, _, first, row = table.itertuples()
    alone = nc.required_antennas(CHANNEL, 6, 4, method="paper", code=CODE, **need)
    assert (row.antennas, row.antennas_low, row.antennas_high) == (alone, alone.low, alone.high)
    assert (row.saved, row.baseline, row.ebn0_db) == (first.antennas - alone, "pam", 6)
    assert row.bler_low < row.bler < row.bler_high
    assert pd.isna([row.target_ser, row.simulated_ser, row.exact_ser, first.saved]).all()
    work.steps.clear()
    assert_frame_equal(small_size(code=[None, CODE], **need, store=store), table)
    assert not work.of(Draw)
    assert_frame_equal(nc.read_results(store), table, check_exact=True)
    assert_files_give_back(table, tmp_path)


def test_a_baseline_that_cannot_feed_a_decoder_is_a_row_that_says_so():
    table = nc.size(CHANNEL, snr_db=6, method="dpsk", code=CODE, target_bler=0.1)
    assert "hard decisions" in table.note[0]


@pytest.mark.spec("STUDY-3")
@pytest.mark.parametrize(
    ("study", "arguments", "message"),
    [
        (small_sweep, {"code": "nr:64,128"}, "code must be a Code"),
        (small_sweep, {"code": CODE, "levels": 3}, "power of (2|two)"),
        (small_sweep, {"code": CODE, "method": "dpsk"}, "'dpsk' gives hard decisions"),
        (small_sweep, {"code": CODE, "estimator": "exact"}, "cannot serve a code"),
        (small_sweep, {"code": CODE, "measure": "rate"}, "code must be left out"),
        (small_sweep, {"measure": "rate", "estimator": "paper"}, "cannot serve measure 'rate'"),
        (small_sweep, {"measure": "capacity"}, "measure must be one of"),
        (small_sweep, {"pilots": 8}, "pilots must be left out"),
        (small_sweep, {"method": "adaptive", "frame_length": [64, 1]}, "frame_length"),
        (small_sweep, {"method": "pilots", "pilots": 300}, "pilots"),
        (small_size, {"code": CODE}, "together"),
        (small_size, {"target_bler": 0.1}, "together"),
        (small_size, {"code": CODE, "target_bler": 0.1}, "target_ser must be left out"),
        (small_size, {"code": [None, CODE], "target_bler": 0.1, "model": "paper"}, "a code"),
    ],
)
def test_bad_input_is_refused_before_any_file(study, arguments, message, store):
    with pytest.raises((ValueError, TypeError), match=message):
        study(**arguments, store=store)
    assert not store.exists()
