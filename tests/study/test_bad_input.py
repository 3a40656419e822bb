import itertools
import math

import numpy as np
import pytest

import ncsimo as nc
from study.support import small_sweep

ON_OFF = nc.Scheme([0, 2], [1], [1.4])
LATE = nc.Scheme([0, 2], [1], [1.4], delay=9)
FLAT = nc.Channel([1])
OF_20 = nc.Channel([1], correlation=nc.Correlation.matrix(0.5 * np.eye(20) + 0.5))
CUSTOM = nc.CustomScheme([0, 2], lambda z: z > 1.4)


@pytest.mark.spec("STUDY-3")
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"channel": [1, 0.5]}, TypeError, "channel must be a Channel"),
        ({"antennas": [10, 0]}, ValueError, "antennas must be a whole number from 1"),
        ({"antennas": [10, 2.5]}, ValueError, "got 2.5"),
        ({"antennas": []}, ValueError, "antennas must have at least one value"),
        ({"antennas": "50"}, TypeError, "antennas must be a number, got '50'"),
        ({"antennas": None}, TypeError, "antennas must be a number"),
        ({"antennas": np.ones((2, 2))}, TypeError, "antennas must be a number"),
        ({"antennas": range(1, 10**15)}, ValueError, "1,000,000 points"),
        ({"antennas": itertools.repeat(1)}, ValueError, "1,000,000 points"),
        ({"antennas": range(1, 10_002), "snr_db": range(100)}, ValueError, "make 1,000,100"),
        ({"snr_db": [0, math.nan]}, ValueError, "snr_db must be a number"),
        ({"snr_db": -math.inf}, ValueError, "snr_db must be from"),
        ({"levels": [4, 65]}, ValueError, "levels must be a whole number from 2 to 64"),
        ({"method": ["pam", "qam"]}, ValueError, "method must be one of .*'qam'"),
        ({"method": {}}, ValueError, "method must have at least one value"),
        ({"method": ON_OFF}, TypeError, "needs a label"),
        ({"method": {1: ON_OFF}}, TypeError, "label in method must be a str"),
        ({"method": {" ": ON_OFF}}, ValueError, "label in method"),
        ({"method": {"\udcff": ON_OFF}}, ValueError, "label in method"),
        ({"method": {"mine": "pam"}}, TypeError, "must be a Scheme"),
        ({"method": ["pam", {"pam": ON_OFF}]}, ValueError, "'pam' twice"),
        ({"method": {"late": LATE}}, ValueError, "delay must be from 0 to 3"),
        ({"method": {"mine": ON_OFF}, "levels": 8}, ValueError, "levels must be left out"),
        ({"method": {"mine": ON_OFF}, "equalizer_length": 8}, ValueError, "must be left out"),
        ({"channel": nc.Channel([0, 1]), "method": ["pam", "paper"]}, ValueError, "first tap"),
        ({"channel": FLAT, "snr_db": [0, math.inf], "method": "paper"}, ValueError, "flat"),
        ({"channel": FLAT, "snr_db": [0, math.inf], "method": "optimal"}, ValueError, "flat"),
        ({"estimator": "fast"}, ValueError, "estimator must be one of .*'exact'"),
        ({"equalizer_length": 513}, ValueError, "equalizer_length"),
        ({"equalizer_length": [4, "8"]}, TypeError, "equalizer_length"),
        ({"method": "adaptive", "equalizer_length": 8}, ValueError, "'adaptive' has no equalizer"),
        ({"method": "adaptive", "estimator": "exact"}, ValueError, "cannot serve method 'adap"),
        ({"method": {"mine": CUSTOM}}, ValueError, r"store must be left out with method\['mine'"),
        ({"channel": {}}, ValueError, "channel must have at least one value"),
        ({"channel": {3: FLAT}}, TypeError, "label in channel must be a str"),
        ({"channel": {"hall": [1, 2]}}, TypeError, r"channel\['hall'\] must be a Channel"),
        ({"channel": [FLAT, OF_20], "antennas": [20, 40]}, ValueError, "antennas"),
        ({"snr_db": None}, TypeError, "either snr_db or ebn0_db, got neither"),
        ({"ebn0_db": 3}, TypeError, "either snr_db or ebn0_db, got both"),
        ({"snr_db": None, "ebn0_db": [0, 299]}, ValueError, "ebn0_db must be from -100 to 292"),
        ({"stop": 1000}, TypeError, "stop must be a Stop"),
        ({"seed": -1}, ValueError, "seed"),
        ({"threads": 0}, ValueError, "threads"),
        ({"progress": "yes"}, TypeError, "progress"),
        ({"executor": "dask"}, TypeError, "executor must be a concurrent.futures.Executor or"),
        ({"store": 3}, TypeError, "store must be the path of a file"),
        ({"store": ""}, ValueError, "store must be the path of a file"),
    ],
)
def test_bad_input_is_refused_before_any_work_or_file(arguments, error, message, store, work):
    with pytest.raises(error, match=message):
        small_sweep(**{"store": store, **arguments})
    assert not work.steps
    assert not store.exists()


def test_a_store_needs_a_folder_and_is_not_one(tmp_path, work):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        small_sweep(store=tmp_path / "missing" / "study.db")
    with pytest.raises(ValueError, match="is not a file"):
        small_sweep(store=tmp_path)
    assert not work.steps
