"""Codewords and the achievable rate. Each comparison has a false-alarm rate of 1e-7."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import ncsimo as nc
from ncsimo import _kernel
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.measures import tally_from
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.tally import RateTally
from ncsimo.simulation.task import ENGINES, Chunk, make_task
from simulation_statistics import FALSE_ALARM, assert_count, critical_value

CHANNEL = nc.Channel.exponential(4, 1)
LINK = nc.Link(CHANNEL, 24, 6)
CODE = nc.Code.nr_ldpc(100, 203)

# With symbol fading on one tap the symbols are independent, and z is gamma.
FLAT = nc.Link(nc.Channel([1], fading="symbol"), 6, 10)
LEVELS = nc.Scheme([0, 0.3, 1, 2.7], [1], [0.2, 0.65, 1.7])
LAWS = [stats.gamma(6, scale=(energy + FLAT.noise_power) / 6) for energy in LEVELS.energies]
LABELS = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


def wrong_bits():
    """The probability of each pattern of errors in a label of LEVELS on FLAT."""
    decided = np.array([np.diff(law.cdf([0, *LEVELS.thresholds, np.inf])) for law in LAWS]) / 4
    patterns = (LABELS[:, None] ^ LABELS) @ [2, 1]
    return np.bincount(patterns.ravel(), decided.ravel())


def assert_same_share(first, second):
    table = [[one.errors, one.codewords - one.errors] for one in (first, second)]
    assert min(map(min, table)) > 50
    assert stats.fisher_exact(table).pvalue > FALSE_ALARM


@pytest.mark.spec("BLER-1")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("own_detector", [False, True])
def test_plain_packets_fail_as_their_symbols_say(engine, own_detector):
    def decide(z):
        return np.searchsorted(LEVELS.thresholds, z)

    scheme = nc.CustomScheme(LEVELS.energies, decide, margin=0) if own_detector else LEVELS
    stop, p = nc.Stop(symbols=1.5e5), wrong_bits()
    result = nc.simulate(FLAT, scheme, code=nc.Code.uncoded(5), stop=stop, engine=engine, seed=1)
    # The last symbol's second bit is padding.
    assert_count(result.errors, result.codewords, 1 - p[0] ** 2 * (p[0] + p[1]))
    ber = (3 * (p[2] + p[3]) + 2 * (p[1] + p[3])) / 5
    assert abs(result.ber - ber) < critical_value(1) / 1.96 * (result.ber_high - result.ber_low) / 2


@pytest.mark.spec("BLER-2")
@pytest.mark.parametrize(("levels", "antennas"), [(4, 18), (8, 40)])
def test_the_engines_agree_on_a_coded_link(levels, antennas):
    link = nc.Link(CHANNEL, antennas, 6)
    scheme = nc.design(link, levels, "pam", delay=2)
    first, *others = (
        nc.simulate(link, scheme, code=CODE, stop=nc.Stop(symbols=n), engine=engine, seed=1)
        for engine, n in zip(ENGINES, (1e6, 4e5, 6e4), strict=True)
    )
    for other in others:
        assert_same_share(first, other)


@pytest.mark.spec("BLER-2")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", ["optimal", "adaptive"])
def test_a_good_link_loses_no_codeword_and_reports_a_bound(engine, method):
    link = nc.Link(nc.Channel([4, 1]), 100, 10)
    stop = nc.Stop(symbols=1000 if engine == "reference" else 2e4)
    result = nc.simulate(link, nc.design(link, 4, method), code=CODE, stop=stop, engine=engine)
    assert (result.errors, result.low, result.ber_low) == (0, 0, 0)
    assert (1 - result.bler) ** result.codewords == pytest.approx(0.025)
    assert f"{result:.1e}" == f"<{result.high:.1e}"
    assert str(result).startswith("BLER < ")


@pytest.mark.spec("BLER-3")
@pytest.mark.parametrize("engine", ENGINES[:2])
@pytest.mark.parametrize("what", [{"code": CODE}, {"measure": "rate"}])
def test_threads_paths_and_storage_keep_the_counts(engine, what, monkeypatch):
    task = make_task(LINK, nc.design(LINK, 4, "pam"), engine, 1, **what)
    chunks, records = [Chunk(0, 19), Chunk(1, 32)], []
    for threads, path in enumerate(_kernel.simd_paths(), 1):
        monkeypatch.setenv("NCSIMO_SIMD", path)
        tallies = run_chunks(pickle.loads(pickle.dumps(task)), chunks, threads)
        records.append((tallies[0] + tallies[1]).record())
    empty = task.empty_tally()
    records += [empty.total(empty.pack(tallies)).record(), tally_from(records[0]).record()]
    assert records[0]["blocks"] == 51
    assert records[0]["bursts"] > 0
    assert all(record == records[0] for record in records)


def test_each_code_and_measure_is_a_task_of_its_own():
    codes = nc.Code.uncoded(1024), *(nc.Code.nr_ldpc(512, 1024, iterations=n) for n in (5, 20))
    tasks = [make_task(FLAT, LEVELS, "statistic", 1, code=code) for code in codes]
    tasks += [make_task(FLAT, LEVELS, "statistic", 1, 512, measure=m) for m in ("ser", "rate")]
    assert {task.block_length for task in tasks} == {512}
    assert len({task.identity for task in tasks}) == 5


@pytest.mark.spec("RATE-1")
@pytest.mark.parametrize("engine", ENGINES)
def test_the_rate_is_the_integral_over_the_law_of_z(engine):
    z = np.linspace(1e-4, 25, 50001)
    llrs = receiver_of(LEVELS).soft(FLAT).llrs(z[None])[0]
    lost = [
        law.pdf(z) * np.logaddexp(0, (2 * bits - 1) * llrs).sum(axis=1)
        for law, bits in zip(LAWS, LABELS, strict=True)
    ]
    expected = 2 - integrate.trapezoid(np.mean(lost, axis=0), z) / np.log(2)
    result = nc.achievable_rate(FLAT, LEVELS, engine=engine, seed=1)
    assert result.high - result.low < 0.008
    assert abs(result.rate - expected) < critical_value(1) / 1.96 * (result.high - result.low) / 2


@pytest.mark.spec("RATE-2")
def test_the_outage_counts_the_blocks_below_a_rate():
    llrs = np.zeros((200, 64, 2))
    llrs[:, :, 0] = 50  # one sure bit, and a second in so many of the symbols
    llrs[:, :, 1] = 50 * (np.arange(64) < np.repeat([8, 40], [50, 150])[:, None])
    result = nc.RateResult(RateTally.count(np.zeros(llrs.shape, np.uint8), llrs), 1, "symbols")
    assert result.rate == 1.5
    assert [result.outage(rate) for rate in (0, 1.25, 1.625, 1.7, 3)] == [0, 0.25, 0.25, 1, 1]
    exact = stats.binomtest(50, 200).proportion_ci()
    assert (result.outage(1.25).low, result.outage(1.25).high) == pytest.approx(exact)
    assert f"{result.outage(1):.3f}" == "<0.018"


@pytest.mark.spec("RATE-2")
def test_the_kernel_and_numpy_find_the_same_outage():
    scheme = nc.design(LINK, 4, "pam")
    runs = {"statistic": 1e6, "reference": 1e5}
    first, second = (
        nc.achievable_rate(LINK, scheme, stop=nc.Stop(symbols=n), engine=e, block_length=64, seed=1)
        for e, n in runs.items()
    )
    for rate in 1, 1.25, 1.5:
        counts = [(round(r.outage(rate) * r.blocks), r.blocks) for r in (first, second)]
        assert stats.fisher_exact([[n, all_ - n] for n, all_ in counts]).pvalue > FALSE_ALARM


def test_what_cannot_be_served_is_refused_by_name():
    own = nc.CustomScheme([0, 2], lambda z: z > 1)
    fast = nc.Link(nc.Channel([1], doppler=0.4), 4, 6)
    refusals = {
        "Code.uncoded": lambda: nc.simulate(FLAT, own, code=CODE),
        "need likelihoods": lambda: nc.achievable_rate(FLAT, own),
        "power of 2": lambda: nc.simulate(FLAT, nc.design(FLAT, 3, "pam"), code=CODE),
        "block_length cannot": lambda: nc.simulate(FLAT, LEVELS, code=CODE, block_length=64),
        "counts no errors": lambda: nc.achievable_rate(FLAT, LEVELS, stop=nc.Stop(errors=9)),
        "with this doppler": lambda: nc.simulate(fast, LEVELS, code=nc.Code.uncoded(10**4)),
    }
    for words, call in refusals.items():
        with pytest.raises(ValueError, match=words):
            call()
    with pytest.raises(TypeError, match="code must be"):
        nc.simulate(FLAT, LEVELS, code="nr:512,1024")
