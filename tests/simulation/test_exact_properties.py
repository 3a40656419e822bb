"""What must hold to the last count."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncsimo as nc
from cases import CORNERS, REAL_CORNERS, RUST_ENGINES, cases, pam_case, real_cases
from ncsimo import _kernel
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.chain import run_chunks, simulator
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.task import ENGINES, STREAM_VERSION, Chunk, Task

CASE = pam_case([5, 2, 1], 21, 6, 32)


def clear_of_thresholds(scheme, metric, energy):
    """Decisions that float32's rounding cannot change."""
    rounding = 1e-5 * np.abs(scheme.equalizer).sum() * energy.max()
    return np.abs(metric[..., None] - scheme.thresholds).min(axis=-1) > rounding


@pytest.mark.spec("ENG-5")
@pytest.mark.filterwarnings("ignore:the decisions")  # the samples are only noise
@given(cases(), st.integers(20, 200))
def test_three_receivers_decide_alike(case, times):
    scheme, noise_power = case.scheme, case.link.noise_power
    rng = np.random.default_rng(case.seed)
    samples = rng.normal(size=(times, 3, 2)) @ [1, 1j] * np.sqrt((1 + noise_power) / 2)
    z = np.concatenate([[noise_power] * (len(scheme.equalizer) - 1), np.mean(abs(samples) ** 2, 1)])
    receiver = receiver_of(scheme)
    metric, expected = receiver.metric(z), receiver.decide(z)
    clear = clear_of_thresholds(scheme, metric, z)
    assert clear.mean() > 0.5
    in_rust = receiver.in_kernel().decide(z.tolist())
    assert np.array_equal(in_rust[clear], expected[clear])
    assert np.array_equal(scheme.detect(samples, noise_power=noise_power), expected[scheme.delay :])


@pytest.mark.spec("ENG-5")
def test_a_metric_on_a_threshold_is_decided_downward():
    scheme = nc.Scheme([0, 0.5, 0.5, 3], [1], [0, 1, 1])
    z = np.array([0, 0.25, 1, 4])
    assert receiver_of(scheme).in_kernel().decide(z.tolist()).tolist() == [0, 1, 1, 3]
    assert receiver_of(scheme).decide(z).tolist() == [0, 1, 1, 3]
    assert scheme.detect(np.sqrt(z)[:, None], noise_power=0).tolist() == [0, 1, 1, 3]


@pytest.mark.spec("ENG-5")
@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize("case", [*CORNERS[-2:], pam_case([1, 3, 1], 5, 6, 2100, length=40)])
def test_the_engines_equalize_their_own_energy(engine, case):
    trace = case.trace(engine, 20)
    decided = np.searchsorted(case.scheme.thresholds, trace.metric)
    clear = clear_of_thresholds(case.scheme, trace.metric, trace.energy)
    assert clear.mean() > 0.9
    assert np.array_equal(trace.decided[clear], decided[clear])


@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize(("margin", "block_length"), [(0, 3), (5, 1), (70, 1100)])
def test_observed_energy_lines_up_with_its_symbols(engine, margin, block_length):
    link = nc.Link(nc.Channel([1, 0]), 300, np.inf)
    task = Task(link, nc.Scheme([0, 2], [1], [1]), engine, block_length, seed=1)
    sent, z = simulator(task).observe(margin, (0, 19), lambda symbols: False)
    assert z.shape == (19, block_length + 2 * margin)
    assert np.array_equal(z[:, margin:][:, :block_length] > 1, sent)


def test_a_poll_ends_an_observation():
    task = Task(nc.Link(CASE.link.channel, 10**6, 6), CASE.scheme, "waveform", 10**6, seed=1)
    assert simulator(task).observe(0, (0, 1), lambda symbols: True) is None


def test_an_unknown_kind_of_scheme_is_refused_by_name():
    with pytest.raises(TypeError, match="kind Link"):
        receiver_of(CASE.link)


@pytest.mark.spec("ENG-6")
@given(cases(), st.sampled_from(RUST_ENGINES), st.integers(1, 50))
def test_the_tally_counts_the_decisions(case, engine, blocks):
    trace = case.trace(engine, blocks)
    task = Task(case.link, case.scheme, engine, case.block_length, case.seed)
    (tally,) = run_chunks(task, [Chunk(0, blocks)])
    confusion = np.zeros_like(tally.confusion)
    np.add.at(confusion, (trace.sent, trace.decided), 1)
    bursts = np.sum(trace.sent != trace.decided, axis=1)
    assert np.array_equal(tally.confusion, confusion)
    assert (tally.bursts, tally.squared_bursts, tally.largest_burst) == (
        np.count_nonzero(bursts),
        bursts @ bursts,
        bursts.max(),
    )


