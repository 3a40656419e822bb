import itertools
import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_info, threadpool_limits

import ncsimo as nc
from ncsimo.study import steps
from ncsimo.study.columns import SWEEP
from ncsimo.study.driver import SweepInterrupted
from study.support import CHANNEL, small_sweep

ESTIMATE = ["ser", "low", "high", "log10_ser"]
COUNTS = ["errors", "symbols", "stopped_by", "seed"]
LATER = ["channel_name", "equalizer_length", "ebn0_db", "ber"]
ON_OFF = nc.Scheme([0, 2], [1], [1.4])


def test_rows_are_the_product_in_the_order_given():
    axes = {
        "antennas": [40, 20],
        "snr_db": [6.0, math.inf],
        "levels": [4, 2],
        "method": ["paper", "pam"],
        "estimator": ["paper", "statistic"],
    }
    table = small_sweep(**axes)
    assert list(table) == [*SWEEP, "ber_low", "ber_high"]
    assert list(SWEEP) == [*axes, *ESTIMATE, *COUNTS, *LATER]
    assert list(table[list(axes)].itertuples(index=False)) == [*itertools.product(*axes.values())]


@pytest.mark.spec("STUDY-1")
@pytest.mark.parametrize("engine", ["statistic", "waveform", "reference"])
@pytest.mark.parametrize(
    "stop",
    [nc.Stop(symbols=1), nc.Stop(symbols=50_001), nc.Stop(errors=3000), nc.Stop(precision=0.04)],
    ids=repr,
)
def test_a_point_has_the_counts_of_simulate(engine, stop):
    table = small_sweep(antennas=[5, 12], estimator=engine, stop=stop, threads=3)
    for row in table.itertuples():
        link = nc.Link(CHANNEL, row.antennas, row.snr_db)
        alone = nc.simulate(link, nc.design(link, 4, "pam"), engine=engine, stop=stop, seed=1)
        for name in ESTIMATE + COUNTS:
            assert getattr(row, name) == getattr(alone, name)


@pytest.mark.spec("STUDY-1")
@pytest.mark.parametrize("model", ["exact", "paper"])
def test_a_models_row_has_the_value_of_ser_and_no_counts(model):
    table = small_sweep(antennas=[30, 100_000], levels=2, estimator=model, equalizer_length=3)
    for row in table.itertuples():
        link = nc.Link(CHANNEL, row.antennas, row.snr_db)
        alone = nc.ser(link, nc.design(link, 2, "pam", equalizer_length=3), model)
        for name in ESTIMATE:
            assert getattr(row, name) == pytest.approx(getattr(alone, name), rel=1e-9, abs=0)
    assert -math.inf < table.log10_ser[1] < -400
    assert table[COUNTS].isna().all(axis=None)


@pytest.mark.spec("STUDY-1")
def test_counts_are_free_of_the_threads_and_of_the_other_points():
    stop = nc.Stop(errors=300_000)  # many jobs, which come back out of order
    alone = small_sweep(antennas=40, stop=stop, threads=1)
    among = small_sweep(antennas=[10, 40, 20], stop=stop, threads=5)
    assert_frame_equal(among.iloc[[1]].reset_index(drop=True), alone)


def test_the_default_is_the_optimal_design_which_is_the_same_beside_others():
    table = nc.sweep(CHANNEL, antennas=[20, 30], snr_db=3, levels=2, estimator="exact", threads=2)
    links = [nc.Link(CHANNEL, antennas, 3) for antennas in (20, 30)]
    assert list(table.method) == ["optimal"] * 2
    assert list(table.ser) == [nc.ser(link, nc.design(link, 2)).ser for link in links]


def test_the_largest_seed_keeps_its_digits_beside_an_empty_cell():
    table = small_sweep(antennas=20, estimator=["paper", "statistic"], seed=2**63 - 1)
    assert [str(table[name].dtype) for name in ("errors", "symbols", "seed")] == ["Int64"] * 3
    assert table.seed[0] is pd.NA
    assert int(table.seed[1]) == 2**63 - 1


