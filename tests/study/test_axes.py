"""Channels, equalizer lengths and Eb/N0 as axes, and schemes that have no exact SER."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.study import steps
from ncsimo.study.columns import SWEEP
from study.support import CHANNEL, small_sweep

FLAT = nc.Channel([1])
BOTH = ["statistic", "exact"]


def tdl(delay_spread, **effects):
    return nc.Channel.standard("TDL-A", symbol_rate=1e6, delay_spread=delay_spread, **effects)


@pytest.mark.spec("STUDY-6")
def test_channels_and_lengths_give_the_rows_of_separate_sweeps():
    channels, lengths = {"hall": CHANNEL, "open": nc.Channel([9, 1])}, [4, 6]
    table = small_sweep(channels, antennas=20, equalizer_length=lengths, estimator=BOTH)
    parts = [
        small_sweep(channel, antennas=20, equalizer_length=length, estimator=BOTH).assign(
            channel_name=name
        )
        for name, channel in channels.items()
        for length in lengths
    ]
    assert_frame_equal(table, pd.concat(parts, ignore_index=True), check_exact=True)
    assert list(table.equalizer_length) == [4, 4, 6, 6] * 2


def test_the_default_length_is_given_as_the_schemes_own():
    length = len(nc.design(nc.Link(CHANNEL, 20, 3), 4, "pam").equalizer)
    assert list(small_sweep(equalizer_length=[None, 9]).equalizer_length) == [length, 9] * 2


@pytest.mark.spec("STUDY-6")
def test_equal_channels_of_different_settings_each_have_their_rows(store):
    spreads = [1e-9, 2e-9]
    assert tdl(spreads[0]) == tdl(spreads[1])
    table = small_sweep(map(tdl, [*spreads, spreads[0]]), antennas=20, store=store)
    assert list(table) == [*SWEEP, "delay_spread", "ber_low", "ber_high"]
    assert list(table.delay_spread) == spreads
    assert table.channel_name.is_unique
    assert_frame_equal(nc.read_results(store), table, check_exact=True)


def test_different_channels_never_share_a_name():
    channels = [nc.Channel(powers, name="hall") for powers in ([1], [9, 1], [8, 1])]
    table = small_sweep(channels, antennas=20)
    assert list(table.channel_name) == ["hall", "hall (2)", "hall (3)"]


@pytest.mark.spec("STORE-3")
def test_every_effect_is_kept_apart_in_a_store_and_read_back(store):
    effects = [
        {},
        {"k_factor_db": 3},
        {"doppler": 1e-3},
        {"correlation": nc.Correlation.exponential(0.5)},
        {"correlation": nc.Correlation.matrix(0.5 * np.eye(20) + 0.5)},
        {"pulse": nc.RaisedCosine(0.5, span=2)},
    ]
    channels = [
        nc.Channel.from_paths([0, 4e-7], [9, 1], symbol_rate=1e6, **each) for each in effects
    ]
    table = small_sweep(channels, antennas=20, store=store)
    assert table.errors.is_unique
    np.testing.assert_array_equal(table.k_factor_db[:3], [math.nan, 3, math.nan])
    assert_frame_equal(nc.read_results(store), table, check_exact=True)


@pytest.mark.spec("STUDY-7")
def test_ebn0_stands_for_another_snr_at_each_number_of_levels():
    table = small_sweep(FLAT, antennas=20, snr_db=None, ebn0_db=[0.1, math.inf], levels=[2, 4, 16])
    assert list(table.ebn0_db) == [0.1] * 3 + [math.inf] * 3
    assert list(table.snr_db[:3]) == pytest.approx([0.1, 3.1103, 6.1206], abs=1e-4)
    by_snr = small_sweep(FLAT, antennas=20, snr_db=table.snr_db[1])
    assert_frame_equal(table[1:2].reset_index(drop=True), by_snr, check_exact=True)


@pytest.mark.spec("STUDY-7")
def test_the_ber_is_that_of_the_points_own_result():
    table = small_sweep(antennas=20, levels=[4, 3], estimator=[*BOTH, "paper"])
    link = nc.Link(CHANNEL, 20, 3)
    scheme = nc.design(link, 4, "pam")
    simulated = nc.simulate(link, scheme, stop=nc.Stop(symbols=20_000), seed=1)
    assert list(table.ber[:2]) == [simulated.ber, nc.ser(link, scheme).ber]
    assert table.ber[2:].isna().all()


def test_a_fine_precision_reaches_a_sampled_exact_ser_and_replaces_the_stored_one(store, work):
    def exact(**stop):
        channel = nc.Channel.exponential(12, 1)
        call = {"antennas": 60, "estimator": "exact", "stop": nc.Stop(**stop), "store": store}
        return small_sweep(channel, **call)

    rough = exact(precision=0.1)
    precision = (rough.high[0] - rough.low[0]) / rough.ser[0] / 4
    fine = exact(precision=precision)
    assert 0 < (fine.high[0] - fine.low[0]) / fine.ser[0] / 2 <= precision
    assert_frame_equal(exact(precision=0.1), fine)
    assert_frame_equal(nc.read_results(store), fine)
    assert len(work.of(steps.Evaluation)) == 2


@pytest.mark.spec("STUDY-8")
def test_adaptive_rows_are_simulated_once_and_have_no_model(store):
    call = {"antennas": 40, "method": ["adaptive", "pam"], "equalizer_length": [4, 6]}
    with pytest.warns(nc.NcsimoWarning, match="'exact' cannot serve method 'adaptive'") as given:
        table = small_sweep(**call, estimator=BOTH, store=store)
    assert len(given) == 1
    assert list(table.method + " " + table.estimator) == [
        "adaptive statistic",
        *["pam statistic", "pam exact"] * 2,
    ]
    assert pd.isna(table.equalizer_length[0])
    link = nc.Link(CHANNEL, 40, 3)
    alone = nc.simulate(link, nc.design(link, 4, "adaptive"), stop=nc.Stop(symbols=20_000), seed=1)
    assert (table.errors[0], table.symbols[0]) == (alone.errors, alone.symbols)

    with ThreadPoolExecutor(1) as refuses_all_work:
        pass
    again = small_sweep(**call, store=store, executor=refuses_all_work)
    assert again.errors[0] == alone.errors
    assert_frame_equal(nc.read_results(store)[:1], table[:1])


@pytest.mark.spec("STUDY-8")
def test_two_custom_detectors_each_have_the_counts_of_simulate():
    schemes = {
        f"at {edge}": nc.CustomScheme([0, 2], lambda z, edge=edge: (z > edge).astype(int))
        for edge in (0.9, 1.4)
    }
    table = small_sweep(antennas=20, method=schemes)
    link, stop = nc.Link(CHANNEL, 20, 3), nc.Stop(symbols=20_000)
    alone = [nc.simulate(link, scheme, stop=stop, seed=1).errors for scheme in schemes.values()]
    assert list(table.errors) == alone
    assert alone[0] != alone[1]
