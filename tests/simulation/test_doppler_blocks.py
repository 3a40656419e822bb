"""Under Doppler a block's length sets the engines' cost and memory."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.special import j0

import ncsimo as nc
from cases import RUST_ENGINES, real_case, shaped
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.engines import time_factor
from ncsimo.simulation.task import Task, make_task
from simulation_statistics import critical_value, standard_error

pytestmark = pytest.mark.spec("ENG-10")


@pytest.mark.parametrize(
    ("doppler", "times"), [(1e-9, 50), (1e-4, 100), (1e-3, 1000), (0.05, 300), (0.5, 200), (0.3, 1)]
)
def test_the_factor_gives_the_correlation_with_few_columns(doppler, times):
    factor = time_factor(statistics_of(nc.Channel([1], doppler=doppler)), times)
    expected = toeplitz(j0(2 * np.pi * doppler * np.arange(times)))
    assert abs(factor @ factor.T - expected).max() <= 1e-7
    assert factor.shape[1] <= 2 * doppler * times + (3 if doppler * times < 0.1 else 12)


def test_the_default_block_shrinks_as_the_fading_quickens():
    def default(doppler):
        case = real_case(nc.Channel([3, 1], doppler=doppler), 8, 6, 1)
        return make_task(case.link, case.scheme, "statistic", 0).block_length

    assert default(0) == default(1e-6) == 32
    assert 32 > default(0.03) >= default(0.5) == 1


def assert_exact(result, case):
    exact = nc.ser(case.link, case.scheme).ser
    assert abs(result.ser - exact) < critical_value(1, result._tally.blocks) * standard_error(
        result
    )


@pytest.mark.statistical
def test_the_statistic_engine_draws_antennas_where_its_matrix_would_be_too_large():
    case = real_case(shaped(doppler=0.5), 2, 10, 300)
    assert Task(case.link, case.scheme, "statistic", 300, 1).kernel_engine == "waveform"
    stop = nc.Stop(symbols=60_000)
    assert_exact(nc.simulate(case.link, case.scheme, block_length=300, stop=stop, seed=1), case)


@pytest.mark.statistical
@pytest.mark.parametrize("engine", RUST_ENGINES)
def test_a_block_that_is_too_long_is_shortened_with_a_warning(engine):
    case, stop = real_case(nc.Channel([3, 1], doppler=1e-3), 2, 10, 1), nc.Stop(symbols=2e6)
    with pytest.warns(
        nc.NcsimoWarning, match=r"block_length is 7,450 in place of 1,000,000,000,000"
    ):
        result = nc.simulate(
            case.link, case.scheme, engine=engine, block_length=1e12, stop=stop, seed=1
        )
    assert_exact(result, case)


def test_a_receiver_that_sees_too_much_at_once_is_refused():
    link = nc.Link(nc.Channel([1], doppler=0.5), 2, 10)
    scheme = nc.CustomScheme([0, 2], lambda z: z > 1, margin=4000)
    with pytest.raises(ValueError, match=r"8,001 symbols at once.*doppler"):
        nc.simulate(link, scheme)


def test_a_users_detector_keeps_its_block_under_doppler():
    shapes = set()

    def decide(z):
        shapes.add(z.shape[1])
        return z > 1

    link = nc.Link(nc.Channel.exponential(4, 1, doppler=1e-3), 16, 6)
    nc.simulate(link, nc.CustomScheme([0, 2], decide, margin=8), stop=nc.Stop(symbols=1), seed=1)
    assert shapes == {256 + 2 * 8}


def test_the_window_that_a_refusal_advises_is_served():
    link, stop = nc.Link(nc.Channel([1], doppler=0.49), 2, 6), nc.Stop(symbols=1)
    with pytest.raises(ValueError, match="of 724 would serve, margins included"):
        nc.simulate(link, nc.CustomScheme([0, 2], lambda z: z > 1, margin=500), stop=stop)
    with pytest.warns(nc.NcsimoWarning, match="block_length is . in place of .*memory$"):
        nc.simulate(link, nc.CustomScheme([0, 2], lambda z: z > 1, margin=361), stop=stop)