def test_a_drawn_seed_is_reported_and_repeats_the_sweep():
    first = small_sweep(seed=None)
    assert_frame_equal(small_sweep(seed=first.seed[0]), first)
    assert small_sweep(seed=None).seed[0] != first.seed[0]


def test_no_errors_is_an_upper_bound():
    row = small_sweep(antennas=5000, levels=2).iloc[0]
    assert (row.errors, row.low) == (0, 0)
    assert row.ser == row.high > 0


@pytest.mark.parametrize(
    "antennas",
    [
        range(20, 41, 20),
        np.array([20.0, 40.0]),
        (np.int32(20), 4e1),
        pd.Series([20, 40], index=[7, 3]),
        iter([20, 40]),
        [20, 40, 20.0],
    ],
    ids=["range", "array", "scalars", "series", "iterator", "repeated"],
)
def test_an_axis_takes_what_numpy_users_pass(antennas):
    table = small_sweep(antennas=antennas, snr_db=np.array(3), method=np.array(["pam"]))
    assert_frame_equal(table, small_sweep())


def test_fixed_schemes_keep_their_levels_and_are_not_designed(work):
    four = nc.design(nc.Link(CHANNEL, 100, 6), 4, "paper")
    table = small_sweep(antennas=20, method={"on-off": ON_OFF, "pam": four})
    assert list(zip(table.method, table.levels, strict=True)) == [("on-off", 2), ("pam", 4)]
    alone = nc.simulate(nc.Link(CHANNEL, 20, 3), four, stop=nc.Stop(symbols=20_000), seed=1)
    assert table.errors[1] == alone.errors
    assert not work.of(steps.Design)


def test_fixed_schemes_may_stand_beside_methods():
    table = small_sweep(antennas=20, levels=[4, 8], method=["pam", {"mine": ON_OFF}])
    assert list(zip(table.method, table.levels, strict=True)) == [
        ("pam", 4),
        ("pam", 8),
        ("mine", 2),
    ]


@pytest.mark.spec("STUDY-2")
def test_each_scheme_is_designed_once_whatever_the_estimators(work):
    table = small_sweep(method=["pam", "paper"], estimator=["statistic", "waveform", "paper"])
    assert (len(table), len(work.of(steps.Design))) == (12, 4)


@pytest.mark.spec("STUDY-2")
def test_a_warning_of_many_designs_is_given_once_at_the_callers_line():
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        nc.sweep(nc.Channel([1, 1]), antennas=[9, 8, 7], snr_db=3, method="pam", estimator="paper")
    (warning,) = given
    assert warning.category is nc.ResidualInterferenceWarning
    assert warning.filename == __file__
    assert "at antennas=9, snr_db=3, levels=4, method='pam', and likewise at 2 more" in str(
        warning.message
    )


def test_an_error_in_a_design_names_its_point(monkeypatch):
    def fail(*arguments, **keywords):
        raise ArithmeticError("no answer")

    monkeypatch.setattr(steps, "design", fail)
    with pytest.raises(ArithmeticError) as caught:
        small_sweep(antennas=7)
    assert caught.value.__notes__ == ["at antennas=7, snr_db=3, levels=4, method='pam'"]


def test_linear_algebra_has_one_thread_in_a_job_and_its_own_number_after(monkeypatch):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    if not blas_threads():
        pytest.skip("this BLAS has no thread count to set")
    seen = set()
    design = steps.design
    monkeypatch.setattr(
        steps, "design", lambda *a, **k: seen.update(blas_threads()) or design(*a, **k)
    )
    with threadpool_limits(2):
        small_sweep(antennas=range(1, 30), threads=3)
        assert (seen, blas_threads()) == ({1}, {2})


def test_progress_goes_to_standard_error_when_asked_for_and_not_otherwise(capsys):
    small_sweep(progress=None)
    assert capsys.readouterr() == ("", "")
    small_sweep(progress=True)
    out, err = capsys.readouterr()
    assert (out, err.split()[0]) == ("", "Sweeping")


def test_an_interruption_survives_pickling():
    copy = pickle.loads(pickle.dumps(SweepInterrupted(small_sweep(), 1)))
    assert (len(copy.table), copy.seed) == (2, 1)
