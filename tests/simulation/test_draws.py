"""The engines on channels of draws. Each comparison has a false-alarm rate of 1e-7."""

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo import _kernel
from ncsimo.simulation.chain import run_chunks, simulator
from ncsimo.simulation.task import Chunk, make_task
from simulation_statistics import assert_count, assert_means, critical_value, standard_error

KERNEL_ENGINES = ["statistic", "waveform"]
BINARY = nc.Scheme([0, 2], [1], [0.8])


def normal_gains(*shape):
    return np.random.default_rng(5).normal(size=(*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def observed(link, scheme, engine, blocks, length):
    task = make_task(link, scheme, engine, 1, length)
    return simulator(task).observe(0, (0, blocks), lambda _: False)


@pytest.mark.spec("ENGD-1")
@pytest.mark.parametrize("engine", [*KERNEL_ENGINES, "reference"])
def test_flat_draws_give_the_mean_of_their_noncentral_chi_squares(engine):
    gains = normal_gains(3, 9, 1) * np.array([0.6, 1, 1.5])[:, None, None]
    link = nc.Link(nc.Channel.from_draws(gains, normalize=False), 5, 3)
    scale, powers = 10 / link.noise_power, np.mean(abs(gains[:, :5, 0]) ** 2, axis=1)
    missed = stats.ncx2.cdf(0.8 * scale, 10, 2 * powers * scale).mean()
    expected = (stats.chi2.sf(0.8 * scale, 10) + missed) / 2
    stop = nc.Stop(symbols=1e5 if engine == "reference" else 1e6)
    result = nc.simulate(link, BINARY, stop=stop, engine=engine, block_length=1, seed=1)
    assert_count(result.errors, result.symbols, expected)


@pytest.mark.spec("ENGD-1")
@pytest.mark.parametrize("engine", KERNEL_ENGINES)
@pytest.mark.parametrize(("taps", "antennas"), [(3, 1), (3, 13), (9, 2), (9, 300)])
def test_z_is_the_energy_of_one_draw_throughout_a_block(engine, taps, antennas):
    gains = 1e-4 * normal_gains(4, antennas, taps)
    link = nc.Link(nc.Channel.from_draws(gains, normalize=False), antennas, np.inf)
    scheme = nc.Scheme([0.1, 0.7, 2.2], [1], [0.5, 2])
    sent, z = observed(link, scheme, engine, 70, 1100)
    windows = np.lib.stride_tricks.sliding_window_view(np.sqrt(scheme.energies)[sent], taps, axis=1)
    grams = (gains.conj().mT @ gains).real[:, ::-1, ::-1] / antennas
    energies = np.einsum("bti,dij,btj->bdt", windows, grams, windows, optimize=True)
    misses = abs(energies - z[:, None, taps - 1 :]).max(axis=2) / z.max()
    assert misses.min(axis=1).max() < 1e-5
    assert set(misses.argmin(axis=1)) == {0, 1, 2, 3}


def cdl(name):
    pulse, array = nc.RaisedCosine(0.25), nc.AntennaArray.planar(4)
    return nc.Channel.standard(name, symbol_rate=5e6, delay_spread=1e-7, pulse=pulse, array=array)


@pytest.mark.spec("ENGD-2")
@pytest.mark.parametrize("name", ["CDL-C", "CDL-D"])
def test_the_engines_agree_on_rays(name):
    link = nc.Link(cdl(name), 18, 6)
    scheme = nc.design(link, 2, "pam")
    runs = {"statistic": 1e6, "waveform": 5e5, "reference": 5e4}
    first, *others = (
        nc.simulate(link, scheme, stop=nc.Stop(symbols=n), engine=engine, block_length=32, seed=1)
        for engine, n in runs.items()
    )
    for other in others:
        spread = np.hypot(standard_error(first), standard_error(other))
        assert abs(first.ser - other.ser) < critical_value(4) * spread


@pytest.mark.spec("ENGD-2")
@pytest.mark.parametrize("engine", KERNEL_ENGINES)
def test_each_block_has_its_own_draw_of_the_rays(engine):
    link = nc.Link(cdl("CDL-A"), 8, np.inf)
    _, z = observed(
        link,
        nc.Scheme([1 - 1e-9, 1], [1], [1], delay=int(link.channel.powers.argmax())),
        engine,
        8192,
        1,
    )
    steps = z[:, 0] - z.mean()
    products = {f"lag {lag}": steps[lag:] * steps[:-lag] for lag in (1, 16, 32)}
    assert_means(products, dict.fromkeys(products, 0))


@pytest.mark.spec("ENGD-2")
@pytest.mark.parametrize("engine", KERNEL_ENGINES)
def test_every_vector_path_counts_the_same(engine, monkeypatch):
    for channel in cdl("CDL-B"), nc.Channel.from_draws(normal_gains(200, 12, 4)):
        link, records = nc.Link(channel, 12, 6), []
        task = make_task(
            link, nc.Scheme([0, 2], [1], [0.8], delay=int(channel.powers.argmax())), engine, 1
        )
        for path in _kernel.simd_paths():
            monkeypatch.setenv("NCSIMO_SIMD", path)
            records.append(run_chunks(task, [Chunk(0, 40)])[0].record())
        assert records[0]["bursts"] > 0
        assert all(record == records[0] for record in records)


@pytest.mark.spec("ENGD-3")
@pytest.mark.parametrize("engine", KERNEL_ENGINES)
@pytest.mark.parametrize(
    ("count", "words"), [(40, r"1 of the 40 draws \(index 33\)"), (300, "a few")]
)
def test_a_few_draws_with_most_of_the_errors_are_named(engine, count, words):
    gains = np.ones((count, 32, 1), complex)
    stop = nc.Stop(symbols=2e6)

    def simulated(snr_db):
        link = nc.Link(nc.Channel.from_draws(gains), 32, snr_db)
        return nc.simulate(link, BINARY, stop=stop, engine=engine, seed=1)

    assert simulated(3).errors > 1000  # and no warning, which the suite would raise
    gains[33] *= 0.5
    with pytest.warns(nc.PrecisionWarning, match=words):
        simulated(10)
