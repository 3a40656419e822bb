import time

import pytest

import ncsimo as nc
from study.support import small_sweep


@pytest.mark.spec("STUDY-5")
def test_ten_times_the_points_take_about_ten_times_as_long(store):
    # CPU time, which a busy machine hardly changes. A cost that grew with the grid would give 100.
    def seconds(snrs):
        start = time.process_time()
        table = small_sweep(
            antennas=range(1, 1001),
            snr_db=snrs,
            stop=nc.Stop(symbols=100),
            store=store.with_name(f"{snrs[0]}.db"),
            threads=1,
        )
        assert len(table) == 1000 * len(snrs)
        return time.process_time() - start

    small_sweep()
    assert seconds(range(10)) < 20 * seconds([-1])