@pytest.mark.spec("ENG-7")
def test_the_ber_counts_gray_bits():
    result = nc.simulate(CASE.link, CASE.scheme, seed=1)
    labels = ["00", "01", "11", "10"]
    wrong = sum(
        result.confusion[sent, decided] * sum(map(str.__ne__, labels[sent], labels[decided]))
        for sent in range(4)
        for decided in range(4)
    )
    assert result.ber == pytest.approx(wrong / (2 * result.symbols), rel=1e-12)
    assert nc.simulate(CASE.link, nc.design(CASE.link, 3, "pam"), seed=1).ber is None


@pytest.mark.spec("SEED-1")
@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize(
    "stop", [nc.Stop(symbols=777_777), nc.Stop(errors=90_000), nc.Stop(precision=0.008)]
)
def test_threads_change_no_count(engine, stop):
    one, two, five = (
        nc.simulate(CASE.link, CASE.scheme, engine=engine, stop=stop, seed=4, threads=threads)
        for threads in (1, 2, 5)
    )
    assert one == two == five


@pytest.mark.spec("SEED-2")
@given(cases() | real_cases(), st.sampled_from(RUST_ENGINES))
def test_vector_paths_give_the_same_bits(case, engine):
    traces = []
    with pytest.MonkeyPatch.context() as environment:
        for path in _kernel.simd_paths():
            environment.setenv("NCSIMO_SIMD", path)
            traces.append(case.trace(engine, case.affordable_blocks(3e5, 500)))
    if len(traces) == 1:
        pytest.skip("this CPU has only the portable path")
    for trace in traces[1:]:
        assert all(map(np.array_equal, trace, traces[0]))


@pytest.mark.spec("SEED-3")
@pytest.mark.parametrize("engine", ENGINES)
def test_a_drawn_seed_is_reported_and_repeats_the_run(engine):
    def run(seed):
        stop = nc.Stop(symbols=20_000)
        return nc.simulate(CASE.link, CASE.scheme, engine=engine, stop=stop, seed=seed)

    drawn = run(None)
    assert run(drawn.seed) == drawn == pickle.loads(pickle.dumps(drawn))
    assert not np.array_equal(run(1).confusion, run(2).confusion)


@pytest.mark.spec("SEED-4")
def test_points_have_their_own_streams_whatever_the_last_digits():
    def key(link=CASE.link, scale=1.0):
        scheme = CASE.scheme
        scaled = nc.Scheme(scheme.energies, scheme.equalizer * [1, scale, 1], scheme.thresholds)
        return Task(link, scaled, "statistic", 32, seed=1).stream_key

    assert key() == key(scale=1 + 1e-14)
    assert len({key(), key(scale=1.01), key(nc.Link(CASE.link.channel, 22, 6))}) == 3


@pytest.mark.spec("SEED-5")
def test_pinned_counts():
    """If this fails, raise the stream version, and then pin the new counts."""
    scheme = nc.Scheme([0, 0.5, 2.5], [1.5, -0.5], [0.5, 1.5])
    counts = [
        nc.simulate(
            nc.Link(nc.Channel([3, 1], fading=fading), 21, 6),
            scheme,
            engine=engine,
            stop=nc.Stop(symbols=2e6 if engine == "statistic" else 3e5),
            seed=1,
        ).errors
        for engine in RUST_ENGINES
        for fading in ("block", "symbol")
    ]
    assert (STREAM_VERSION, counts) == ("2.1", [235389, 262943, 35145, 39503])


@pytest.mark.spec("SEED-5")
def test_pinned_counts_with_every_effect():
    case, stop = REAL_CORNERS[8], nc.Stop(symbols=5e4)
    assert len(statistics_of(case.link.channel).effects) == 4
    results = [
        nc.simulate(case.link, case.scheme, engine=e, stop=stop, seed=1) for e in RUST_ENGINES
    ]
    assert (STREAM_VERSION, [result.errors for result in results]) == ("2.1", [15085, 15310])
